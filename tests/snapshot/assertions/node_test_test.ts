import assert from "node:assert/strict";
import { expectRun, MOD, project } from "../../helpers.ts";

const SNAP = "__snapshots__/a_test.js.snap";
const HEAD = `import { describe, it, test } from "node:test";
import { assertFileSnapshot, assertSnapshot } from "${MOD}";\n`;
const keys = (p) => p.read(SNAP).match(/(?<=snapshot\[`).*(?=`\])/g).sort();

Deno.test("snapshots take the contexts of node:test, beside Deno's", async () => {
  const source = (value) =>
    `${HEAD}
    test("a", async (t) => {
      await assertSnapshot(t, ${value});
      for (const n of [1, 2]) await t.test("sub", (t) => assertSnapshot(t, n));
    });
    describe("b", () => describe("c", () => it("d", async (t) => {
      await assertSnapshot(t, 3);
      await assertFileSnapshot(t, "${value}", "page.txt");
    })));
    Deno.test("deno", (t) => assertSnapshot(t, ${value}));`;
  const all = ["a 1", "a > sub 1", "a > sub 2", "b > c > d 1", "deno 1"];
  using p = project({ "a_test.js": source(1) });
  expectRun(await p.deno(["test", "-RW", "-u"]), 0);
  assert.deepEqual(keys(p), all);
  p.write("a_test.js", source(2));
  expectRun(await p.deno(["test", "-R"]), 1, "does not match: a 1");
  expectRun(
    await p.paddock(["test", "-u", "--repeats=1"]),
    0,
    "3 snapshots updated",
  );
  assert.deepEqual(keys(p), all);
  assert.equal(p.read("__snapshots__/page.txt"), "2");
  expectRun(await p.deno(["test", "-R"]), 0);
});

Deno.test("the command serves t.assert.fileSnapshot, and spares a test that skips itself", async () => {
  const stored =
    "export const snapshot = {};\n\nsnapshot[`a 1`] = `1`;\n\nsnapshot[`b 1`] = `1`;\n";
  using p = project({
    "paddock.json": {
      default: { read: ["./menu.json"], write: ["./menu.json"] },
    },
    "menu.json": "old",
    [SNAP]: stored,
    // Named after a file beside the test, and excluded from formatting.
    "deno.json": { exclude: ["__snapshots__"] },
    "__snapshots__/menu.json.snap": "TEA",
    "a_test.js": `${HEAD}
      test("a", async (t) => {
        t.plan(2);
        t.assert.fileSnapshot("tea", "__snapshots__/menu.json.snap", { serializers: [(s) => s.toUpperCase()] });
        t.assert.fileSnapshot(["tea"], "menu.json");
        await assertSnapshot(t, 1);
      });
      test("b", (t) => t.skip());`,
  });
  expectRun(
    await p.paddock(["review", "--list"]),
    1,
    "[1/1] changed: the whole file in ./menu.json",
  );
  assert.equal(p.read("menu.json"), "old");
  expectRun(await p.paddock(["test", "-u"]), 0, "1 snapshot updated");
  assert.equal(p.read("menu.json"), '[\n  "tea"\n]');
  assert.equal(p.read(SNAP), stored);
});
