import assert from "node:assert/strict";
import { posix } from "node:path";
import fc from "fast-check";
import jsonc from "npm:jsonc-parser@^3.3.1";
import { ConfigError } from "../../mod.ts";
import { parseJsonc } from "../../permissions/parse_jsonc.ts";
import {
  basename,
  dirname,
  relative,
  resolve,
} from "../../permissions/paths.ts";
import { SEED } from "../helpers.ts";

Deno.test("the path functions agree with node:path", () => {
  const path = fc.array(fc.constantFrom("/", "/", ".", "..", "a", "b.c", "é"), {
    maxLength: 8,
  }).map((parts) => parts.join(""));
  fc.assert(
    fc.property(path, path, (a, b) => {
      const full = resolve(a, b);
      assert.deepEqual([full, dirname(full), basename(full), relative(a, b)], [
        posix.resolve(a, b),
        posix.dirname(full),
        posix.basename(full),
        posix.relative(a, b),
      ]);
    }),
    { seed: SEED, numRuns: 2000 },
  );
});

Deno.test("parseJsonc() accepts and refuses what jsonc-parser does", () => {
  const noise = fc.constantFrom(
    "",
    ",",
    "// c\n",
    "/* c */",
    "/*",
    "\r\n",
    '"',
    "\\",
    "}",
    "]",
    ":",
    "0",
    "-",
    "\t",
  );
  let accepted = 0;
  fc.assert(
    fc.property(
      fc.json({ maxDepth: 3 }),
      fc.nat(),
      noise,
      (json, at, extra) => {
        const text = json.slice(0, at % (json.length + 1)) + extra +
          json.slice(at % (json.length + 1));
        const errors = [];
        const tree = jsonc.parseTree(text, errors, {
          allowTrailingComma: true,
          allowEmptyContent: true,
        });
        if (errors.length > 0) {
          return assert.throws(
            () => parseJsonc(text, "/a.json"),
            ConfigError,
          ) ?? true;
        }
        accepted++;
        assert.equal(
          JSON.stringify(parseJsonc(text, "/a.json").data),
          JSON.stringify(tree ? jsonc.getNodeValue(tree) : {}),
        );
      },
    ),
    { seed: SEED, numRuns: 3000 },
  );
  assert(accepted > 500 && accepted < 2500);
});
