import assert from "node:assert/strict";
import { CAN, expectRun, MOD } from "../helpers.ts";
import { stdProject } from "./std_project.ts";

const STD = "jsr:@std/testing@1/snapshot";
const SNAP = "__snapshots__/a_test.js.snap";

const suite = (from, last = 1) =>
  `import { assertSnapshot, createAssertSnapshot, serialize } from "${from}";
  ${CAN}
  const shout = createAssertSnapshot({ serializer: (value) => serialize(value).toUpperCase() });
  Deno.test("values", async (t) => {
    await assertSnapshot(t, { b: new Map([[1, "\`\${\\\\\\r\\n"]]), a: [new Date(0), undefined] }, "a message");
    await t.step("step", (t) => createAssertSnapshot({ name: "named" }, shout)(t, "quiet"));
  });
  Deno.test("last", (t) => assertSnapshot(t, ${last}));`;

Deno.test("a suite changes only its import, and its .snap files pass and keep their bytes", async () => {
  const custom =
    `Deno.test("custom", async (t) => { await assertSnapshot(t, 1, { dir: "golden" }); await assertSnapshot(t, 2, { path: "one.snap" }); });`;
  using p = stdProject({ "a_test.js": suite(STD) + custom });
  expectRun(await p.deno(["test", "-A", "--", "--update"]), 0);
  const files = [SNAP, "golden/a_test.js.snap", "one.snap"];
  const byStd = files.map(p.read);
  expectRun(await p.paddock(["test"]), 0);
  p.write("a_test.js", suite(MOD) + custom);
  expectRun(await p.deno(["test", "-R"]), 0);
  expectRun(await p.paddock(["test"]), 0);
  for (const file of files) Deno.removeSync(p.path(file));
  expectRun(await p.deno(["test", "-A", "--", "--update"]), 0);
  assert.deepEqual(files.map(p.read), byStd);
});

Deno.test("inline snapshots that std wrote pass, and an update leaves them", async () => {
  const file = (from) =>
    `import { assertInlineSnapshot } from "${from}";\nDeno.test("a", () => { assertInlineSnapshot({ a: "\`$" }, \`\`); });\n`;
  const from = "jsr:@std/testing@1/unstable-snapshot";
  using p = stdProject({ "a_test.js": file(from) });
  expectRun(await p.deno(["test", "-A", "--", "--update", "--no-format"]), 0);
  const written = p.read("a_test.js").replace(from, MOD);
  p.write("a_test.js", written);
  expectRun(await p.deno(["test"]), 0, "1 passed");
  expectRun(await p.deno(["test", "-A", "--", "--update"]), 0);
  assert.equal(p.read("a_test.js"), written);
});

Deno.test("the command grants a suite on std its .snap file alone, and a filter loses nothing", async () => {
  const probe =
    `Deno.test("probe", () => check([reads("a_test.js"), reads("__snapshots__/other")], "false,false"));`;
  using p = stdProject({ "a_test.js": suite(STD) + probe });
  expectRun(await p.paddock(["test", "--update"]), 0);
  const before = p.read(SNAP);
  p.write("a_test.js", suite(STD, 2) + probe);
  expectRun(
    await p.paddock(["test"]),
    1,
    "2 passed",
    "Snapshot does not match",
  );
  expectRun(await p.paddock(["test", "--update", "--filter=last"]), 0);
  assert.equal(p.read(SNAP), before.replace("`1`", "`2`"));
});
