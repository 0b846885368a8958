import assert from "node:assert/strict";
import { stripVTControlCharacters } from "node:util";
import fc from "fast-check";
import { assertInlineSnapshot } from "../../../mod.ts";
import { indent, unindent } from "../../../snapshot/text/indented.ts";
import { expectRun, MOD, project, SEED } from "../../helpers.ts";

const HEAD =
  `import * as p from "${MOD}";\nconst { assertInlineSnapshot: is } = p;\n`;
const UPDATES = {
  deno: (p, ...args) =>
    p.deno(["test", "-A", "--no-check", "--", "--update", ...args]),
  paddock: (p, ...args) =>
    p.paddock(["test", "--no-check", "--update", ...args]),
};

for (const [name, update] of Object.entries(UPDATES)) {
  Deno.test(`inline updates under ${name} are exact`, async () => {
    const file = (...values) =>
      "\uFEFF" +
      (HEAD +
        String
          .raw`const raw = p.createAssertInlineSnapshot({ serializer: String });
Deno.test("é😀", { permissions: "none" }, () => { is("😀", #); p.assertInlineSnapshot(2, #, "message");
  for (const _ of [1, 2]) raw("\x60$" + "{x}\\\r\nb", #);
  is((is(3, #), [4]), #);
});
`).replace(/#/g, () => values.shift()).replaceAll("\n", "\r\n");
    const before = file("``", "'old'", '""', "`3`", "``");
    const after = file(
      '`"😀"`',
      "`2`",
      "`\n    \\`\\${x}\\\\\\u000d\n    b\n  `",
      "`3`",
      "`\n    [\n      4,\n    ]\n  `",
    );
    using p = project({ "a_test.ts": before, "b_test.js": before });
    expectRun(await update(p, "--no-format"), 0);
    for (const name of ["a_test.ts", "b_test.js"]) {
      assert.equal(
        Deno.readTextFileSync(p.path(name)).replace(/^\uFEFF?/, "\uFEFF"),
        after,
      );
    }
    expectRun(await p.deno(["test", "--no-check"]), 0, "2 passed");
  });

  Deno.test(`an inline update under ${name} formats the file, and refuses what it cannot hold`, async () => {
    using p = project({ "a_test.ts": `${HEAD}Deno.test("a",()=>is(1,""))` });
    expectRun(await update(p), 0, "1 snapshot updated");
    assert.equal(
      p.read("a_test.ts"),
      `${HEAD}Deno.test("a", () => is(1, \`1\`));\n`,
    );
    for (
      const [body, cause] of [
        [
          `for (const n of [1, 2]) is(n, "1")`,
          "a_test.ts:3:48: This inline snapshot is reached with two different values",
        ],
        [
          `const text = ""; is(1, text)`,
          "must be a plain string or template literal",
        ],
      ]
    ) {
      const source = `${HEAD}Deno.test("a", () => { ${body} });`;
      p.write("a_test.ts", source);
      expectRun(await update(p), 1, cause);
      assert.equal(p.read("a_test.ts"), source);
      assert.deepEqual(p.list(), ["a_test.ts"]);
    }
  });
}

Deno.test("an inline update with no grant fails in the test, with the flag", async () => {
  using p = project({ "a_test.js": `${HEAD}Deno.test("a", () => is(1, ""));` });
  expectRun(
    await p.deno(["test", "-u"]),
    1,
    "a ... FAILED",
    `--allow-write=${p.path("a_test.js")},`,
  );
});

Deno.test("an inline snapshot of several lines is indented where deno fmt leaves it", async () => {
  const old = "is([1], `[\n  1,\n]`);";
  using p = project({
    "a_test.js": `${HEAD}Deno.test("a", () => { ${old}
is(" a\\n\\n b ", "", { serializer: String }); });`,
  });
  expectRun(await UPDATES.deno(p), 0, "1 snapshot updated");
  const text = p.read("a_test.js");
  assert(text.includes("`[\n  1,\n]`"), text);
  assert(text.includes("\n    `\n       a\n\n       b \n    `,\n"), text);
  expectRun(await p.deno(["fmt", "--check"]), 0);
  expectRun(await p.deno(["test"]), 0, "1 passed");
});

Deno.test("indenting loses nothing of a value, and its whitespace still counts", () => {
  const line = fc.string({
    unit: fc.constantFrom(" ", "\t", "a"),
    maxLength: 4,
  });
  fc.assert(
    fc.property(
      fc.array(line, { minLength: 2 }).map((lines) => lines.join("\n")),
      fc.constantFrom("", "  ", "\t"),
      (value, base) => unindent(indent(value, base)) === value,
    ),
    { seed: SEED },
  );
  const options = { serializer: String, mode: "assert" };
  assert.throws(
    () => assertInlineSnapshot(" a\n b", indent("a\nb", "  "), options),
    ({ message }) => /- a\n.*- b\n/.test(stripVTControlCharacters(message)),
  );
});
