// Resolves a git merge conflict in the lock.

import { isRecord } from "../../support/data/validate.ts";

/** One conflict, in git's `merge` style or its `diff3` style, which also shows the common base. */
const CONFLICT =
  /^<{7}(?: .*)?\r?\n([^]*?)(?:^\|{7}(?: .*)?\r?\n[^]*?)?^={7}\r?\n([^]*?)^>{7}(?: .*)?\r?(?:\n|$)/gm;

/** The text as each of the two branches would have it, or `undefined` if it has no conflict. */
export function sidesOf(text: string): string[] | undefined {
  if (text.search(CONFLICT) < 0) return undefined;
  // A line that ended a list on one branch may no longer be last, so every
  // value gets a comma. The parser allows trailing commas.
  return ["$1", "$2"].map((side) =>
    text.replace(CONFLICT, side).trimEnd().replace(
      /(?<=["\]}])(?=[ \t]*\r?\n)/g,
      ",",
    )
  );
}

/** Merges the JSON of two locks, keeping every grant of both. */
export function uniteData(ours: unknown, theirs: unknown): unknown {
  if (Array.isArray(ours) && Array.isArray(theirs)) {
    return [
      ...new Map(
        [...ours, ...theirs].map((item) => [JSON.stringify(item), item]),
      ).values(),
    ];
  }
  if (isRecord(ours) && isRecord(theirs)) {
    const [mine, other] = [ours, theirs].map((data) =>
      new Map(Object.entries(data))
    );
    const keys = new Set([...mine.keys(), ...other.keys()]);
    return Object.fromEntries(
      keys.values().map((
        key,
      ) => [key, uniteData(mine.get(key), other.get(key))]),
    );
  }
  // `true` grants the whole permission, which covers any list.
  return theirs === true ? theirs : ours ?? theirs;
}
