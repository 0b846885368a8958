import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { readdirSync } from "node:fs";
import { openTerminal } from "../../mod.ts";
import {
  CLI,
  expectRun,
  lockOf,
  NO_TERMINAL,
  notOnWindows,
  project,
  tests,
} from "../helpers.ts";

const SUITE = { "spec/a_test.js": tests({ a: `Deno.env.get("A");` }) };
const tasksOf = (p) => JSON.parse(p.read("deno.json")).tasks;

Deno.test("init takes over how the suite is run, and keeps the user's own tasks", async () => {
  const test =
    `deno test -A --coverage --env-file='my env' --allow-net=a.test spec -- x`;
  using p = project({
    ...SUITE,
    "my env": "",
    "other_test.js": "throw 1;",
    "deno.json": { tasks: { test, "paddock:check": "mine" } },
  });
  expectRun(
    await p.paddock(["init", "--learn"], { cwd: "spec" }),
    0,
    "1 test learned",
    "Left out --coverage of",
    /Next, read .*paddock:check.*paddock:accept/,
  );
  assert.deepEqual(tasksOf(p), {
    test,
    "paddock:check": "mine",
    "paddock:learn": "paddock learn '--env-file=my env' spec -- x",
    "paddock:scan": "paddock scan",
    "paddock:accept": "paddock accept",
  });
  assert.deepEqual(lockOf(p, "project"), [{ env: "A" }]);
});

Deno.test("init says what it leaves out of a task, and asks nothing without a terminal", async () => {
  using p = project({
    ...SUITE,
    "package.json": { scripts: { test: "make && deno test -A" } },
  });
  expectRun(
    await p.paddock(["init"]),
    0,
    `Left out "make", which the task "test" of package.json runs.`,
    `Next, run "deno task paddock:learn"`,
  );
  assert.deepEqual(p.list(), ["deno.json", "package.json", "spec"]);
  expectRun(
    await p.paddock(["init", "--ci=gitlab"]),
    2,
    "paddock init --ci github",
  );
});

/** For each test task: what `paddock:check` becomes, what init says, and further files. */
const TASKS = [
  [
    `export A=1 && env B="it's $HOME" deno test -RE --doc --import-map map.json spec/*.js`,
    `A=1 B='it'"'"'s '"$HOME" paddock check --doc --import-map=map.json spec/*.js`,
  ],
  [
    "cd spec && deno test -A -- x",
    "cd spec && paddock check $PADDOCK_FLAGS -- x",
  ],
  [
    {
      test: { command: "A=1 deno task unit", dependencies: ["gen"] },
      unit: "npm run real -- spec || deno test",
      gen: "deno run gen.ts",
    },
    "A=1 paddock check spec",
    /"deno task gen".*\n.*Left out "deno test"/,
    { "package.json": { scripts: { real: "deno test -A" } } },
  ],
  [
    {
      test: "deno task a",
      a: "deno task 'b:*' --no-check",
      "b:1": "deno test spec",
      "b:2": "deno task test",
    },
    "paddock check --no-check spec",
    /Left out "deno task test/,
  ],
  [
    "deno test --new --shard=1/2 spec > log",
    "paddock check spec",
    /"> log".*\n.*--new --shard=1\/2/,
  ],
  ["deno\u00a0test spec", "paddock check", /Left out "deno.test spec"/],
  [
    "cd $DIR && deno test",
    "paddock check",
    /Cannot tell where "cd \$DIR" leads/,
  ],
  [
    "deno test spec && cd own && deno test",
    "paddock check spec",
    /own, which is a project of its own/,
    { "own/deno.json": {} },
  ],
  [
    "deno test --doc",
    "paddock check",
    /a lock per test cannot hold examples/,
    { "paddock.lock": { version: 2, files: {}, packages: {} } },
  ],
  [
    "deno task --filter=web test",
    "cd w && paddock check --no-check",
    /task "test" of v.deno.json, since.*\n.*1 test file/,
    {
      workspace: ["v", "w"],
      "v/deno.json": { tasks: { test: "deno test" } },
      "w/deno.json": {
        name: "@a/web",
        exports: "./a_test.js",
        tasks: { test: "deno test --no-check" },
      },
      "w/a_test.js": "",
    },
  ],
  [
    {
      test: "vitest",
      "test:deno": "deno test spec",
      "test:update": "deno test spec -- --update",
    },
    "paddock check spec",
    /Left out "vitest"/,
    { "src/a.test.js": "" },
  ],
  [
    {},
    "paddock check spec src/b.test.js",
    /1 test file that may be another runner's, such as src.a.test.js/,
    {
      "package.json": { devDependencies: { mocha: "11" } },
      "src/a.test.js": `describe("a", () => {});`,
      "src/b.test.js": `import { it } from "jsr:@std/testing@1/bdd";`,
    },
  ],
  [
    `echo "Error: no test specified" && exit 1`,
    "paddock check spec",
    /1 test file that may be another runner's, such as a.test.js/,
    { "a.test.js": `import { it } from "vitest";`, "spec/b_test.js": "" },
  ],
];

Deno.test("init follows a test task, and says what it leaves out", async () => {
  await Promise.all(TASKS.map(async ([test, check, said, more = {}]) => {
    const { workspace, ...files } = more;
    const tasks = typeof test === "string" ? { test } : test;
    using p = project({
      ...SUITE,
      ...files,
      "deno.json": { workspace, tasks },
    });
    const result = await p.paddock(["init"]);
    expectRun(result, 0);
    assert.equal(tasksOf(p)["paddock:check"], check);
    assert.match(result.stderr, said ?? /^$/);
  }));
});

Deno.test("init learns nothing where every test file may be another runner's", async () => {
  using p = project({
    "package.json": { scripts: { test: "other-runner" } },
    "a.test.js": `Deno.writeTextFileSync("ran", "");`,
  });
  expectRun(await p.paddock(["init", "--learn"]), 2, `such as "test:deno"`);
  assert.deepEqual(p.list(), ["a.test.js", "package.json"]);
});

Deno.test("add maps the library wherever a task has its own import map", async () => {
  using p = project({
    "spec/map.json": { imports: { own: "./own.js" } },
    "other.json": {},
    "deno.json": {
      tasks: {
        test: "cd spec && deno test --import-map map.json",
        other: "deno test -c other.json -- --import-map=unused.json",
        open: "deno test --import-map=$MAP",
      },
    },
  });
  const result = await p.paddock(["add"]);
  expectRun(result, 0, `Cannot edit $MAP, which the task "open"`);
  assert.doesNotMatch(result.text, /unused/);
  assert.deepEqual(
    ["spec/map.json", "other.json", "deno.json"].map((name) =>
      JSON.parse(p.read(name)).imports["@paddock/test"]
    ),
    ["../.paddock/mod.js", "./.paddock/mod.js", "./.paddock/mod.js"],
  );
});

Deno.test("init's tasks find the lock beside the config of the test task", async () => {
  using p = project({
    ...SUITE,
    "spec/deno.json": {},
    "deno.json": { tasks: { test: "deno test -c spec/deno.json spec" } },
  });
  expectRun(await p.paddock(["init"]), 0, "Profiles in deno.json do not apply");
  assert.deepEqual(Object.values(tasksOf(p)).slice(2), [
    "paddock check --config=spec/deno.json spec",
    "paddock scan --config=spec/deno.json",
    "paddock accept --config=spec/deno.json",
  ]);
});

Deno.test("init learns with each run's variables, and no run undoes another", async () => {
  using p = project({
    "a_test.js": tests({ a: `Deno.env.get(Deno.env.get("WHICH"));` }),
    "deno.json": {
      tasks: {
        test: "WHICH=A deno test --no-check && WHICH=B deno test --no-check",
      },
    },
  });
  expectRun(await p.paddock(["init", "--learn"]), 0);
  assert.deepEqual(lockOf(p, "project"), [{ env: "A" }, { env: "B" }, {
    env: "WHICH",
  }]);
});

Deno.test("add points each of Paddock's tasks at the copy, which is quiet in a workspace", async () => {
  using p = project({
    "m/deno.json": {},
    "deno.json": {
      workspace: ["m"],
      tasks: {
        "paddock:learn": "(cd m && A=1 paddock learn) && paddock learn paddock",
        "paddock:check": { command: "paddock check", description: "Mine" },
        "paddock:accept": "paddock accept",
      },
    },
  });
  expectRun(await p.paddock(["add"]), 0);
  const copy = ".paddock/cli/main.js";
  assert.deepEqual(Object.values(tasksOf(p)), [
    `(cd m && A=1 deno run -A ../${copy} learn) && deno run -A ${copy} learn paddock`,
    { command: `deno run -A ${copy} check`, description: "Mine" },
    `deno run -A ${copy} accept`,
  ]);
  const { code, stderr } = await p.deno(["run", "-A", copy, "--version"]);
  assert.deepEqual([code, stderr], [0, ""]);
});

Deno.test("add keeps the old copy when the new one cannot take its place", async () => {
  const mark = `This folder is a copy of Paddock, written by "paddock add".`;
  using p = project({
    ".paddock/README.md": mark,
    "fail.js": `const { renameSync } = Deno;
      Deno.renameSync = (from, to) => renameSync(from.replace(/new$/, "missing"), to);`,
  });
  expectRun(
    await p.deno(["run", "-A", "--preload", p.path("fail.js"), CLI, "add"]),
    2,
    "rename",
  );
  assert.deepEqual(p.list(), [".paddock", "fail.js"]);
  assert.equal(p.read(".paddock/README.md"), mark);
});

Deno.test("init --ci writes a workflow at the top of the repository, once", async (t) => {
  const folder = "web #1";
  using p = project({
    ".git/HEAD": "",
    [`${folder}/deno.json`]: {},
    [`${folder}/package-lock.json`]: {},
    [`${folder}/a_test.js`]: tests({ a: "" }),
  });
  const init = () =>
    p.paddock(["init", "--ci", "github", "--learn"], { cwd: folder });
  const result = await init();
  expectRun(result, 0, "Copied Paddock");
  assert.doesNotMatch(result.text, /has no "?scan/);
  const names = [
    ".github/workflows/paddock.yml",
    `${folder}/deno.json`,
    `${folder}/paddock.lock`,
  ];
  const first = names.map(p.read);
  assert.match(first[0], /working-directory: "web .*npm ci/s);
  expectRun(await init(), 0, "paddock.yml is up to date");
  assert.deepEqual(names.map(p.read), first);

  const lint = await Promise.try(() =>
    new Deno.Command("actionlint", { args: [names[0]], cwd: p.dir }).output()
  )
    .catch(() => {});
  await t.step({
    name: "actionlint, if it is installed, finds nothing",
    ignore: !lint,
    fn: () =>
      assert.deepEqual([lint.code, new TextDecoder().decode(lint.stdout)], [
        0,
        "",
      ]),
  });
  p.write(names[0], "mine");
  expectRun(await init(), 0, "as it is", "has no scan");
  assert.equal(p.read(names[0]), "mine");
});

notOnWindows(NO_TERMINAL)(
  "init offers the rest in a terminal, and shows progress",
  async () => {
    using p = project({
      "a_test.js": tests({
        a: "await new Promise((done) => setTimeout(done, 1100));",
      }),
    });
    await using term = await openTerminal(CLI, {
      profile: "all",
      args: ["init"],
      cwd: p.dir,
      timeout: 60_000,
    });
    await term.waitFor("Learn the suite now?");
    term.type("y\r");
    await term.waitFor("workflow?");
    term.type("\r");
    assert.equal((await term.wait()).code, 0);
    assert.match(term.output, /Recording \d\/1 files \(\d+s\)/);
    assert.deepEqual(p.list(), ["a_test.js", "deno.json", "paddock.lock"]);
  },
);

Deno.test("add gives the library to a project under any compiler options, as no part of its code", async () => {
  using p = project({
    "package.json": { type: "commonjs" },
    "paddock.yaml": "profiles: { some: { env: [A] } }",
    "map.json": { imports: { own: "./own.ts" } },
    "deno.json": {
      importMap: "./map.json",
      compilerOptions: {
        checkJs: true,
        exactOptionalPropertyTypes: true,
        noUncheckedIndexedAccess: true,
        noUnusedParameters: true,
        lib: ["dom", "esnext", "deno.ns"],
      },
    },
    "a_test.mts": `import { captureOutput, test } from "@paddock/test";
      import mock from "@paddock/test/fs";
      const { log } = console;
      test("a", { profile: "some" }, () => {
        using _files = mock({ a: "hi" }), output = captureOutput();
        log(Deno.readTextFileSync("a"), Deno.env.get("A") ?? "");
        if (Deno.args.length === 0 && !output.stdout.startsWith("hi")) throw new Error("Not captured");
      });
      // @ts-expect-error The types are there.
      export const wrong = () => test("b", { profile: 1 }, () => {});`,
  });
  expectRun(await p.paddock(["add"]), 0, "Mapped", "Next,");
  expectRun(await p.paddock(["add"]), 0, "is up to date");
  const copied = readdirSync(p.path(".paddock"), {
    recursive: true,
    withFileTypes: true,
  });
  assert(copied.filter((entry) => entry.isFile()).length <= 40);
  assert.match(p.read(".paddock/.gitattributes"), /linguist-generated/);
  expectRun(await p.deno(["test", "-R", "-E", "--", "plain"]), 0, "1 passed");
  expectRun(await p.paddock(["learn"]), 0);
  assert.deepEqual(JSON.parse(p.read("paddock.lock")), {
    version: 4,
    abilities: {},
    project: [{ env: "A" }],
    packages: {},
  });
  expectRun(
    await p.deno(["run", "-A", ".paddock/cli/main.ts", "check", "--strict"]),
    0,
  );
});

Deno.test("add leaves a folder of that name that is not its own", async () => {
  using p = project({ ".paddock/notes.txt": "mine" });
  expectRun(await p.paddock(["add"]), 2, 'run "paddock add" again');
  assert.deepEqual([p.list(), p.list(".paddock")], [[".paddock"], [
    "notes.txt",
  ]]);
});

Deno.test("add upgrades a copy of the source, with its import map and its tasks", async () => {
  using p = project({
    ".paddock/README.md":
      `This folder is a copy of Paddock, written by "paddock add".`,
    ".paddock/cli/main.ts": "",
    ".paddock/lock/lock.ts": "",
    "deno.json": {
      imports: { "@paddock/test": "./.paddock/mod.ts" },
      tasks: { "paddock:check": "deno run -A .paddock/cli/main.ts check" },
    },
  });
  expectRun(await p.paddock(["init"]), 0, `Run "paddock add" to upgrade`);
  expectRun(await p.paddock(["add"]), 0);
  const { imports, tasks } = JSON.parse(p.read("deno.json"));
  assert.deepEqual(
    [
      imports["@paddock/test"],
      tasks["paddock:check"],
      existsSync(p.path(".paddock/lock/lock.ts")),
    ],
    ["./.paddock/mod.js", "deno run -A .paddock/cli/main.js check", false],
  );
});
