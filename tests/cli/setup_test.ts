import assert from "node:assert/strict";
import { setJsonValue } from "../../support/data/edit_json.ts";
import { CAN, expectRun, PRELUDE, project, withOwnQuotes } from "../helpers.ts";

Deno.test("explain shows each file's profile, rule and flags", async () => {
  using p = project({
    "deno.json": { workspace: ["m"] },
    "paddock.yaml":
      "profiles:\n  tmp: { write: ['{tmp}'] }\n  off: { extends: all, net: false }\n",
    "m/paddock.yaml":
      "default: tmp\nrules:\n  - { tests: 'x *', profile: { env: [A*] } }\n",
    "m/deno.json": {},
    "m/b_test.js": "",
    "a_test.js": "",
  });
  const result = await p.paddock(["explain"]);
  assert.equal(
    result.stdout,
    withOwnQuotes(`./a_test.js
  profile  none (no rule or default applies)
  flags    (none)

./m/b_test.js
  profile  tmp (m/paddock.yaml:1, default)
  flags    '--allow-write={tmp}'
  tests "x *"
    profile  inline (m/paddock.yaml:3, rule "**" for tests "x *")
    flags    '--allow-env=A*'
`),
  );
  assert.match(
    result.stderr,
    /paddock.yaml:3: "net": false takes away nothing/,
  );
});

Deno.test("init keeps every byte that was there, and can be run twice", async () => {
  const before =
    '// top\r\n{\r\n\t"tasks": {"a":  "b"}, // same line\r\n\t/* last */\r\n}\r\n';
  using p = project({ "deno.jsonc": before });
  expectRun(await p.paddock(["init"]), 0, "Added");
  const after = p.read("deno.jsonc");
  assert(
    after.startsWith(before.slice(0, -3)) && !/[^\r]\n/.test(after),
    after,
  );
  assert.match(after, /\t"paddock": \{\r\n\t\t"profiles"/);
  expectRun(await p.paddock(["init"]), 0, "already set up", "up to date");
  assert.equal(p.read("deno.jsonc"), after);
});

Deno.test("a config that was well formatted stays so", async () => {
  const long = JSON.stringify(["a".repeat(19), "b".repeat(19)]).replace(
    ",",
    ", ",
  );
  const configs = [
    `{ "tasks": { "test": "deno test", "a": "b" } }\n`,
    `{\n  "tasks": { "test": "deno test" /* all */ },\n  "exclude": ${long}\n}\n`,
    `{ "fmt": { "useTabs": true }, "tasks": {} }\n`,
    `{ "fmt": { "indentWidth": 4, "lineWidth": 60 } }\n`,
  ];
  await Promise.all(configs.map(async (config) => {
    using p = project({ "deno.jsonc": config });
    const path = p.path("deno.jsonc");
    setJsonValue(path, ["tasks", "paddock:check"], "paddock check");
    setJsonValue(path, ["exclude"], [...JSON.parse(long), ".paddock/"]);
    setJsonValue(path, ["permissions", "paddock"], { read: JSON.parse(long) });
    expectRun(await p.deno(["fmt", "--check"]), 0);
  }));
});

Deno.test("init creates deno.json in an empty folder", async () => {
  using p = project();
  expectRun(await p.paddock(["init"]), 0);
  assert.deepEqual(JSON.parse(p.read("deno.json")), {
    paddock: { profiles: {}, rules: [] },
    permissions: { paddock: { read: ["./deno.json"] } },
  });
});

Deno.test("sync writes a set under which deno test -P=paddock confines tests", async () => {
  using p = project({
    "deno.json": {
      permissions: {
        app: { env: ["APP_*"] },
        guarded: { net: { allow: true, deny: ["a.test"] } },
      },
      paddock: {
        profiles: { texts: { read: ["data/*.txt"] } },
        rules: [{
          files: "a_test.js",
          profile: { write: ["{script-basename}.log"] },
        }],
      },
    },
    "data/a.txt": "",
    "data/b.key": "",
    "b_test.js": "",
    "a_test.js": PRELUDE + CAN + `
      test("app", { profile: "app" }, () => check([sees("APP_A"), reads("deno.json")], "true,false"));
      test("texts", { profile: "texts" }, () => check(["data/a.txt", "data/b.key"].map(reads), "true,false"));
      test("rule", () => Deno.writeTextFileSync("a_test.js.log", ""));`,
  });
  expectRun(await p.paddock(["sync"]), 0, "deny or ignore lists are left out");
  assert.deepEqual(JSON.parse(p.read("deno.json")).permissions.paddock, {
    read: ["./data", "./deno.json"],
    write: ["./a_test.js.log"],
    env: ["APP_*"],
  });
  expectRun(await p.deno(["test", "-P=paddock"]), 0, "3 passed");
  expectRun(await p.paddock(["sync"]), 0, "up to date");
});

Deno.test("init takes a config that is only a comment", async () => {
  using p = project({ "deno.jsonc": "// no line end" });
  expectRun(await p.paddock(["init"]), 0);
  assert.match(p.read("deno.jsonc"), /^\/\/ no line end\n\{\n {2}"paddock"/);
});

Deno.test("init leaves a set of the user's that is named paddock, but takes one from sync", async () => {
  const own = `{ "permissions": { "paddock": { "net": ["a.test"] } } }`;
  using p = project({ "deno.json": own });
  expectRun(await p.paddock(["init"]), 2, "Rename it");
  assert.equal(p.read("deno.json"), own);
  expectRun(await p.paddock(["sync"]), 0);
  expectRun(await p.paddock(["init"]), 0, "Added");
});

Deno.test("sync keeps the comments inside the set that it replaces", async () => {
  using p = project({
    "deno.jsonc": `{ "paddock": {}, "permissions": { "paddock": {
      // first
      "net": ["a.test" /* second */], "read": ["./a//b"] } } }`,
  });
  expectRun(await p.paddock(["sync"]), 0, "Wrote");
  const after = p.read("deno.jsonc");
  assert.match(
    after,
    /\{\n +\/\/ first\n +\/\* second \*\/\n +"read": \["\.\/deno.jsonc"]/,
  );
  expectRun(await p.paddock(["sync"]), 0, "up to date");
});
