import { redact } from "./redact.ts";
import type { InlineSnapshotOptions } from "./types.ts";

const { inspect } = Deno;

/**
 * A value as snapshots show it, the same as in std and `t.assertSnapshot`.
 *
 * @example
 * ```ts
 * import { serialize } from "@paddock/test";
 * import { equal } from "node:assert/strict";
 *
 * equal(serialize({ b: 1, a: "x" }), '{\n  a: "x",\n  b: 1,\n}');
 * ```
 */
export function serialize(actual: unknown): string {
  return inspect(actual, {
    breakLength: Infinity,
    compact: false,
    depth: Infinity,
    escapeSequences: false,
    iterableLimit: Infinity,
    sorted: true,
    strAbbreviateSize: Infinity,
    trailingComma: true,
  }).replaceAll("\r", "\\r");
}

/** Options, from the last argument of an assertion. */
export function toOptions<T extends object>(given?: string | T): T {
  if (typeof given === "string") return { msg: given } as T;
  if (given !== undefined && (typeof given !== "object" || given === null)) {
    throw new TypeError("Expected options or a message");
  }
  const { mode = "assert" } = (given ?? {}) as InlineSnapshotOptions;
  if (mode !== "assert" && mode !== "update") {
    throw new TypeError(
      `Expected the mode "assert" or "update", found ${inspect(mode)}`,
    );
  }
  return given ?? {} as T;
}

/** Options over defaults. Redactions and filters add up, so that no default is lost. */
export function mergeOptions<T extends InlineSnapshotOptions<never>>(
  defaults: T,
  given?: string | T,
): T {
  const own = toOptions(given);
  return {
    ...defaults,
    ...own,
    ...defaults.redact && own.redact &&
      { redact: { ...defaults.redact, ...own.redact } },
    ...defaults.filters && own.filters &&
      { filters: [...defaults.filters, ...own.filters] },
  };
}

/** A value's text: redacted, serialized, then filtered. */
export function render<T>(
  actual: T,
  options: InlineSnapshotOptions<T>,
): string {
  const { serializer = serialize, filters = [] } = options;
  let text = serializer(
    options.redact ? redact(actual, options.redact) : actual,
  );
  if (typeof text !== "string") {
    throw new TypeError("A snapshot serializer must return a string");
  }
  for (const [pattern, replacement] of filters) {
    const all = typeof pattern === "string" || pattern.global
      ? pattern
      : new RegExp(pattern, `${pattern.flags}g`);
    text = text.replaceAll(all, replacement as string);
  }
  // No file can hold half of a surrogate pair.
  return text.toWellFormed();
}
