// What a check costs, in counts. Unlike a time, these are the same in every run.

import assert from "node:assert/strict";
import {
  expectRun,
  MANUAL,
  notOnWindows,
  npmPackage,
  project,
} from "../helpers.ts";

const test = notOnWindows("Node's modules make other calls there");

/** Counts, inside the command, what it starts, loads and parses. */
const IN_COMMAND = `import { registerHooks } from "node:module";
  const counts = { processes: 1, modules: 0, roundTrips: 0, journalLines: 0 };
  const loaded = new Set();
  registerHooks({ resolve(specifier, context, next) {
    const resolved = next(specifier, context);
    if (resolved.url.startsWith("file:")) counts.modules = loaded.add(resolved.url).size;
    return resolved;
  } });
  Deno.Command = new Proxy(Deno.Command, {
    construct: (real, args) => (counts.processes++, new real(...args)),
  });
  const { parse } = JSON;
  JSON.parse = (text, ...rest) => {
    if (text.startsWith('{"thread":')) counts.journalLines++;
    if (text.startsWith('{"v":')) counts.roundTrips++;
    return parse(text, ...rest);
  };
  addEventListener("unload", () => console.log("counts", JSON.stringify(counts)));`;

/** Counts, inside each test file, how often a hook is set to take a stack. */
const COUNT_STACKS = `let stacks = 0, hook;
  Object.defineProperty(Error, "prepareStackTrace", {
    get: () => hook,
    set(value) { hook = value; if (value) stacks++; },
  });
  addEventListener("unload", () => Deno.writeTextFileSync("stacks.txt", stacks + "\\n", { append: true }));`;

const range = (count) => Array.from({ length: count }, (_, n) => n);
const requires = (count) =>
  range(count).map((n) => `require("./m${n}");`).join("");
const modules = (folder, count) =>
  Object.fromEntries(
    range(count).map((n) => [`${folder}/m${n}.js`, `require("fs");`]),
  );

async function countsOf(files) {
  using p = project({
    ...files,
    "counts.mjs": IN_COMMAND,
    "stacks.mjs": COUNT_STACKS,
  });
  expectRun(await p.paddock(["add"]), 0);
  const run = (...args) =>
    p.deno([
      "run",
      "-A",
      "--preload=./counts.mjs",
      ".paddock/cli/main.js",
      ...args,
      "--no-check",
      "--preload=./stacks.mjs",
    ]);
  expectRun(await run("learn"), 0);
  p.write("stacks.txt", "");
  const check = await run("check");
  expectRun(check, 0);
  const stacks = p.read("stacks.txt").trim().split("\n").reduce(
    (sum, n) => sum + Number(n),
    0,
  );
  return { ...JSON.parse(/^counts (.*)/m.exec(check.stdout)[1]), stacks };
}

/** A count far below its limit is no longer being counted, or the limit can come down. */
function assertWithinLimits(counts, limits) {
  const wrong = Object.keys(limits).filter((name) =>
    counts[name] > limits[name] || counts[name] < limits[name] / 2
  );
  assert.deepEqual(wrong, [], JSON.stringify(counts));
}

test("a check of an npm app stays within its counts", async () => {
  const counts = await countsOf({
    ...MANUAL,
    ...npmPackage(
      "framework",
      `${
        requires(60)
      } module.exports = (path) => require("fs").promises.readFile(path);`,
    ),
    ...modules("node_modules/framework", 60),
    ...npmPackage(
      "data",
      `for (let n = 0; n < 1000; n++) process.env.NO_SUCH_FLAG;`,
    ),
    "page.md": "",
    "a_test.js": `import "data"; import read from "framework";
      Deno.test("reads", async () => { for (let n = 0; n < 10; n++) await read("page.md"); });`,
  });
  assertWithinLimits(counts, {
    processes: 4,
    modules: 12,
    roundTrips: 20,
    journalLines: 150,
    stacks: 64,
  });
});

test("a check of a CommonJS suite stays within its counts", async () => {
  const counts = await countsOf({
    ...MANUAL,
    "package.json": { type: "commonjs" },
    ...npmPackage("helper", requires(30)),
    ...modules("node_modules/helper", 30),
    ...modules("lib", 20),
    "lib/index.js": `require("helper"); ${requires(20)}`,
    ...Object.fromEntries(
      range(3).map((
        n,
      ) => [
        `${n}.test.js`,
        `require("./lib"); require("node:test")("a", () => {});`,
      ]),
    ),
  });
  assertWithinLimits(counts, {
    processes: 4,
    modules: 12,
    roundTrips: 95,
    journalLines: 205,
    stacks: 225,
  });
});
