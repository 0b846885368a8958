// Settles a lock in which git has left merge markers.

import { isRecord } from "../../support/data/validate.ts";

/** One conflict, in either of git's styles. The second also shows the common base. */
const CONFLICT =
  /^<{7}(?: .*)?\r?\n([^]*?)(?:^\|{7}(?: .*)?\r?\n[^]*?)?^={7}\r?\n([^]*?)^>{7}(?: .*)?\r?(?:\n|$)/gm;

/** The text as each of the two branches would have it, or `undefined` if it has no conflict. */
export function sidesOf(text: string): string[] | undefined {
  if (text.search(CONFLICT) < 0) return undefined;
  // A line that was last on one branch may not be any more, and a comma too many does no harm.
  return ["$1", "$2"].map((side) =>
    text.replace(CONFLICT, side).trimEnd().replace(
      /(?<=["\]}])(?=[ \t]*\r?\n)/g,
      ",",
    )
  );
}

/** The JSON of a lock that has every grant of two others. */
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
  // `true` is a whole kind, which holds any list.
  return theirs === true ? theirs : ours ?? theirs;
}
