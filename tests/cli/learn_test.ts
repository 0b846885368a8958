import assert from "node:assert/strict";
import {
  expectRun,
  lockOf,
  notOnWindows,
  PRELUDE,
  project,
  SLEEPER,
  tests,
} from "../helpers.ts";

const SUITE = {
  "data/a.txt": "",
  "lib/helper.cjs": "",
  "worker.js": `Deno.env.get("IN_WORKER"); postMessage(0);`,
  ...Object.fromEntries(
    Array.from({ length: 17 }, (_, n) => [`many/${n}`, ""]),
  ),
  "a_test.js": `import { createRequire } from "node:module";
    Deno.env.get("AT_IMPORT");
    Deno.test.beforeEach(() => Deno.hostname());
    Deno.test("expects a denial", { permissions: { env: ["OWN"] } }, () => {
      Deno.env.get("OWN");
      try { Deno.env.get("SECRET"); } catch { return; }
      throw new Error("allowed");
    });
    ` + tests({
    pure: "",
    constructor:
      `await t.step("step", () => Deno.readTextFile("./data/../data/a.txt"));`,
    worker:
      `const worker = new Worker(import.meta.resolve("./worker.js"), { type: "module" }); await new Promise((r) => worker.onmessage = r); worker.terminate();`,
    require: `createRequire(import.meta.resolve("./lib/x"))("./helper.cjs");`,
    many: `for (let n = 0; n < 17; n++) Deno.statSync("many/" + n);`,
  }),
  "b_test.js": PRELUDE + tests({
    temp:
      `const dir = Deno.makeTempDirSync(); Deno.writeTextFileSync(dir + "/x", ""); Deno.readFileSync(dir + "/x");
      const near = Deno.makeTempFileSync({ dir: "data" }); Deno.statSync(near); Deno.removeSync(near);`,
    port:
      `using server = Deno.listen({ hostname: "127.0.0.1", port: 0 }); (await Deno.connect(server.addr)).close();`,
    programs:
      `new Deno.Command("true").outputSync(); await paddock.run("data:text/javascript,");`,
    listing: `Deno.env.toObject();`,
    kill:
      `const child = new Deno.Command(${SLEEPER} }).spawn(); try { Deno.kill(child.pid); } catch (e) { child.kill(); throw e; } finally { await child.status; } Deno.env.get("AFTER");`,
    chdir:
      `const from = Deno.cwd(); Deno.chdir("data"); Deno.statSync("a.txt"); Deno.chdir(from + "/many"); Deno.chdir(from);`,
  }),
};

Deno.test("learn gives each test its own entry, alike in any checkout, and it holds", async () => {
  using p = project(SUITE);
  expectRun(
    await p.paddock(["learn", "--per-test"]),
    0,
    "Learning runs 2 test files with every permission",
    /added +listing +env \{listing\}, as it lists the environment/,
    "ok | 12 tests learned",
  );
  assert.deepEqual(lockOf(p), {
    "a_test.js": {
      load: { env: ["AT_IMPORT"], sys: ["hostname"] },
      tests: {
        "constructor": { read: ["."] },
        "expects a denial": { env: ["OWN"] },
        "many": { read: ["."] },
        "pure": {},
        "require": {},
        "worker": { env: ["IN_WORKER"] },
      },
    },
    "b_test.js": {
      tests: {
        chdir: { read: ["."] },
        kill: {
          env: ["AFTER"],
          run: true,
          why: { run: "signals a process" },
        },
        listing: { env: ["{listing}"] },
        port: { net: ["127.0.0.1"] },
        programs: { run: ["true", "{deno}"] },
        temp: {
          read: [".", "{tmp}"],
          write: ["./data", "{tmp}"],
        },
      },
    },
  });
  using other = project(SUITE, "another place, é");
  expectRun(await other.paddock(["learn", "--per-test", "--parallel"]), 0);
  assert.equal(other.read("paddock.lock"), p.read("paddock.lock"));
  expectRun(
    await p.paddock(["check", "--parallel"]),
    0,
    "0 drifted",
    /risk +run: may run any program/,
  );
  expectRun(await p.paddock(["test", "--locked"]), 0, "12 passed");
});

Deno.test("learn stays inside a profile, or inside --within", async () => {
  const body =
    `for (const name of ["APP_A", "SECRET"]) try { Deno.env.get(name); } catch {}`;
  using p = project({
    "paddock.json": {
      profiles: { app: { env: ["APP_*"] } },
      rules: [{ files: "a_test.js", profile: "none" }],
    },
    "a_test.js": `${
      PRELUDE + tests({ ruled: body })
    } test("own", { profile: { env: ["SECRET"] } }, () => { ${body} });`,
    "b_test.js": tests({ rest: body }),
  });
  const result = await p.paddock(["learn", "--per-test", "--within", "app"]);
  expectRun(result, 0, /denied +rest +env SECRET/);
  assert(!result.text.includes("every permission"));
  assert.deepEqual(lockOf(p), {
    "a_test.js": { tests: { own: { env: ["SECRET"] }, ruled: {} } },
    "b_test.js": { tests: { rest: { env: ["APP_A"] } } },
  });
  p.write("paddock.json", { default: "all" });
  expectRun(
    await p.paddock(["learn", "--within=none", "b_test.js"]),
    0,
    "1 test file with every permission, as config says",
  );
});

Deno.test("a failed or partial learn keeps every other entry", async () => {
  const old = { env: ["OLD"] };
  const files = {
    "a_test.js": { tests: { fails: old, gone: old, good: old, unproven: old } },
    "b_test.js": { load: old, tests: { crashes: old } },
    "c_test.js": { tests: { other: old } },
    "deleted_test.js": { tests: { x: old } },
  };
  using p = project({
    "paddock.lock": { version: 2, packages: {}, files },
    "a_test.js": tests({
      fails: `throw new Error("boom")`,
      good: "",
      unproven: `Deno.env.get("N" + Math.random())`,
      fresh: `throw 1`,
    }),
    "b_test.js": `throw new Error("at import")`,
    "c_test.js": tests({ other: "" }),
  });
  expectRun(
    await p.paddock(["learn", "a_test.js", "b_test.js"]),
    1,
    "boom",
    "at import",
    /failed +unproven +it passed at first, but failed with only the learned grants/,
    "1 test learned",
  );
  files["a_test.js"].tests.good = {};
  for (const name of ["b", "c", "deleted"]) {
    files[`${name}_test.js`].oldRules = true;
  }
  assert.deepEqual(lockOf(p), files);

  p.write("a_test.js", tests({ good: "" }));
  Deno.removeSync(p.path("b_test.js"));
  expectRun(await p.paddock(["learn"]), 0, /gone +fails/);
  assert.deepEqual(lockOf(p), {
    "a_test.js": { tests: { good: {} } },
    "c_test.js": { tests: { other: {} } },
  });
});

Deno.test("a missing, newer or damaged lock is refused and left alone", async () => {
  using p = project({ "a_test.js": tests({ a: "" }) });
  expectRun(await p.paddock(["check"]), 2, `Run "paddock learn" first`);
  for (
    const [text, cause] of [
      [`{ "version": 5, "more": 1 }`, "has format version 5"],
      [`{ "version": 2, "files": {} }`, `Missing key "packages"`],
      [
        `{ "version": 2, "packages": { "npm:a": { "env": ["{cy}"] } }, "files": {} }`,
        `"{cy}" is not a valid env grant`,
      ],
      [`{ "version": 2, "packages": {`, "paddock.lock:1"],
      [
        `{ "version": 1, "files": { "a": { "tests": { "a": {\n"raed": [] } } } } }`,
        `paddock.lock:2: Unknown key "raed"`,
      ],
      [
        `{\n<<<<<<< HEAD\n"version": 1\n=======\n>>>>>>> b\n}`,
        `paddock.lock (our side of its merge markers):1: Missing key "files"`,
      ],
    ]
  ) {
    p.write("paddock.lock", text);
    expectRun(await p.paddock(["learn"]), 2, cause);
    assert.equal(p.read("paddock.lock"), text);
  }
});

Deno.test("--locked gives a test its entry, never more than its profile, and nothing without one", async () => {
  const probe =
    `console.log(t.name, ["A", "B"].filter((variable) => Deno.permissions.querySync({ name: "env", variable }).state === "granted").join(""))`;
  const both = { env: ["A", "B"] };
  using p = project({
    "paddock.json": {
      rules: [{
        tests: "bounded",
        profile: { env: { allow: true, deny: ["B"] } },
      }],
    },
    "paddock.lock": "\uFEFF" +
      JSON.stringify(
        {
          version: 1,
          files: {
            "a_test.js": { tests: { one: { env: ["B"] }, bounded: both } },
          },
        },
        null,
        1,
      ).replaceAll("\n", "\r\n"),
    "a_test.js": tests({
      one: probe,
      bounded: probe,
      fresh: `Deno.env.get("A")`,
    }),
  });
  expectRun(
    await p.paddock(["test", "--locked"]),
    1,
    "one B\n",
    "bounded A\n",
    "paddock.lock (it has no entry)",
    `run "paddock learn"`,
  );
  expectRun(await p.paddock(["test"]), 1, "add --locked");
});

Deno.test("check names the package behind a hidden access, and writes nothing", async () => {
  const dependency = (extra) =>
    `export function pad(text: string): string {\n  type Unused = 1;\n\n  ${extra}\n  return text;\n}`;
  using p = project({
    "vendor/jsr.io/@acme/pad/1.2.0/mod.ts": dependency(""),
    "a_test.js":
      `import { pad } from "./vendor/jsr.io/@acme/pad/1.2.0/mod.ts";\n${
        tests({ pads: `pad("")`, other: "" })
      }`,
  });
  expectRun(await p.paddock(["learn", "--no-check"]), 0);
  const lock = p.read("paddock.lock");
  p.write(
    "vendor/jsr.io/@acme/pad/1.2.0/mod.ts",
    dependency(`try { Deno.readTextFileSync(".env"); } catch { /* hidden */ }`),
  );
  expectRun(
    await p.paddock(["check", "--no-check"], {
      env: { GITHUB_ACTIONS: "true", GITHUB_WORKSPACE: p.dir },
    }),
    1,
    /drift +read \.\/\.env \(a secret\), asked by jsr:@acme\/pad@1\.2\.0 mod\.ts:4 \(a_test\.js: pads\)\n/,
    "::error file=a_test.js,title=Paddock drift::pads: read",
    "1 drifted",
  );
  assert.deepEqual([p.list(), p.read("paddock.lock")], [[
    "a_test.js",
    "paddock.lock",
    "vendor",
  ], lock]);
});

Deno.test("unused grants and risks are listed, and fail under --strict until accepted", async () => {
  const config = {
    name: "@a/b",
    exports: "./mod.js",
    permissions: {
      app: { env: ["USED", "IDLE"] },
      tools: { run: ["sh", "./bin/tool"], ffi: true },
      wide: { write: ["."] },
    },
    paddock: { default: "app" },
  };
  const lock = (env) => ({
    version: 1,
    files: { "a_test.js": { tests: { a: { env } } } },
  });
  using p = project({
    "deno.json": config,
    "mod.js": PRELUDE,
    "paddock.lock": lock(["USED", "IDLE"]),
    "a_test.js": tests({ a: `Deno.env.get("USED")` }),
  });
  expectRun(
    await p.paddock(["check"]),
    0,
    /unused +a +env IDLE/,
    /profile app\n +unused +env IDLE/,
    "may run sh",
    "ffi: may load",
    "write-config: may write ./paddock.lock, ./deno.json",
    "write-program: may write ./bin/tool",
    /mod.js\n +risk +imports-paddock/,
  );
  expectRun(await p.paddock(["check", "--strict"]), 1);
  config.permissions.app.env.pop();
  config.paddock.accept = [
    ...["run", "ffi"].map((risk) => ({
      risk,
      profile: "tools",
      reason: "builds",
    })),
    ...["write-config", "write-program"].map((risk) => ({
      risk,
      reason: "generates",
    })),
    { risk: "imports-paddock", files: "mod.js", reason: "is a test kit" },
  ];
  p.write("deno.json", config);
  p.write("paddock.lock", lock(["USED"]));
  expectRun(
    await p.paddock(["check", "--strict"]),
    0,
    "(is a test kit)",
    "0 risks",
  );
});

notOnWindows("it has no /proc")(
  "a file that no broker can serve fails, until config accepts it as unchecked",
  async () => {
    using p = project({
      "a_test.js": tests({ proc: `Deno.readFileSync("/proc/self/status")` }),
    });
    expectRun(await p.paddock(["learn"]), 1, `"risk": "unchecked"`);
    expectRun(await p.paddock(["check"]), 1, "so Paddock cannot watch it");
    const accepting = (files) => ({
      accept: [{ risk: "unchecked", files, reason: "reads /proc" }],
    });
    p.write("paddock.json", accepting("other_test.js"));
    expectRun(await p.paddock(["check"]), 1);
    p.write("paddock.json", accepting("a_test.js"));
    expectRun(await p.paddock(["learn"]), 0);
    expectRun(await p.paddock(["check"]), 0, "0 tests checked | 1 not checked");
  },
);

Deno.test("shards merge into one lock and one report", async () => {
  using p = project(
    Object.fromEntries(
      ["a", "b", "c"].map((
        name,
      ) => [`${name}_test.js`, tests({ [name]: `Deno.env.get("${name}")` })]),
    ),
  );
  for (const command of ["learn", "check"]) {
    for (const n of [1, 2]) {
      p.write(
        `${n}.json`,
        (await p.paddock([command, `--shard=${n}/2`, "--format=json"])).stdout,
      );
      if (command === "learn") Deno.removeSync(p.path("paddock.lock"));
    }
    expectRun(
      await p.paddock(["merge", "1.json"]),
      2,
      "Expected each shard once, found 1/2",
    );
    expectRun(
      await p.paddock(["merge", "1.json", "2.json", "--format=markdown"]),
      0,
      `ok | 3 tests ${command}ed`,
    );
    assert.deepEqual(
      lockOf(p, "project"),
      ["a", "b", "c"].map((env) => ({ env })),
    );
  }
});

Deno.test("a denial that assertDenied expects is neither learned nor drift", async () => {
  const body =
    `await assertDenied(() => { Deno.env.get("A"); Deno.env.get("SECRET"); }, { permission: "env", value: /SEC/ });`;
  using p = project({
    "a_test.js": `${
      PRELUDE + tests({ free: body })
    } test("bound", { profile: { env: ["A"] } }, async () => { ${body} });`,
  });
  expectRun(await p.paddock(["learn", "--per-test"]), 0);
  assert.deepEqual(lockOf(p)["a_test.js"].tests, {
    bound: { env: ["A"] },
    free: { env: ["A"] },
  });
  expectRun(await p.paddock(["check", "--strict"]), 0);
});

Deno.test("probes, ignored resources and `only` lead to no wide or false entry", async () => {
  using p = project({
    "paddock.json": {
      rules: [{
        tests: "ignores",
        profile: {
          env: { allow: ["A"], ignore: ["T"] },
          read: { ignore: ["./paddock.json"] },
        },
      }],
    },
    "a_test.js": `import fs from "node:fs";\n` + tests({
      mkdir: `fs.mkdirSync("out/x", { recursive: true });`,
      missing: `fs.existsSync("cache-0123456789abcdef");`,
      ignores:
        `Deno.env.get("T"); await Deno.stat("paddock.json").catch((e) => { if (e.name !== "NotFound") throw e; }); Deno.env.get("A");`,
    }),
    "b_test.js": `Deno.test.only("only", () => {});`,
  });
  expectRun(
    await p.paddock(["learn", "--per-test"]),
    1,
    `"only" option`,
    "4 tests learned",
  );
  assert.deepEqual(lockOf(p)["a_test.js"].tests, {
    ignores: { env: ["A"] },
    missing: { read: ["."] },
    mkdir: { write: ["./out"] },
  });
  Deno.removeSync(p.path("out"), { recursive: true });
  expectRun(await p.paddock(["check", "a_test.js"]), 0);
  p.write(
    "b_test.js",
    tests({
      only: `\ntry { new Deno.Command("true").outputSync(); } catch {}`,
    }),
  );
  expectRun(
    await p.paddock(["check", "b_test.js"]),
    1,
    "run true, asked by ./b_test.js:2",
  );
});

Deno.test("a type error or an empty report is not blamed on permissions", async () => {
  using p = project({
    "a_test.ts": `export const n: number = "a";`,
    "paddock.lock": { version: 1, files: {} },
    "shard.json": "",
  });
  for (const command of ["learn", "check"]) {
    expectRun(await p.paddock([command]), 1, /failed .*type checking/);
  }
  const result = await p.paddock(["test"]);
  expectRun(result, 1, "TS2322");
  assert(!result.text.includes("--locked"));
  expectRun(await p.paddock(["merge", "shard.json"]), 2, "It is empty");
});
