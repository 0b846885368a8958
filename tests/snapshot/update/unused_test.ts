import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { expectRun, MOD, project } from "../../helpers.ts";

const ENTRIES = "export const snapshot = {};\n\nsnapshot[`a 1`] = `1`;\n";

const UNUSED = {
  "__snapshots__/b_test.js.snap": ENTRIES,
  "__snapshots__/gone_test.js.snap": ENTRIES,
  "__snapshots__/pages/old.html": "old",
  "golden/old.snap": ENTRIES,
};

const KEPT = {
  "deno.json": { test: { exclude: ["slow/", "mixed/jest.test.js"] } },
  "a_test.js": `import * as p from "${MOD}";
    Deno.test("a", async (t) => {
      await p.assertSnapshot(t, 1);
      await p.assertFileSnapshot(t, "new", ["new", "html"].join("."));
      if (Deno.build.os === "aix") await p.assertFileSnapshot(t, "", "aix.txt");
    });`,
  "b_test.js": `Deno.test("b", () => {});`,
  "__snapshots__/a_test.js.snap": ENTRIES,
  "__snapshots__/new.html": "new",
  "__snapshots__/aix.txt": "",
  "__snapshots__/.gitattributes": "",
  "__snapshots__/README.md": "",
  "lib.js": "",
  "__snapshots__/lib.js#1-3.js.snap": ENTRIES,
  "slow/c_test.js": `const path = "../golden/shared.snap";`,
  "golden/shared.snap": ENTRIES,
  "golden/c_test.js.snap": ENTRIES,
  "slow/__snapshots__/c_test.js.snap": ENTRIES,
  "slow/__snapshots__/c.html": "",
  "mixed/d_test.js": `Deno.test("d", () => {});`,
  "mixed/__snapshots__/jest.test.js.snap": "// Jest Snapshot v1\n",
  "mixed/__snapshots__/image.png": "",
  "inner/deno.json": {},
  "inner/__snapshots__/gone_test.js.snap": ENTRIES,
  "data/__snapshots__/backup.bin": "",
  "app.snap": "hsqs",
};

const present = (p) =>
  Object.keys({ ...UNUSED, ...KEPT }).filter((name) =>
    existsSync(p.path(name))
  );
const listed = ({ text }) => text.match(/(?<=^ {2}\.\/).*/gm) ?? [];

Deno.test("a whole passing run lists unread snapshot files, and only --prune removes them", async () => {
  using p = project({ ...UNUSED, ...KEPT });
  const all = present(p);
  const run = await p.paddock(["test"]);
  expectRun(run, 0, "4 snapshot files that no test read");
  assert.deepEqual(listed(run), Object.keys(UNUSED));
  expectRun(await p.paddock(["test", "--prune"]), 2, "needs --update");
  assert.deepEqual(present(p), all);
  expectRun(
    await p.paddock(["test", "-u", "--prune"]),
    0,
    "4 snapshots removed",
    "• ./golden/old.snap",
  );
  assert.deepEqual(present(p), Object.keys(KEPT));
  assert(!existsSync(p.path("__snapshots__/pages")));
});

Deno.test("an unread snapshot file goes only after a whole passing run, or in a review", async () => {
  const pass = `Deno.test("b", () => {});`;
  using p = project({ "a_test.js": pass, "__snapshots__/old.txt": "old" });
  for (
    const [source, ...args] of [
      [pass, "a_test.js"],
      [`Deno.test.ignore("b", () => {});`],
      [`Deno.exit(0);`],
    ]
  ) {
    p.write("b_test.js", source);
    const run = await p.paddock(["test", "-u", "--prune", ...args]);
    expectRun(run, 0, "Removed no snapshot file");
  }
  p.write("b_test.js", pass);
  expectRun(
    await p.paddock(["review"]),
    1,
    "remove: ./__snapshots__/old.txt (no test read it)",
    "- old",
  );
  assert.deepEqual(p.list("__snapshots__"), ["old.txt"]);
  expectRun(await p.paddock(["review", "--accept-all"]), 0, "1 accepted");
  assert.deepEqual(p.list(), ["a_test.js", "b_test.js"]);
});
