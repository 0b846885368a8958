import { simplify } from "../entries/simplify.ts";
import { GRANT_KINDS, type StoredEntry } from "../file/entry.ts";
import { lockData } from "../file/holders.ts";
import { Lock } from "../engine/lock.ts";
import { mergeData } from "./merge_data.ts";

/**
 * The three-way merge of two locks, written as `learn` would write it. Gives
 * `undefined` if both have changed and only one of them is per test.
 */
export function mergeLocks(
  base: Lock | undefined,
  ours: Lock,
  theirs: Lock,
): Lock | undefined {
  const { isPerTest, places } = ours;
  if (isPerTest !== theirs.isPerTest) {
    const text = base?.text;
    return text === ours.text
      ? theirs
      : text === theirs.text
      ? ours
      : undefined;
  }
  const data = mergeData(
    base?.data ?? lockData(isPerTest),
    ours.data,
    theirs.data,
  );
  // One side's grant may cover a grant of the other side.
  const entries = data.entries.entries().map(([key, entry]) => {
    const rest: StoredEntry = { ...entry };
    for (const kind of GRANT_KINDS) delete rest[kind];
    return [key, { ...rest, ...simplify(entry, places) }] as const;
  });
  return new Lock({ ...data, entries: new Map(entries) }, places);
}
