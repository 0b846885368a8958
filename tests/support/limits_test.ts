import assert from "node:assert/strict";
import { readReport } from "../../cli/reports/read_report.ts";
import { parseLock } from "../../lock/store/open_lock.ts";
import { loadConfig } from "../../mod.ts";
import { listOf, refuse } from "../../support/data/validate.ts";
import { project } from "../helpers.ts";

const PLACES = { root: Deno.cwd(), tmp: "/tmp/run" };
const ZEROS = `[${"0,".repeat(1e6)}0]`;

Deno.test("a huge or damaged lock is refused with a short message", () => {
  for (
    const [grants, cause] of [
      [ZEROS, /paddock.lock:1: A list or object has more than 250000 values/],
      [`[${`[${"0,".repeat(1e5)}],`.repeat(21)}]`, /more than 2000000 values/],
      [`[{ "read": "${"\\n".repeat(5e6)}" }]`, /is not a valid read grant/],
    ]
  ) {
    const text = `{ "version": 3, "packages": {}, "project": ${grants} }`;
    assert.throws(
      () => parseLock(text, PLACES),
      ({ message }) => cause.test(message) && message.length < 1000,
    );
  }
});

Deno.test("a huge config or report is refused", async () => {
  const longKey = `{ "${"k".repeat(1e5)}": [${"0,".repeat(1e3)}] }`;
  for (
    const [name, text, cause] of [
      ["paddock.json", ZEROS, /more than 100000 values/],
      ["paddock.json", longKey, /keys are too long/],
      ["paddock.yaml", ZEROS.slice(0, 6e5), /larger than 512 KiB/],
      ["paddock.ts", ZEROS.slice(0, 6e5), /larger than 512 KiB/],
    ]
  ) {
    using p = project({ [name]: text });
    await assert.rejects(loadConfig(p.dir), cause);
  }
  using p = project({ "wide.json": ZEROS, "deep.json": "[".repeat(1e6) });
  assert.throws(() => readReport(p.path("wide.json")), /250000 values/);
  assert.throws(() => readReport(p.path("deep.json")), /64 deep/);
});

Deno.test("validation stops at the mistakes that an error lists", () => {
  assert.equal(listOf(refuse("No."))(Array(1e5).fill(0), []).length, 20);
});

Deno.test("a lock of 20,000 tests opens, and a mistake at its end has its line", () => {
  const many = (count, value) =>
    Object.fromEntries(
      Array.from({ length: count }, (_, n) => [`${n}_test.ts`, value]),
    );
  const tests = many(20, { read: ["./data"], env: ["HOST", "PORT"] });
  const lock = { version: 3, packages: {}, files: many(1000, { tests }) };
  const text = JSON.stringify(lock, null, 2);
  assert.equal(parseLock(text, PLACES).entries.size, 21_000);

  const before = text.slice(0, text.lastIndexOf("PORT"));
  assert.throws(
    () => parseLock(`${before}=${text.slice(before.length)}`, PLACES),
    new RegExp(`paddock.lock:${before.split("\n").length}: "=PORT"`),
  );
});
