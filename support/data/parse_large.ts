import { assertNoProblems } from "./document.ts";
import { MAX_LOCK_VALUES } from "./limits.ts";
import { type JsoncOptions, parseJsonc } from "./parse_jsonc.ts";
import type { Schema } from "./validate.ts";

/** A parsed lock or report. */
export interface LargeDocument {
  data: unknown;
  /** Throws an error with the line of each value that the schema refuses. */
  assertFits(schema: Schema, root: string): void;
}

/**
 * Parses a lock or a report. Keeping the line of every value would take most of
 * the time and memory, so only the lines of mistakes are looked up.
 */
export function parseLarge(
  text: string,
  path: string,
  options: JsoncOptions = {},
): LargeDocument {
  const parse = (hasLine: JsoncOptions["hasLine"]) =>
    parseJsonc(text, path, { ...options, maxValues: MAX_LOCK_VALUES, hasLine });
  const { data } = parse(() => false);
  return {
    data,
    assertFits(schema, root) {
      const problems = schema(data, []);
      if (problems.length === 0) return;
      const document = parse((keys) =>
        problems.some(({ path }) =>
          keys.findLastIndex((key, depth) => key !== path[depth]) < 0
        )
      );
      assertNoProblems(document, problems, root);
    },
  };
}
