import { outputFound } from "../check/unused.ts";
import type { Row } from "../check/findings.ts";
import type { Seen } from "../entries/trail.ts";
import type { Places } from "../file/places.ts";
import type { Holders } from "./holders.ts";

/** Why a run may not have used all that the suite needs, if there is a reason. `used` has each holder's accesses. */
export function gapIn(
  rows: Row[],
  holders: Holders,
  used: Map<string, Seen[]>,
  places: Places,
): string | undefined {
  const skipped = rows.find(({ status, isPartial }) =>
    status === "skipped" || isPartial
  );
  if (skipped) return `not all of ${skipped.file} ran`;
  for (const [key, entry] of holders) {
    const output = outputFound(entry, used.get(key) ?? [], places);
    if (output) return `${output.value} was there from an earlier run`;
  }
}
