import assert from "node:assert/strict";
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
    "Next, read",
  );
  assert.deepEqual(tasksOf(p), {
    test,
    "paddock:check": "mine",
    "paddock:learn": "paddock learn '--env-file=my env' spec -- x",
  });
  assert.deepEqual(lockOf(p, "project"), [{ env: "A" }]);
});

Deno.test("init says when it cannot read a task, and asks nothing without a terminal", async () => {
  using p = project({
    ...SUITE,
    "package.json": { scripts: { test: "make && deno test -A" } },
  });
  expectRun(
    await p.paddock(["init"]),
    0,
    "Took nothing over",
    `Next, run "deno task paddock:learn"`,
  );
  assert.deepEqual(p.list(), ["deno.json", "package.json", "spec"]);
  expectRun(
    await p.paddock(["init", "--ci=gitlab"]),
    2,
    "paddock init --ci github",
  );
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
  expectRun(await init(), 0, "Copied Paddock");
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
  expectRun(await init(), 0, "as it is");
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
  expectRun(await p.deno(["test", "-R", "-E", "--", "plain"]), 0, "1 passed");
  expectRun(await p.paddock(["learn"]), 0);
  assert.deepEqual(JSON.parse(p.read("paddock.lock")), {
    version: 3,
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
