// A `redact` path may match nothing, since a key may be absent. But one that
// would match with other separators, another case or the index of a list is a
// mistake, and would store what it was meant to hide.

import { AssertionError, formatFailure, quote } from "../../support/errors.ts";

function wordsOf(text: string): string[] {
  return text.toLowerCase().split(/[./\\[\]"'$]+/).filter(Boolean);
}

/** Throws if a path that matched nothing nearly matches a place that is not hidden. */
export function assertNoNearMiss(
  value: unknown,
  path: string,
  isHidden: (keys: string[]) => boolean,
): void {
  const words = wordsOf(path).map((word) =>
    word === "**"
      ? "(?:/[^/]+)*"
      : `/${word.split("*").map(RegExp.escape).join("[^/]*")}`
  );
  const pattern = new RegExp(`^${words.join("(?:/\\d+)*")}$`);
  for (const keys of placesIn(value, [], new Set(), isHidden)) {
    if (!pattern.test(`/${keys.flatMap(wordsOf).join("/")}`)) continue;
    throw new AssertionError(formatFailure(
      `Cannot redact ${quote(path)}: it matches nothing, and the value has ${
        quote(keys.join("."))
      }`,
      { fix: `write the path so, with "*" for any index or key` },
    ));
  }
}

function* placesIn(
  value: unknown,
  keys: string[],
  seen: Set<unknown>,
  isHidden: (keys: string[]) => boolean,
): Generator<string[]> {
  if (
    typeof value !== "object" || !value || seen.has(value) ||
    ArrayBuffer.isView(value)
  ) return;
  seen.add(value);
  const entries = value instanceof Map
    ? value
    : Object.entries(Object.getOwnPropertyDescriptors(value))
      .filter(([, { enumerable }]) => enumerable)
      .map(([key, { value }]) => [key, value]);
  for (const [key, item] of entries) {
    const below = [...keys, typeof key === "object" ? "" : String(key)];
    if (isHidden(below)) continue;
    yield below;
    yield* placesIn(item, below, seen, isHidden);
  }
}
