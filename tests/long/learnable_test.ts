// Tests that pass under -A in ways that are hard to learn.

import { resolve } from "node:path";
import assert from "node:assert/strict";
import {
  expectRun,
  IS_WINDOWS,
  lockOf,
  MANUAL,
  npmPackage,
  project,
  slashed,
  tests,
} from "../helpers.ts";

const NODE =
  `import fs from "node:fs"; import { execSync, spawnSync } from "node:child_process";\n`;
const worker = (script, options = "") =>
  `const worker = new Worker(import.meta.resolve("./${script}"), { type: "module", ${options} });
  const { data } = await new Promise((done) => worker.onmessage = done);
  worker.terminate();`;

const FILES = {
  "deno.json": { unstable: ["worker-options"], lock: false },
  "data/a.txt": "",
  "data/secret/key": "",
  "bin/tool": "#!/bin/sh\n",
  "plugin.js": `import "./helper.js";`,
  "helper.js": "",
  "sandboxed.js":
    `try { Deno.readFileSync("data/secret/key"); postMessage("read"); } catch { postMessage("denied"); }`,
  "main_only.js": `if (import.meta.main) postMessage(Deno.env.get("IN_MAIN"));`,
  "service.js": `onmessage = () => postMessage(Deno.env.get("IN_SERVICE"));`,
  "names_test.js": NODE + tests({
    atomic:
      `const path = "state.json." + Math.floor(Math.random() * 1e9); fs.writeFileSync(path, ""); fs.renameSync(path, "state.json");`,
    mkdtemp:
      `const dir = fs.mkdtempSync("job"); fs.writeFileSync(dir + "/x", ""); fs.rmSync(dir, { recursive: true });`,
    missing:
      `try { Deno.makeTempDirSync({ dir: "nowhere" }); } catch (e) { if (e.name !== "NotFound") throw e; }`,
    port:
      `for (;;) try { return Deno.listen({ hostname: "127.0.0.1", port: 10000 + Math.floor(Math.random() * 2e4) }).close(); } catch (e) { if (e.name !== "AddrInUse") throw e; }`,
    cache:
      `if (!fs.existsSync("cache")) fs.copyFileSync("data/a.txt", "cache");`,
  }) +
    `Deno.test("parses " + import.meta.resolve("./data/a.txt"), () => void Deno.statSync("data/a.txt"));`,
  // These need a shell, the loader of Linux and its C library.
  "programs_test.js": IS_WINDOWS ? "" : NODE + tests({
    cwd: `new Deno.Command("./tool", { cwd: "bin" }).outputSync();`,
    path:
      `new Deno.Command("tool", { env: { PATH: Deno.cwd() + "/bin" } }).outputSync();`,
    shell: `execSync("true");`,
    loader:
      `new Deno.Command("true", { env: { LD_BIND_NOW: "1" } }).outputSync();`,
    library: `Deno.dlopen("libc.so.6", {}).close(); Deno.env.get("AFTER");`,
    copies: `if (!{ ...process.env }.CASE_NEEDED) throw new Error("not set");`,
    sweeps:
      `for (const name of Object.keys(process.env)) if (/^CASE_/.test(name)) process.env[name];\n\n process.env.CASE_NEEDED;`,
  }),
  "sandbox_test.js": tests({
    worker: `${
      worker("sandboxed.js", `deno: { permissions: "none" }`)
    } if (data !== "denied") throw new Error(data);`,
    main: worker("main_only.js"),
    starts:
      `globalThis.service = new Worker(import.meta.resolve("./service.js"), { type: "module" }); await new Promise((done) => { service.onmessage = done; service.postMessage(0); });`,
    revokes:
      `Deno.readDirSync("data"); Deno.permissions.revokeSync({ name: "read", path: "data/secret" }); Deno.readDirSync("data");`,
    probes:
      `try { Deno.readFileSync("/proc/version"); } catch { /* not Linux */ }`,
    optional:
      `await import("not-" + "installed").then(() => { throw new Error("found"); }, () => {});`,
  }) +
    `Deno.test("imports", { permissions: "none" }, async () => void await import("./plug" + "in.js".trim()));
    Deno.test("drops", { permissions: { env: true } }, () => {
      Deno.permissions.revokeSync({ name: "env" });
      try { Deno.env.get("GONE"); } catch { return; }
      throw new Error("allowed");
    });`,
  "sqlite_test.js": `import { DatabaseSync } from "node:sqlite";\n` +
    tests({
      vacuum: `using db = new DatabaseSync(":memory:"); db.exec("VACUUM");`,
    }),
  "gated_test.js":
    `const ignore = Deno.permissions.querySync({ name: "read" }).state !== "granted";
    Deno.test("gated", { ignore }, () => {});`,
  "skips_test.js":
    `if (!Deno.env.get("CASE_DATABASE")) Deno.exit(0); Deno.test("queries", () => {});`,
};

Deno.test("what passes under -A is learned as narrowly as it can be, and holds in another checkout", async () => {
  const env = { CASE_NEEDED: "1", CASE_OF_THIS_MACHINE: "1" };
  using p = project(FILES);
  using other = project(FILES, "elsewhere");
  for (const each of [p, other]) Deno.chmodSync(each.path("bin/tool"), 0o755);
  const run = (p, ...args) =>
    p.paddock([...args, "--no-check", "--parallel"], { env });
  expectRun(
    await run(p, "learn", "--per-test"),
    0,
    /skipped .*it exits before its tests run/,
    /wider .*write .*\.\/state\.json\.\{\*\} as write \.\n/,
  );
  const files = lockOf(p);
  const all = (kind, cause) => ({ [kind]: true, why: { [kind]: cause } });
  assert.deepEqual(files["names_test.js"].tests, {
    atomic: {
      read: ["."],
      write: ["./state.json", "./state.json.{*}"],
    },
    cache: {
      read: ["."],
      write: ["./cache"],
    },
    missing: { write: ["./nowhere"] },
    mkdtemp: { read: ["."], write: ["./job{*}"] },
    "parses {root}/data/a.txt": { read: ["."] },
    port: { listen: ["127.0.0.1"] },
  });
  assert.deepEqual(
    files["programs_test.js"].tests,
    IS_WINDOWS ? {} : {
      copies: all(
        "env",
        "needs more of the environment than the variables that it names",
      ),
      cwd: { run: ["./bin/tool"] },
      library: { env: ["AFTER"], ...all("ffi", "opens a library by its name") },
      loader: all("run", "starts a program with LD_* variables"),
      path: { run: ["./bin/tool"] },
      shell: { env: ["{listing}"], run: ["sh"] },
      sweeps: { env: ["CASE_NEEDED", "{listing}"] },
    },
  );
  assert.deepEqual(files["sandbox_test.js"].tests, {
    drops: {},
    imports: {},
    main: { env: ["IN_MAIN"] },
    optional: {},
    probes: IS_WINDOWS
      ? { windows: { read: [slashed(resolve(p.dir, "/proc/version"))] } }
      : { linux: { read: ["/proc/version"] } },
    revokes: all(
      "read",
      "revokes part of a grant, and Deno would drop the rest",
    ),
    starts: { env: ["IN_SERVICE"] },
    worker: {},
  });
  assert.deepEqual(
    files["gated_test.js"].load,
    all("read", "asks whether it holds the whole kind"),
  );
  assert.deepEqual(files["sqlite_test.js"].tests, { vacuum: {} });
  assert.deepEqual(files["skips_test.js"], {
    load: { env: ["CASE_DATABASE"] },
    tests: {},
  });
  assert.deepEqual(lockOf(p, "packages"), {
    "(unknown)": { env: ["IN_MAIN"] },
  });

  const lock = p.read("paddock.lock");
  other.write("paddock.lock", lock);
  expectRun(await run(other, "check"), 0, "0 drifted | 0 unused");
  // Now the cache is there.
  expectRun(await run(other, "learn"), 0);
  assert.equal(other.read("paddock.lock"), lock);
});

Deno.test("what runs once in a file may fall to another test, but only when the first does not come first", async () => {
  const source = (more = "") =>
    `import { after, before, test } from "node:test";
    let config;
    const load = () => config ??= Deno.readTextFileSync("config.txt");
    before(() => void Deno.env.get("BEFORE"));
    after(() => void Deno.env.get("AFTER"));
    test("one", () => void [load(), Deno.env.get("ONE")]);
    test("two", () => void [load(), ${more}]);
    test("three", () => void load());`;
  using p = project({ "config.txt": "x", "a_test.js": source() });
  const run = (...args) => p.paddock([...args, "--no-check"]);
  expectRun(await run("learn", "--per-test"), 0);
  const lock = p.read("paddock.lock");
  assert.deepEqual(lockOf(p)["a_test.js"], {
    load: { env: ["AFTER", "BEFORE"] },
    tests: { one: { read: ["."], env: ["ONE"] }, two: {}, three: {} },
  });
  for (const flag of ["--filter=three", "--shuffle=3"]) {
    expectRun(await run("check", "--strict", flag), 0);
    expectRun(await run("test", "--locked", flag), 0);
    expectRun(await run("learn", flag), 0);
    assert.equal(p.read("paddock.lock"), lock, flag);
  }
  p.write("a_test.js", source(`Deno.env.get("ONE")`));
  expectRun(await run("check"), 1, /drift +two +env ONE/);
  expectRun(await run("learn", "--filter=two"), 0);
  assert.deepEqual(lockOf(p)["a_test.js"].tests.two, { env: ["ONE"] });
});

Deno.test("node:test's top-level hooks are the file's, and run as they do without Paddock", async () => {
  const source = (more = "") =>
    `import { after, before, beforeEach, describe, it, test } from "node:test";
    const order = [];
    before(async () => { await 0; Deno.env.get("BEFORE"); order.push("before"); if (Deno.args[0]) throw new Error("boom"); });
    beforeEach(() => void order.push("each"));
    after(async () => { await 0; Deno.env.get("AFTER"); console.log("order", order.join()); });
    test("one", () => void order.push("one"));
    describe("group", () => { after(() => Deno.env.get("GROUP")); it("two", () => void order.push("two")); });
    ${more}`;
  using p = project({ "a_test.js": source() });
  const run = (...args) => p.paddock([...args, "--no-check"]);
  expectRun(await run("learn", "--per-test"), 0);
  assert.deepEqual(lockOf(p)["a_test.js"], {
    load: { env: ["AFTER", "BEFORE"] },
    tests: { group: { env: ["GROUP"] }, one: {} },
  });
  p.write("a_test.js", source(`test("new", () => {});`));
  expectRun(await run("check"), 0, "0 drifted | 0 unused");
  expectRun(
    await run("test", "--locked"),
    0,
    "order before,each,one,each,two,each\n",
  );
  expectRun(
    await p.paddock(["test", "--locked", "--no-check", "--", "throw"]),
    1,
    "boom",
    "order before,each,two,each\n",
    /2 passed.* 1 failed/,
  );
});

Deno.test("an ignored step keeps its grants", async () => {
  using p = project({
    "a_test.js": tests({
      store:
        `await t.step({ name: "remote", ignore: Deno.args.length > 0, fn: () => void Deno.env.get("URL") });`,
    }),
  });
  expectRun(await p.paddock(["learn", "--per-test"]), 0);
  expectRun(await p.paddock(["learn", "--", "offline"]), 0);
  assert.deepEqual(lockOf(p)["a_test.js"].tests.store, { env: ["URL"] });
  expectRun(await p.paddock(["check", "--strict", "--", "offline"]), 0);
});

Deno.test("a test that fails anyway is not learned, and that is no drift", async () => {
  using p = project({
    "a_test.js": tests({
      good: "",
      bad: `Deno.env.get("A"); throw new Error("boom");`,
    }),
  });
  expectRun(
    await p.paddock(["learn", "--per-test"]),
    1,
    /failed +bad +it failed before any lock applied/,
  );
  expectRun(
    await p.paddock(["check"]),
    1,
    /failed +bad +.*has no entry.*denied env A/,
    "0 drifted",
  );
});

Deno.test("a listing shows the entry's variables under --locked, and a profile's beside a deny list", async () => {
  const body =
    `console.log("sees", Object.keys(Deno.env.toObject()).filter((name) => /^CASE_/.test(name)).sort().join());\n\nDeno.env.get("CASE_A");`;
  using p = project({
    "paddock.json": {
      rules: [{
        files: "b_test.js",
        profile: { env: { allow: true, deny: ["CASE_KEY"] } },
      }],
    },
    "a_test.js": tests({ a: body }),
    "b_test.js": tests({
      b: `if ("CASE_KEY" in Deno.env.toObject()) throw new Error("leaked");`,
    }),
  });
  const options = { env: { CASE_A: "1", CASE_KEY: "1" } };
  expectRun(await p.paddock(["learn"], options), 0);
  expectRun(await p.paddock(["check"], options), 0);
  expectRun(
    await p.paddock(["test", "--locked"], options),
    0,
    "sees CASE_A\n",
    "2 passed",
  );
});

Deno.test("looks are held apart from reads, and a search is learned alike at any depth", async () => {
  const search =
    `for (let at = Deno.cwd();; at = dirname(at)) { existsSync(at + "/.toolrc"); if (at === dirname(at)) break; }`;
  const files = (more = "") => ({
    ...MANUAL,
    ".env": "",
    "data/a.txt": "",
    ...npmPackage(
      "looks",
      `module.exports = () => { Deno.statSync("."); Deno.statSync(".env"); Deno.readDirSync("data"); ${more} };`,
    ),
    ...npmPackage(
      "searches",
      `const { existsSync } = require("fs"), { dirname } = require("path"); module.exports = () => { ${search} };`,
    ),
    "a_test.js":
      `import looks from "looks"; import searches from "searches";\n` +
      tests({
        looks: "looks();",
        searches:
          `searches(); console.log("beside", Deno.permissions.querySync({ name: "read", path: "../beside.txt" }).state);`,
      }),
  });
  using p = project(files());
  expectRun(await p.paddock(["learn", "--no-check"]), 0);
  assert.deepEqual(lockOf(p, "packages"), {
    "npm:looks": [{ stat: "./.env" }, { stat: "{around}" }, { list: "./data" }],
    "npm:searches": [{ stat: "{around}" }],
  });
  const reaching = [
    `readFileSync(".env")`,
    `readFileSync("data/a.txt")`,
    `readDirSync(".")`,
  ]
    .map((call) => `try { Deno.${call}; } catch { /* hidden */ }`).join("");
  for (
    const [name, text] of Object.entries({
      ...files(reaching),
      "../beside.txt": "",
      "paddock.lock": p.read("paddock.lock"),
    })
  ) {
    p.write(`deeper/still/${name}`, text);
  }
  const deeper = { cwd: "deeper/still" };
  expectRun(
    await p.paddock(["check", "--no-check"], deeper),
    1,
    /read \.\/\.env .*looks@.*\n.*read \.\/data\/a\.txt,.*looks@.*\n.*list \.,.*looks@/,
    "1 drifted",
  );
  expectRun(
    await p.paddock(["test", "--locked", "--no-check"], deeper),
    0,
    "beside denied",
  );
});
