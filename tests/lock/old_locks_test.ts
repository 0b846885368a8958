// What the last release stored goes on meaning what it meant.

import assert from "node:assert/strict";
import {
  expectRun,
  lockOf,
  MANUAL,
  notOnWindows,
  npmPackage,
  project,
  tests,
} from "../helpers.ts";

const aTest = (more = "") =>
  `import fs from "node:fs"; import os from "node:os"; import { createRequire } from "node:module"; import nick from "nick";\n` +
  tests({
    alias: `nick(); ${more}`,
    require: `createRequire(import.meta.url)("./lib/a.cjs");`,
    copy:
      `fs.cpSync("data", "out/copy", { recursive: true }); fs.rmSync("out/copy", { recursive: true });`,
    temporary: `fs.cpSync("data/a.txt", os.tmpdir() + "/a/b");`,
    mkdir: `fs.mkdirSync("out", { recursive: true });`,
    link: `fs.readFileSync("link/a.txt");`,
    folded:
      `for (const name of fs.readdirSync("many")) fs.readFileSync("many/" + name);`,
  });

const FILES = {
  ...MANUAL,
  "package.json": { type: "module", dependencies: { nick: "npm:real@1.0.0" } },
  ...npmPackage(
    "nick",
    `module.exports = () => [process.env.WHO, process.env.NODE_ENV, require("fs").readFileSync(__filename)];`,
  ),
  "node_modules/nick/package.json": { name: "real", version: "1.0.0" },
  ...Object.fromEntries(
    [
      "data/a.txt",
      "lib/a.cjs",
      "out/.keep",
      "many/a.pem",
      ...Array.from({ length: 17 }, (_, n) => `many/${n}`),
    ]
      .map((name) => [name, ""]),
  ),
  "a_test.js": aTest(),
  "b_test.js": `import { after, test } from "node:test";
    after(() => Deno.env.get("AFTER")); test("last", () => {});`,
};

/** What the release with format 2 learned from those. */
const LOCK = {
  version: 2,
  packages: {
    "npm:nick": { read: ["{npm:nick}"], env: ["NODE_ENV", "WHO"] },
  },
  files: {
    "a_test.js": {
      tests: {
        alias: { read: ["{npm:nick}"], env: ["NODE_ENV", "WHO"] },
        copy: { read: ["./data", "./out"], write: ["./out/copy"] },
        folded: { read: ["./many"] },
        link: { read: ["./link/a.txt"] },
        mkdir: { write: ["./out"] },
        require: { stat: ["."], read: ["./lib/a.cjs"] },
        temporary: {
          read: ["./data/a.txt", "{tmp-parents}", "{tmp}"],
          write: ["{tmp}"],
          env: ["TMPDIR"],
        },
      },
    },
    "b_test.js": {
      load: { env: ["NODE_TEST_REPORTER"] },
      tests: {
        last: { env: ["AFTER"] },
      },
    },
  },
};

notOnWindows("Wine makes no symlinks")(
  "a lock of format 2 stays green, also for the files that a later learn leaves out",
  async () => {
    using p = project({ ...FILES, "paddock.lock": LOCK });
    Deno.symlinkSync("data", p.path("link"));
    const run = (...args) => p.paddock([...args, "--no-check"]);
    expectRun(await run("check", "--strict"), 0);
    expectRun(await run("test", "--locked"), 0, "8 passed");

    expectRun(
      await run("learn", "b_test.js"),
      0,
      `run "paddock learn --per-project"`,
    );
    assert.deepEqual(lockOf(p), {
      "a_test.js": { ...LOCK.files["a_test.js"], oldRules: true },
      "b_test.js": { load: { env: ["AFTER"] }, tests: { last: {} } },
    });
    expectRun(await run("check", "--strict"), 0);

    p.write("a_test.js", aTest(`fs.readFileSync("many/0");`));
    expectRun(
      await run("check"),
      1,
      /drift +alias +read \.\/many\/0/,
      "1 drifted",
    );
  },
);

Deno.test("what the shards of the last release have learned merges under its rules", async () => {
  using p = project({
    "learned.json": {
      version: 1,
      command: "learn",
      isWhole: true,
      hasFailed: false,
      isStrict: false,
      rows: [],
      profiles: [],
      risks: [],
      learnedPackages: {},
      files: { "a_test.js": { tests: { a: { env: ["HOME"] } } } },
    },
    "a_test.js": tests({ a: `Deno.env.get("HOME");` }),
  });
  expectRun(await p.paddock(["merge", "learned.json"]), 0);
  expectRun(await p.paddock(["check", "--strict", "--no-check"]), 0);
});

Deno.test("learn switches between the two kinds, and the lock remembers", async () => {
  using p = project({ "a_test.js": tests({ a: `Deno.env.get("A");` }) });
  const learn = async (...args) => {
    expectRun(await p.paddock(["learn", "--no-check", ...args]), 0);
    return [lockOf(p), lockOf(p, "project")];
  };
  const perTest = [
    { "a_test.js": { tests: { a: { env: ["A"] } } } },
    undefined,
  ];
  const perProject = [undefined, [{ env: "A" }]];
  assert.deepEqual(await learn("--per-test"), perTest);
  assert.deepEqual(await learn(), perTest);
  assert.deepEqual(await learn("--per-project"), perProject);
  assert.deepEqual(await learn("--per-test"), perTest);
});
