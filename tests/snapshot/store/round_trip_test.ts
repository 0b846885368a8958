import assert from "node:assert/strict";
import fc from "fast-check";
import { rewrite } from "../../../snapshot/update/apply_update.ts";
import { AWKWARD_TEXT } from "../../arbitraries.ts";
import {
  expectRun,
  IS_WINDOWS,
  PRELUDE,
  project,
  SEED,
} from "../../helpers.ts";

Deno.test("any name and string survive update, then assert", async () => {
  const pairs = [
    ...fc.sample(fc.tuple(AWKWARD_TEXT, AWKWARD_TEXT), {
      seed: SEED,
      numRuns: 200,
    }),
    ["\ud800", "\udc00"],
  ];
  const source = `${PRELUDE}Deno.test("all", async (t) => {
    for (const [name, text] of ${
    JSON.stringify(pairs)
  }) await paddock.assertSnapshot(t, text, { name, serializer: String });
  });
  Deno.test("inline", () => {
    ${
    pairs.slice(0, 60).map(([, text]) =>
      `paddock.assertInlineSnapshot(${
        JSON.stringify(text)
      }, "?", { serializer: String });`
    ).join("\n")
  }
  });`;
  const written = new Set();
  for (
    const update of [
      (p) => p.deno(["test", "-RW", "-u"]),
      (p) => p.deno(["test", "-RW", "--", "-u"]),
      (p) => p.paddock(["test", "-u", "--no-format"]),
    ]
  ) {
    using p = project({ "a_test.js": source });
    expectRun(await update(p), 0);
    expectRun(await p.deno(["test"]), 0);
    expectRun(await p.paddock(["test"]), 0);
    written.add(p.read("__snapshots__/a_test.js.snap") + p.read("a_test.js"));
  }
  assert.equal(written.size, 1);
});

Deno.test("a kill while writing leaves the old file, and the next write succeeds", async () => {
  using p = project({ "a.snap": "old" });
  const { code } = await p.deno([
    "eval",
    `import { rewrite } from "${
      import.meta.resolve("../../../snapshot/update/apply_update.ts")
    }";
    import { disk } from "${import.meta.resolve("../../../support/disk.ts")}";
    disk.renameSync = () => Deno.kill(Deno.pid, "SIGKILL");
    rewrite("a.snap", () => "a longer new text");`,
  ]);
  assert.deepEqual([code, p.read("a.snap")], [IS_WINDOWS ? 1 : 137, "old"]);
  rewrite(p.path("a.snap"), () => "new");
  assert.deepEqual([p.list(), p.read("a.snap")], [["a.snap"], "new"]);
});

Deno.test("an update leaves alone a file with the name of its draft", async () => {
  using p = project({
    "a_test.ts": `${PRELUDE}Deno.test("a", async (t) => {
      await paddock.assertFileSnapshot(t, "", "out.tmp");
      await paddock.assertFileSnapshot(t, "final", "out");
    });`,
  });
  expectRun(await p.paddock(["test", "--no-check", "--update"]), 0);
  assert.deepEqual(
    ["out", "out.tmp"].map((name) => p.read(`__snapshots__/${name}`)),
    ["final", ""],
  );
});
