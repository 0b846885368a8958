// Generated projects, each run by `deno test` and by `paddock test`.

import assert from "node:assert/strict";
import { posix } from "node:path";
import fc from "fast-check";
import {
  expectRun,
  notOnWindows,
  project,
  SEED,
  THOROUGH,
} from "../../helpers.ts";

const FOLDERS = [
  "",
  "src",
  "src/gen",
  "pkg/a",
  "pkg/a/in",
  "pkg/b",
  "pkg/.c",
  "vendor",
  "node_modules/x",
];
const NAMES = [
  "a_test.js",
  "b.test.mjs",
  "latest.js",
  "c.spec.js",
  "[id] ,_test.js",
  "__tests__/d.js",
];
const PATTERNS = [
  ...FOLDERS.slice(1),
  ".",
  "pkg",
  "gen",
  "in",
  "..",
  "a_test.js",
  "**/*.mjs",
  "**/*.SPEC.js",
  "src/*",
  "pkg/*",
  "*/",
  "**/gen/**",
  "*_test.js",
  "pkg/*/a_test.js",
  "!src/gen",
  "!pkg/a",
  "!**/*.mjs",
  "!in",
];
const WORKSPACES = [
  ["pkg/*"],
  ["pkg/**"],
  ["pkg/*", "!pkg/b"],
  ["./pkg/a/", "pkg/a/in"],
  ["src", "pkg/*"],
  ["*/gen", "pkg/a", "!pkg/a"],
];

const some = (items, maxLength) =>
  fc.uniqueArray(fc.constantFrom(...items), { maxLength, minLength: 1 });
const partly = (fields) =>
  fc.record(
    Object.fromEntries(
      Object.entries(fields).map((
        [key, value],
      ) => [key, fc.option(value, { freq: 2, nil: undefined })]),
    ),
  ).map((all) => JSON.parse(JSON.stringify(all)));
const patterns = some(PATTERNS, 2);
const denoJson = partly({
  exclude: patterns,
  test: partly({
    include: patterns,
    exclude: patterns,
    permissions: fc.constant("own"),
  }),
});
const folderConfig = partly({
  "deno.json": denoJson,
  "package.json": fc.constant({}),
});

const PROJECT = fc.record({
  files: fc.subarray(
    FOLDERS.flatMap((folder) => NAMES.map((name) => posix.join(folder, name))),
    { minLength: 8, maxLength: 14 },
  ),
  root: denoJson,
  extra: partly({
    vendor: fc.boolean(),
    workspace: fc.constantFrom(...WORKSPACES),
  }),
  npm: fc.option(fc.constantFrom(...WORKSPACES), { freq: 2 }),
  folders: partly(
    Object.fromEntries(
      ["src", "src/gen", "pkg/a", "pkg/a/in", "pkg/b", "pkg/.c"].map((
        folder,
      ) => [folder, folderConfig]),
    ),
  ),
  cwd: fc.constantFrom(".", ".", ".", "src", "pkg", "pkg/a", "pkg/a/in"),
  paths: fc.oneof(fc.constant([]), fc.constant([]), patterns),
  ignore: fc.oneof(fc.constant([]), fc.constant([]), patterns),
  shard: fc.constantFrom([], [], [], ["--shard=2/3"]),
});

/** Deno refuses a path that is not there. */
const isFoundIn = (folder) => (pattern) =>
  /[*!]/.test(pattern) ||
  [".", "pkg", ...FOLDERS].includes(posix.join(folder, pattern));

/** Each deno.json has a set of one name, which grants a variable of its own. A test's name says which it holds. */
function filesOf({ files, root, extra, npm, folders }) {
  // Deno refuses a member that lacks its config.
  const named = (members, name) =>
    members?.filter((member) =>
      /[*!]/.test(member) || folders[posix.join(member, ".")]?.[name]
    );
  const ids = ["", ...Object.keys(folders)];
  const withSet = (config, folder) => ({
    ...config,
    test: config.test &&
      {
        ...config.test,
        include: config.test.include?.filter(isFoundIn(folder)),
      },
    lock: folder ? undefined : false,
    permissions: { own: { env: [`V${ids.indexOf(folder)}`] } },
  });
  const source = `Deno.test("holds " + [0, 1, 2, 3, 4, 5, 6].filter((n) =>
    Deno.permissions.querySync({ name: "env", variable: "V" + n }).state === "granted"), () => {});`;
  return Object.fromEntries([
    ...FOLDERS.map((folder) => [posix.join(folder, "keep.txt"), ""]),
    ...files.map((file) => [file, source]),
    [
      "deno.json",
      withSet({
        ...root,
        ...extra,
        workspace: named(extra.workspace, "deno.json"),
      }, ""),
    ],
    ...npm
      ? [["package.json", { workspaces: named(npm, "package.json") }]]
      : [],
    ...Object.entries(folders).flatMap(([folder, own]) =>
      Object.entries(own).map((
        [name, data],
      ) => [
        `${folder}/${name}`,
        name === "deno.json" ? withSet(data, folder) : data,
      ])
    ),
  ]);
}

/** Each file that ran, with what it held unless that is to be left out. */
function ran({ stdout }, withGrants) {
  return [
    ...stdout.matchAll(/^running 1 test from (.*)\nholds (\S*) ?\.\.\. ok/gm),
  ]
    .map(([, file, held]) => withGrants ? `${file} ${held}` : file).sort();
}

Deno.test("paddock test runs the files that deno test runs, under the same permission sets", async () => {
  const cases = fc.sample(PROJECT, {
    seed: SEED,
    numRuns: THOROUGH ? 2000 : 12,
  });
  const differences = [];
  let files = 0;
  const compare = async (one) => {
    const content = filesOf(one);
    using p = project(content);
    const { cwd, paths, ignore, shard } = one;
    const args = [
      "--no-check",
      ...shard,
      ...ignore.map((path) => `--ignore=${path}`),
      ...paths.filter(isFoundIn(cwd)),
    ];
    const real = await p.deno(["test", "-P", ...args], { cwd });
    const ours = await p.paddock(["test", ...args], { cwd });
    // A package.json that is no member hides the deno.json above it from Deno, but never its profiles from Paddock.
    const withGrants = cwd === "." || `${cwd}/deno.json` in content;
    const [expected, actual] = [real, ours].map((
      run,
    ) => [run.code === 0, ...ran(run, withGrants)]);
    files += expected.length - 1;
    if (String(expected) !== String(actual)) {
      differences.push({
        case: JSON.stringify(one),
        expected,
        actual,
        errors: [real.stderr, ours.stderr],
      });
    }
  };
  const queue = cases.values();
  await Promise.all([0, 1].map(async () => {
    for (const one of queue) await compare(one);
  }));
  assert.deepEqual(differences, []);
  assert(files > cases.length / 2, `only ${files} files ran`);
  if (THOROUGH) console.log(`${cases.length} projects, ${files} files`);
});

notOnWindows("Wine has no git")(
  "--changed and --related select as Deno does, and count a profile or the lock",
  async () => {
    const DENYING = { env: { allow: true, deny: ["SECRET"] } };
    using p = project({
      "paddock.json": { rules: [{ files: "b_test.js", profile: DENYING }] },
      "one.js": "",
      "a_test.js": `import "./one.js"; Deno.test("a", () => {});`,
      "b_test.js": `Deno.test("b", () => {});`,
    });
    const git = (...args) =>
      assert(
        new Deno.Command("git", {
          args: [
            "-c",
            "user.name=test",
            "-c",
            "user.email=test@example.test",
            ...args,
          ],
          cwd: p.dir,
        }).outputSync().success,
      );
    const run = (...args) => p.paddock([...args, "--no-check"]);
    expectRun(await run("learn"), 0);
    git("init", "-q");
    git("add", ".");
    git("commit", "-qm", "start");
    expectRun(
      await run("test", "--changed"),
      0,
      "No test modules were affected",
    );
    const related = await run("test", "--related", "one.js");
    expectRun(related, 0, "ok | 1 passed");
    assert.doesNotMatch(related.text, /affected/);

    p.write("paddock.lock", p.read("paddock.lock") + "\n");
    expectRun(
      await run("test", "--changed"),
      0,
      "No test modules were affected",
    );
    expectRun(await run("check", "--changed"), 0, "2 tests checked");
    git("rm", "-q", "paddock.json");
    git("commit", "-qam", "next");
    expectRun(await run("test", "--changed=HEAD~1"), 0, "2 passed");
    expectRun(await run("test", "--changed=nowhere"), 2, "nowhere");
  },
);

Deno.test("a folder inside a member is no member, even where a glob finds it", async () => {
  using p = project(filesOf({
    files: ["pkg/a/in/__tests__/d.js"],
    root: { test: { permissions: "own" } },
    extra: { workspace: ["pkg/**"] },
    folders: { "pkg/a/in": { "deno.json": {} } },
  }));
  assert.deepEqual(ran(await p.paddock(["test", "--no-check"]), true), [
    "./pkg/a/in/__tests__/d.js 1",
  ]);
});
