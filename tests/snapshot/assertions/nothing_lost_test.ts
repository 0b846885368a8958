import assert from "node:assert/strict";
import { render } from "../../../snapshot/text/serialize.ts";
import { expectRun, MOD, PRELUDE, project } from "../../helpers.ts";

const stored = (value, options = {}) =>
  render(value, options, { isUpdating: true }).text;

Deno.test("a value that shortens itself is stored whole, or refused", () => {
  const { inspect } = process.getBuiltinModule("node:util");
  const data = {
    list: [...Array(150).fill(0), "END"],
    a: { b: { c: { d: { e: "DEEP" } } } },
  };
  assert.match(stored({ body: Buffer.from("-".repeat(80) + "!") }), /2d 21>/);
  assert.match(
    stored({ [inspect.custom]: () => inspect(data) }),
    /END[^]*DEEP/,
  );
  assert.match(
    stored({ [inspect.custom]: () => Deno.inspect(data) }),
    /END[^]*DEEP/,
  );
  assert.throws(
    () =>
      stored({ [inspect.custom]: () => inspect(data, { maxArrayLength: 1 }) }),
    /Cannot store/,
  );
  assert.match(stored({ log: "... 3 more items" }), /3 more items/);
  assert.match(inspect(Buffer.alloc(60)), /10 more bytes/);
});

Deno.test("a redact path reaches any key, however it is spelt", () => {
  const value = {
    "token.txt": "s1",
    users: [{ id: "s2" }],
    "a[0]": "s3",
    "conf/.env": { "db.url": "s4" },
  };
  for (
    const [path, secret] of Object.entries({
      "token.txt": "s1",
      "*.txt": "s1",
      "**.token.txt": "s1",
      '["token.txt"]': "s1",
      "users[0].id": "s2",
      "users[*].id": "s2",
      "users[].id": "s2",
      "users.0.id": "s2",
      "a[0]": "s3",
      "conf/.env.db.url": "s4",
      "conf/*['db.url']": "s4",
    })
  ) {
    const left = stored(value, { redact: { [path]: "hidden" } }).match(/s\d/g)
      .sort();
    assert.deepEqual([path, left], [
      path,
      ["s1", "s2", "s3", "s4"].filter((other) => other !== secret),
    ]);
  }
  for (
    const path of [
      "users.id",
      "Users.0.ID",
      "./token.txt",
      "/users/0/id",
      "$.users[0].id",
    ]
  ) {
    assert.throws(
      () => stored(value, { redact: { [path]: "" } }),
      /matches nothing, and the value has/,
      path,
    );
  }
  assert.equal(
    stored(value, { redact: { "users.*.token": "", "owner.id": "" } }),
    stored(value),
  );
});

Deno.test("a shortened Buffer that is stored still matches, until an update", async () => {
  const test = (assertion) =>
    `${PRELUDE} Deno.test("a", (t) => ${assertion}Buffer.from("-".repeat(80) + Deno.args[0])));`;
  using p = project({ "a_test.js": test("t.assertSnapshot(") });
  expectRun(await p.deno(["test", "--no-check", "-u", "--", "a"]), 0);
  p.write("a_test.js", test("paddock.assertSnapshot(t, "));
  expectRun(
    await p.deno(["test", "--no-check", "--", "a"]),
    0,
    "only the start of a long value",
  );
  expectRun(
    await p.paddock(["test", "--no-check", "--", "a"]),
    0,
    "only the start of a long value",
  );
  expectRun(
    await p.paddock(["test", "--no-check", "-u", "--", "a"]),
    0,
    "1 snapshot",
  );
  expectRun(
    await p.paddock(["test", "--no-check", "--", "b"]),
    1,
    "does not match",
  );
});

Deno.test("under plain deno test, a narrow profile can assert a snapshot anywhere", async () => {
  using p = project({
    "a_test.js": `${PRELUDE}
      test("file", { profile: "none" }, (t) => paddock.assertFileSnapshot(t, Deno.args[0], "a.md"));
      test("entry", { profile: "none" }, (t) => paddock.assertSnapshot(t, Deno.args[0], { dir: "golden" }));`,
  });
  const run = (...args) => p.deno(["test", "--no-check", ...args]);
  expectRun(await run("-A", "-u", "--", "a"), 0, "2 passed");
  expectRun(await run("-A", "--", "a"), 0, "2 passed");
  expectRun(
    await run("-A", "--", "b"),
    1,
    "0 passed | 2 failed",
    "does not match",
  );
  expectRun(await run("--", "a"), 1, "0 passed | 2 failed", "--allow-read=");
});

Deno.test("an update writes a missing literal, and the matchers keep their types", async () => {
  using p = project({
    "deno.json": { lock: false },
    "a_test.ts": `import { expect as base } from "npm:expect@^30.0.0";
import { assertInlineSnapshot, extendExpect } from "${MOD}";
const expect = extendExpect(base);
Deno.test("a", async (t) => {
  assertInlineSnapshot(1);
  assertInlineSnapshot("", { serializer: String });
  assertInlineSnapshot(
    2, // Two.
  );
  expect(3).toHaveInlineSnapshot();
  await expect(Promise.resolve(4)).resolves.toHaveInlineSnapshot();
  expect(Deno.args[0]).toHaveSnapshot(t);
  expect(() => Deno.hostname()).toBeDenied({ permission: "sys" });
  expect(() => 1).not.toBeDenied();
  await expect(Deno.stat("a")).rejects.toBeDenied({ value: "a" });
  await expect(Promise.resolve(1)).resolves.toEqual(expect.any(Number));
  // @ts-expect-error It is no kind of permission.
  expect(() => expect(1).toBeDenied({ permission: "disk" })).toThrow();
});
`,
    "paddock.json": { default: { env: true } },
  });
  expectRun(
    await p.paddock(["test", "--no-check", "--", "a"]),
    1,
    "Missing snapshot: inline",
  );
  expectRun(await p.paddock(["test", "-u", "--no-format", "--", "a"]), 0);
  for (
    const call of [
      "(1, `1`);",
      '("", ``, { serializer: String });',
      "2, // Two.\n  `2`);",
      "toHaveInlineSnapshot(`3`);",
      "toHaveInlineSnapshot(`4`);",
    ]
  ) {
    assert(p.read("a_test.ts").includes(call), p.read("a_test.ts"));
  }
  expectRun(await p.deno(["test", "--no-check", "--allow-env", "--", "a"]), 0);
  expectRun(
    await p.paddock(["test", "--no-check", "--", "b"]),
    1,
    "does not match: a 1",
    "a_test.ts:12",
  );
});

Deno.test("an update keeps the entries and files that a project's own matcher may read", async () => {
  const entries = (...keys) =>
    `export const snapshot = {};\n${
      keys.map((key) => `\nsnapshot[\`${key}\`] = \`1\`;\n`).join("")
    }`;
  const test = (more) =>
    `${PRELUDE} const expect = () => ({ toMatchSnapshot() {} });
    Deno.test("a", async (t) => { expect(1).toMatchSnapshot(); ${more} });`;
  using p = project({
    "paddock.json": { default: { read: ["./__snapshots__"] } },
    "a_test.js": test(""),
    "b_test.js": test("await paddock.assertSnapshot(t, 1);"),
    "__snapshots__/a_test.js.snap": entries("theirs 1"),
    "__snapshots__/b_test.js.snap": entries("a 1", "theirs 1"),
  });
  expectRun(await p.paddock(["test", "--no-check", "-u", "--prune"]), 0);
  for (const name of ["a", "b"]) {
    assert.match(p.read(`__snapshots__/${name}_test.js.snap`), /theirs/);
  }
});
