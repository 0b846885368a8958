import { quote } from "../../support/errors.ts";
import { isPathKind } from "../../support/kinds.ts";
import { isWithin } from "../../support/paths.ts";
import { statOrUndefined } from "../../support/probe.ts";
import { listed } from "../../permissions/policy/grants.ts";
import { namesSecret, simplify } from "../entries/simplify.ts";
import {
  AROUND,
  grantsOf,
  type LockEntry,
  type LockGrant,
  permissionOf,
  SYMLINKS,
  toEntry,
} from "../file/entry.ts";
import type { Places } from "../file/places.ts";
import { fixedPart, hasWildcard } from "../file/wildcards.ts";
import { toGrants } from "./to_grants.ts";

/** A grant in the lock (`item`), and the wider grant that Deno enforces for it (`as`). */
export interface Widening {
  item: LockGrant;
  as: LockGrant;
}

/** The grants of an entry for which Deno's flags allow more than the entry says. */
export function widenings(entry: LockEntry, places: Places): Widening[] {
  const grants = grantsOf(entry);
  const plain = grants.filter(({ permission, value }) =>
    permission === "read" && !hasWildcard(value ?? "")
  );
  const read = toGrants(toEntry(plain), places).read?.allow;
  const isRead = (path: string) =>
    read === true || listed(read).some((folder) => isWithin(path, folder));
  const all = grants.flatMap((item): Widening[] => {
    const { permission, value } = item;
    const kind = permissionOf(permission);
    const granted = toGrants(toEntry([item]), places)[kind]?.allow;
    const as = (value: string | null, permission = kind) => ({
      item,
      as: { permission, value },
    });
    if (value === null) return [];
    if (value === SYMLINKS) return [as(null, "read"), as(null)];
    if (granted === true) return [as(null)];
    // The run's temporary folder and packages hold nothing private, so a wider
    // grant there is not reported.
    if (!isPathKind(kind) || /^\{(?:tmp|npm:.*)\}$/.test(value)) return [];
    if (value === AROUND || value === "{parents}") {
      return isRead(places.root) ? [] : [as(".")];
    }
    // The contents of a folder outside the project are on a deny list, so they
    // stay unreadable.
    const isOpened = (path: string) => {
      const info = statOrUndefined(path);
      return info && (!info.isDirectory || isWithin(path, places.root));
    };
    const isSecret = namesSecret(item, places);
    const isWider = listed(granted).some((path) =>
      (kind !== "read" || isSecret || !isRead(path)) &&
      (hasWildcard(value) || (kind !== permission && isOpened(path)))
    );
    return isWider ? [as(fixedPart(value).replace(/(?<=.)\/$/, ""))] : [];
  });
  const widest = new Set(
    grantsOf(simplify(toEntry(all.map(({ as }) => as)), places)).map(quote),
  );
  return all.filter(({ as }) => widest.has(quote(as)));
}
