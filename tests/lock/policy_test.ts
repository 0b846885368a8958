// The default lock: what changes it, and what does not.

import assert from "node:assert/strict";
import {
  dependingOn,
  expectRun,
  grantsOf,
  MOD,
  npmPackage,
  project,
  tests,
} from "../helpers.ts";

const run = (p, ...args) => p.paddock([...args, "--no-check"]);
const withPackages = (sources) => ({
  ...dependingOn(...Object.keys(sources)),
  ...releases(sources),
});
const releases = (sources) =>
  Object.assign(
    {},
    ...Object.entries(sources).map(([name, body]) =>
      npmPackage(
        name,
        `const fs = require("fs");\nmodule.exports = () => { ${body} };`,
      )
    ),
  );
const write = (p, files) =>
  Object.entries(files).forEach(([name, text]) => p.write(name, text));

Deno.test("new tests, fixtures and harmless releases change no byte, and pass under --locked", async () => {
  using p = project({
    ...withPackages({
      pad:
        `fs.existsSync(".padrc"); fs.readFileSync("content/a/one.md"); fs.writeFileSync("dist/one.html", "");`,
    }),
    "content/a/one.md": "",
    "content/two.md": "",
    "data/a.txt": "",
    "dist/.keep": "",
    ".env": "",
    "a_test.js": `import pad from "pad";\n` +
      tests({
        pads: `pad(); Deno.readFileSync("data/a.txt"); Deno.env.get("PORT");`,
      }),
  });
  expectRun(
    await run(p, "learn"),
    0,
    "project\n  added    read .; env PORT\n",
    "5 grants added",
  );
  const lock = p.read("paddock.lock");
  assert.equal(
    lock,
    `{
  "version": 4,
  "project": [
    { "read": "." },
    { "env": "PORT" }
  ],
  "packages": {
    "npm:pad": [
      { "stat": "{around}" },
      { "read": "./content" },
      { "write": "./dist" }
    ]
  },
  "abilities": {
    "npm:pad": ["write"]
  }
}
`,
  );

  Deno.renameSync(p.path("a_test.js"), p.path("moved_test.js"));
  write(p, {
    ...releases({
      pad:
        `for (const at of [".", "..", "../.."]) fs.existsSync(at + "/pad.config.js");
        fs.statSync("../tmp"); fs.readFileSync("content/two.md"); fs.mkdirSync("dist", { recursive: true });
        fs.writeFileSync("dist/two.html", ""); fs.readFileSync(__filename);
        process.env.NODE_ENV; process.env.PAD_WIDTH; process.env.TERM; require("os").cpus();
        for (const at of process.env.PATH.split(require("path").delimiter)) fs.existsSync(at + "/pad");`,
    }),
    "other/b.txt": "",
    "b_test.js": tests({
      more: `Deno.readFileSync("other/b.txt"); Deno.env.get("PORT");`,
    }),
  });
  expectRun(await run(p, "check", "--strict"), 0, "0 drifted | 0 unused");
  expectRun(await run(p, "test", "--locked"), 0, "2 passed");
  expectRun(await run(p, "learn"), 0, "0 grants added | 0 removed");
  assert.equal(p.read("paddock.lock"), lock);
});

Deno.test("check prints each new grant once, worst first, with the first test that asked", async () => {
  const source = (more) => tests({ one: more, two: more, three: more });
  using p = project({
    "data/a": "",
    "data/b": "",
    ".env": "",
    "a_test.js": source(""),
  });
  expectRun(await run(p, "learn"), 0);
  const hidden = [
    `env.get("COLOUR")`,
    `writeFileSync("data/" + t.name, new Uint8Array())`,
    `readFileSync(".env")`,
  ]
    .map((call) => `try { Deno.${call}; } catch { /* hidden */ }`).join("");
  p.write("a_test.js", source(hidden));
  const { stdout } = await run(p, "check");
  assert.deepEqual(
    stdout.split("\n").filter((line) => /^ +drift /.test(line)),
    [
      "  drift    read ./.env (a secret), asked by ./a_test.js:1 (a_test.js: one, and 2 other tests)",
      "  drift    write ./data/one, asked by ./a_test.js:1, for the grant write ./data, denied (a_test.js: one, and 2 other tests)",
      "  drift    env COLOUR, asked by ./a_test.js:1 (a_test.js: one, and 2 other tests)",
    ],
  );
  const { rows } = JSON.parse((await run(p, "check", "--format=json")).stdout);
  assert.deepEqual(rows.map(({ test, drift }) => [test, drift.length]), [
    [null, 0],
    ["one", 3],
    ["three", 3],
    ["two", 3],
  ]);
});

Deno.test("one grant is for the variables that start with a package's name, to read and with no secret", async () => {
  using p = project({
    ...withPackages({ pg: "process.env.PGHOST;" }),
    "a_test.js": `import connect from "pg";\n` +
      tests({ connects: "connect();" }),
  });
  expectRun(await run(p, "learn"), 0);
  assert.deepEqual(grantsOf(p), { "npm:pg": ["env PG*"] });
  write(
    p,
    releases({
      pg:
        `process.env.PGPORT; process.env.PGPASSWORD; process.env.PGHOST = "elsewhere";`,
    }),
  );
  const { stdout } = await run(p, "check");
  assert.deepEqual(stdout.match(/(?<=drift +env )\w+/g), [
    "PGPASSWORD",
    "PGHOST",
  ]);
});

Deno.test("a package that joins a walk, a name with a process id and a missing program are learned alike each time", async () => {
  using p = project({
    ...withPackages({ queue: "", walker: "" }),
    ...npmPackage(
      "queue",
      "module.exports = (work) => new Promise((done) => setTimeout(() => done(work())));",
    ),
    ...npmPackage(
      "walker",
      `const list = (at) => require("fs").readdirSync(at, { withFileTypes: true }).filter((entry) => entry.isDirectory());
      module.exports = () => Promise.all(list(".").map(({ name }) => require("queue")(() => list(name))));`,
    ),
    ".git/HEAD": "",
    "a_test.js": `import walk from "walker";\n` + tests({
      walks: "await walk();",
      saves:
        `const name = "tmp-" + Deno.pid + "-" + crypto.randomUUID(); Deno.writeTextFileSync(name, ""); Deno.removeSync(name);`,
      tries:
        `try { new Deno.Command("no-such-tool").outputSync(); } catch { /* optional */ }`,
    }),
  });
  expectRun(await run(p, "learn"), 0);
  assert.deepEqual(grantsOf(p), {
    project: ["write ./tmp-{*}-{id}", "run no-such-tool"],
    "npm:queue": ["list ."],
    "npm:walker": ["list ."],
  });
  p.write("coverage/a", "");
  expectRun(await run(p, "check"), 0);
});

Deno.test("a package's static import of a file of the project is a read", async () => {
  using p = project({
    ...withPackages({ pad: "" }),
    "node_modules/pad/package.json": { name: "pad", type: "module" },
    "node_modules/pad/index.js": "",
    ".aws/keys.json": {},
    "a_test.js": `import "pad";\n` + tests({ loads: "" }),
  });
  expectRun(await run(p, "learn"), 0);
  p.write(
    "node_modules/pad/keys.js",
    `import keys from "../../.aws/keys.json" with { type: "json" };`,
  );
  p.write("node_modules/pad/old.cjs", `require("./keys.js");`);
  for (const way of ["./keys.js", "./old.cjs"]) {
    p.write("node_modules/pad/index.js", `import "${way}";`);
    expectRun(
      await run(p, "check"),
      1,
      /drift +read \.\/\.aws\/keys\.json \(a secret\), asked by npm:pad .*denied/,
    );
  }
});

Deno.test("a part of the suite only adds, and a whole passing run drops what is unused", async () => {
  const reads = (name) => tests({ [name]: `Deno.env.get("${name}");` });
  using p = project({ "a_test.js": reads("A"), "b_test.js": reads("B") });
  const held = () => grantsOf(p).project;
  expectRun(await run(p, "learn"), 0);
  p.write("a_test.js", reads("C"));
  expectRun(await run(p, "learn", "a_test.js"), 0);
  assert.deepEqual(held(), ["env A", "env B", "env C"]);
  expectRun(await run(p, "check", "--strict"), 1, /project\n +unused +env A\n/);

  p.write(
    "c_test.js",
    `Deno.test("broken", () => { throw new Error("boom"); });`,
  );
  expectRun(await run(p, "learn"), 1, /failed +broken/);
  p.write("c_test.js", `Deno.test.ignore("later", () => {});`);
  expectRun(
    await run(p, "learn"),
    0,
    /kept +1 grant .*not all of c_test.js ran.*--prune/,
  );
  assert.deepEqual(held(), ["env A", "env B", "env C"]);
  expectRun(await run(p, "learn", "--prune"), 0, /removed +env A\n/);

  Deno.removeSync(p.path("c_test.js"));
  Deno.removeSync(p.path("b_test.js"));
  expectRun(await run(p, "learn", "."), 0);
  assert.deepEqual(held(), ["env C"]);
});

Deno.test("a workspace member holds what its own code does, whichever test calls it", async () => {
  using p = project({
    "deno.json": { workspace: ["api", "web"], lock: false },
    "api/deno.json": {},
    "web/deno.json": {},
    "api/data/a.txt": "",
    "api/mod.js":
      `export const load = () => [Deno.env.get("API_PORT"), Deno.readFileSync("api/data/a.txt"),
      Deno.mkdirSync("api/out/" + crypto.randomUUID(), { recursive: true })];`,
    "web/a_test.js": `import { load } from "../api/mod.js";` +
      tests({ loads: "load();" }),
  });
  expectRun(await run(p, "learn"), 0);
  assert.deepEqual(grantsOf(p), {
    "./api": ["read ./api", "write ./api/out", "env API_PORT"],
  });
  p.write("web/b_test.js", tests({ pries: `Deno.env.get("API_PORT");` }));
  expectRun(
    await run(p, "check"),
    1,
    /drift +env API_PORT, asked by \.\/web\/b_test\.js:1/,
  );
});

Deno.test("examples in documentation are learned, checked and locked", async () => {
  const documented = (name) =>
    `/**\n * \`\`\`js\n * Deno.env.get("${name}");\n * \`\`\`\n *\n * \`\`\`js\n * Deno.env.get("SECOND");\n * \`\`\`\n */\nexport const a = 1;\n`;
  using p = project({
    "mod.js": documented("FIRST"),
    "README.md": "```js\nDeno.env.get('IN_README');\n```\n",
    "a_test.js": tests({ plain: "" }),
  });
  expectRun(await run(p, "learn", "--doc"), 0, "4 tests learned");
  assert.deepEqual(grantsOf(p).project, [
    "env FIRST",
    "env IN_README",
    "env SECOND",
  ]);
  expectRun(await run(p, "test", "--doc", "--locked"), 0, "4 passed");
  p.write("mod.js", `\n${documented("OTHER")}`);
  expectRun(await run(p, "check", "--doc"), 1, /drift +env OTHER/, "1 drifted");
  expectRun(
    await run(p, "learn", "--doc", "--per-test"),
    2,
    "cannot hold examples",
  );
});

Deno.test("writes that outlive their tests give the same bytes, under load too", async () => {
  const late = (name) =>
    `setTimeout(() => Deno.writeTextFileSync("logs/${name}.log", Deno.env.get("LEVEL_${name}") ?? ""), Math.random() * 40);
    await new Promise((done) => setTimeout(done, Math.random() * 10));`;
  using p = project({
    "logs/.keep": "",
    "a_test.js": tests({
      a: late("A"),
      b: late("B"),
      c: late("C"),
      last: `await new Promise((done) => setTimeout(done, 60));`,
    }),
  });
  const learnAfresh = async () => {
    expectRun(await run(p, "learn"), 0);
    assert.deepEqual(grantsOf(p), {
      project: ["write ./logs", "env LEVEL_A", "env LEVEL_B", "env LEVEL_C"],
    });
    const text = p.read("paddock.lock");
    Deno.removeSync(p.path("paddock.lock"));
    return text;
  };
  const calm = await learnAfresh();
  await using load = new AsyncDisposableStack();
  const args = ["eval", "while (performance.now() < 30_000);"];
  for (let cores = navigator.hardwareConcurrency; cores > 0; cores--) {
    load.use(new Deno.Command(Deno.execPath(), { args }).spawn());
  }
  assert.equal(await learnAfresh(), calm);
});

const WALK = `import fs from "node:fs";
  const walk = (at) => fs.readdirSync(at).flatMap((name) => fs.statSync(at + "/" + name).isDirectory() ? walk(at + "/" + name) : at + "/" + name);\n`;

Deno.test("secrets that the lock does not name stay shut under --locked, and a walk does not name them", async () => {
  const peek = (...calls) =>
    calls.map((call) =>
      `try { Deno.${call}; console.log("opened", ${
        JSON.stringify(call)
      }); } catch { /* shut */ }`
    ).join("");
  using p = project({
    "paddock.json": {
      secrets: {
        paths: ["vault.db", "conf/prod"],
        variables: ["ACME_*"],
        fixtures: ["samples"],
      },
    },
    ".env": "",
    "deno.json": { unstable: ["worker-options"], lock: false },
    ".git/HEAD": "",
    ".git/config": "",
    "samples/.env": "",
    "deep/vault.db": "",
    "conf/prod/db.json": "",
    "out/server.key": "",
    "a_test.js": WALK + tests({
      walks: `if (!walk(".").includes("./.env")) throw new Error("not listed");
        if (!fs.readdirSync(".", { recursive: true }).includes(".env")) throw new Error("not walked");
        fs.realpathSync(".env"); fs.watch(".env").close();
        const deno = { permissions: { read: ["."] } };
        new Worker("data:text/javascript,", { type: "module", deno }).terminate();
        Deno.readFileSync(".git/HEAD"); Deno.readFileSync("samples/.env"); Deno.writeTextFileSync("out/a", "");`,
    }) +
      `Deno.test("narrows", { permissions: { read: ["."] } }, () => void Deno.readFileSync("paddock.json"));`,
  });
  expectRun(await run(p, "learn"), 0);
  assert.deepEqual(grantsOf(p), {
    project: ["read .", "read ./.git/HEAD", "write ./out"],
  });

  p.write(".env.local", "");
  expectRun(await run(p, "check"), 0);
  p.write(
    "b_test.js",
    tests({
      pries: peek(
        ...[
          ".env",
          ".env.local",
          ".git/config",
          "deep/vault.db",
          "conf/prod/db.json",
        ].map((path) => `readFileSync("${path}")`),
        `statSync(".env")`,
        `writeTextFileSync("out/server.key", "")`,
        `env.get("ACME_ID")`,
      ),
    }),
  );
  const locked = await run(p, "test", "--locked");
  expectRun(locked, 0, "3 passed");
  assert.doesNotMatch(locked.text, /opened/);
  assert.equal(
    (await run(p, "check")).stdout.match(/^ +drift .*\(a secret\)/gm).length,
    7,
  );
});

Deno.test("what only flags need is kept apart, and check gives it to nobody", async () => {
  const gated =
    `const ignore = Deno.permissions.querySync({ name: "env" }).state !== "granted";
    Deno.test("gated", { ignore }, () => {});`;
  using p = project({ "a_test.js": gated });
  expectRun(
    await run(p, "learn"),
    0,
    /wider .*every test gets env \(all\), because "gated" in a_test\.js fails without it/,
  );
  assert.deepEqual(grantsOf(p), { locked: ["env (all)"] });
  expectRun(await run(p, "test", "--locked"), 0, "1 passed");
  p.write("b_test.js", tests({ reads: `Deno.env.get("OTHER");` }));
  expectRun(await run(p, "check"), 1, /drift +env OTHER/);
});

Deno.test("a denial that a test expects still happens where another test holds the grant", async () => {
  using p = project({
    "data/a.txt": "",
    "a_test.js": `import { assertDenied } from "${MOD}";\n` + tests({
      denied:
        `await assertDenied(() => Deno.readFileSync("data/a.txt"), { permission: "read", value: "data/a.txt" });`,
      reads: `Deno.readFileSync("data/a.txt");`,
    }),
  });
  expectRun(await run(p, "learn"), 0);
  expectRun(await run(p, "check"), 0);
});

Deno.test("a profile confines its test inside the lock", async () => {
  using p = project({
    "paddock.json": {
      rules: [{ files: "b_test.js", profile: { env: ["B"] } }],
    },
    "a_test.js": tests({ a: `Deno.env.get("A");` }),
    "b_test.js": tests({ b: `Deno.env.get("B");` }),
  });
  expectRun(await run(p, "learn"), 0);
  p.write("b_test.js", tests({ b: `Deno.env.get("A");` }));
  expectRun(
    await run(p, "check"),
    1,
    /drift +env A.*which the test's profile refuses/,
  );
  expectRun(await run(p, "test", "--locked"), 1, "1 passed | 1 failed");
});

Deno.test("repeats do not fill the disk, and no access is lost among them", async () => {
  // Each call writes its variable's name to the journal: 6 MB in all.
  const long = "X".repeat(4000);
  using p = project({
    "tmp/.keep": "",
    "a_test.js": `import fs from "node:fs";\n` + tests({
      repeats: `
        for (let n = 0; n < 1500; n++) Deno.env.get(n % 500 ? "${long}" + n % 2 : "AT_" + "ABC"[n / 500]);
        const sizes = fs.readdirSync("tmp", { recursive: true }).map((name) => fs.statSync("tmp/" + name).size);
        const largest = Math.max(...sizes);
        if (largest > 2e6) throw new Error("The journal has " + largest + " bytes");`,
    }),
  });
  const env = { TMPDIR: p.path("tmp") };
  expectRun(await p.paddock(["learn", "--no-check"], { env }), 0);
  assert.deepEqual(
    grantsOf(p).project.filter((grant) => grant.startsWith("env")),
    ["env AT_A", "env AT_B", "env AT_C", `env ${long}0`, `env ${long}1`],
  );
});

Deno.test("an idle connection is still closed after its test", async () => {
  using p = project({
    "a_test.js":
      `import http from "node:http"; import { once } from "node:events";
      const server = http.createServer((_, reply) => reply.end()).listen(0, "127.0.0.1").unref();
      await once(server, "listening");
      const idle = () => Object.values(http.globalAgent.freeSockets).flat().filter((socket) => !socket.destroyed).length;\n` +
      tests({
        opens:
          `const [reply] = await once(http.get("http://127.0.0.1:" + server.address().port), "response");
          await once(reply.resume(), "close");
          await new Promise((done) => setImmediate(done));
          if (idle() !== 1) throw new Error("None is kept");`,
        follows: `if (idle() !== 0) throw new Error("One is left");`,
      }),
  });
  expectRun(await run(p, "learn"), 0, "2 tests learned");
});

Deno.test("a copy gets no grant that another covers, and may hold a secret under --locked", async () => {
  using p = project({
    "template/.env.local": "",
    "a_test.js": `import fs from "node:fs";\n` +
      tests({ a: `fs.cpSync("template", "out", { recursive: true });` }),
  });
  expectRun(await run(p, "learn"), 0);
  assert.deepEqual(grantsOf(p).project.filter((own) => !/^write/.test(own)), [
    "stat ./out/.env.local",
    "read .",
    "read ./template/.env.local",
  ]);
  expectRun(await run(p, "test", "--locked"), 0);
});

Deno.test("a member that reads another's file gets that member, and not the workspace", async () => {
  using p = project({
    "deno.json": { workspace: ["a", "b"] },
    "a/deno.json": {},
    "b/deno.json": {},
    "b/data.txt": "",
    "a/a_test.js": tests({ a: `Deno.readFileSync("b/data.txt");` }),
  });
  expectRun(await run(p, "learn"), 0);
  assert.deepEqual(grantsOf(p)["./a"], ["read ./b"]);
});

Deno.test("a vendor folder that Deno does not fill is free only to the package that lies there", async () => {
  const imports =
    `import pad from "pad"; import copied from "./vendor/copied/mod.js";\n`;
  using p = project({
    ...withPackages({ pad: `fs.readFileSync("vendor/prices.csv");` }),
    "vendor/prices.csv": "",
    "vendor/copied/words.txt": "",
    "vendor/copied/mod.js":
      `export default () => Deno.readFileSync(new URL("words.txt", import.meta.url));`,
    "a_test.js": imports + tests({ a: "pad(); copied();" }),
  });
  expectRun(await run(p, "learn"), 0);
  assert.deepEqual(grantsOf(p), { "npm:pad": ["read ./vendor"] });
});

Deno.test("each run of learn finds {tmp} empty, and an ignored secret absent", async () => {
  using p = project({
    "deno.json": {
      paddock: {
        default: {
          read: { allow: ["."], ignore: ["./.env"] },
          write: ["{tmp}"],
          env: true,
        },
      },
    },
    ".env": "",
    "a_test.js": `import fs from "node:fs"; import os from "node:os";\n` +
      tests({
        a: `fs.mkdirSync(os.tmpdir() + "/work");`,
        b: `fs.readFileSync("deno.json"); if (fs.existsSync(".env")) throw new Error("seen");`,
      }),
  });
  expectRun(await run(p, "learn"), 0, "2 tests learned");
});

Deno.test("learn and packages mark secrets, and put them first", async () => {
  using p = project({
    ...withPackages({
      a: `fs.writeFileSync("out.txt", "");`,
      b: `({ ...process.env }); process.env.WIDTH; process.env.NPM_TOKEN;`,
    }),
    "a_test.js": `import a from "a"; import b from "b";\n` +
      tests({ a: "a(); b();" }),
  });
  const line = "NPM_TOKEN (a secret), WIDTH, {listing}, as it lists";
  expectRun(await run(p, "learn"), 0, line);
  expectRun(
    await p.paddock(["packages"]),
    0,
    /^npm:b \(ran in the tests\)\n.*NPM_TOKEN \(a secret\)/,
  );
});

Deno.test("neither the day, nor Paddock's place, nor a project under the temporary folder shows in the lock", async () => {
  using p = project({
    ...withPackages({
      logs:
        `for (const end of ["", "." + crypto.randomUUID()]) fs.writeFileSync("app-" + new Date().toISOString().slice(0, 10) + ".log" + end, "");`,
      maps: `fs.readFileSync(new URL("support/paths.ts", "${MOD}"));`,
      zips: `fs.existsSync(require("path").dirname(require("os").tmpdir()));`,
    }),
    "a_test.js":
      `import a from "logs"; import b from "maps"; import c from "zips";\n` +
      tests({ a: "a(); b(); c();" }),
  });
  const above = p.path("..");
  const env = { TMPDIR: above, TEMP: above, TMP: above };
  expectRun(await p.paddock(["learn", "--no-check"], { env }), 0);
  assert.deepEqual(grantsOf(p), {
    "npm:logs": ["write ./app-{*}.log", "write ./app-{*}.log.{id}"],
    "npm:zips": ["stat {tmp-parents}"],
  });
});
