import { isPathKind } from "../../support/kinds.ts";
import { covers } from "../../permissions/policy/covers.ts";
import {
  AROUND,
  type GrantKind,
  grantsOf,
  type LockEntry,
  type LockGrant,
  permissionOf,
  toEntry,
} from "../file/entry.ts";
import type { Places } from "../file/places.ts";
import { groupOf, isFreeVariable } from "../file/variables.ts";
import { ANY_BELOW, hasWildcard, wildcardSource } from "../file/wildcards.ts";
import { examplesOf, isTree } from "./allowance.ts";
import { SecretRules } from "./secrets.ts";

/** Removes from an entry each grant that another of its grants covers on every machine. */
export function simplify(entry: LockEntry, places: Places): LockEntry {
  const covering = new Map<GrantKind, Covers>();
  const isCovered = (
    by: GrantKind,
    { permission, value }: LockGrant,
  ): boolean => {
    const values = entry[by];
    if (values === true || values === undefined || value === null) {
      return values === true && by !== permission;
    }
    if (!covering.has(by)) covering.set(by, coversOf(by, values));
    const wider = covering.get(by)!(value, by === permission);
    // A secret is covered only by a grant that names it too.
    const secret = wider.length > 0 && secretOf({ permission, value }, places);
    return wider.some((other) =>
      !secret || secretOf({ permission, value: other }, places) === secret
    );
  };
  return toEntry(
    grantsOf(entry).filter((grant) =>
      !isCovered(grant.permission, grant) &&
      !(grant.permission === "stat" && isCovered("list", grant)) &&
      !(permissionOf(grant.permission) !== grant.permission &&
        isCovered(permissionOf(grant.permission), grant))
    ),
    entry,
  );
}

/**
 * The values of a list that cover `value`. `isFromList` says that `value` comes
 * from that list, and so must not cover itself.
 */
type Covers = (value: string, isFromList: boolean) => string[];

function coversOf(kind: GrantKind, values: string[]): Covers {
  const all = new Set(values);
  const among = (candidates: (string | false | undefined)[]) =>
    candidates.filter((other) => other && all.has(other)) as string[];
  // `{proxy}` does not allow setting its variables, so a grant by name stays.
  if (kind === "env") {
    return (name) => among([isFreeVariable(name) && groupOf(name)]);
  }
  if (!isPathKind(permissionOf(kind))) {
    return (value, isFromList) =>
      permissionOf(kind) === "net"
        ? values.filter((other) =>
          !(isFromList && other === value) && covers("net", other, value)
        )
        : [];
  }
  const patterns = values.filter(hasWildcard).map((value) => {
    const end = isTree(kind, value) ? "(?:/|$)" : "$";
    return [value, new RegExp(`^${wildcardSource(value)}${end}`, "s")] as const;
  });
  return (path, isFromList) => {
    const names = path.split("/");
    const above = names.slice(1).map((_, count) =>
      names.slice(0, count + 1).join("/") || "/"
    ).filter((folder) =>
      folder !== path && isTree(kind, folder) &&
      (!/^\.\.(?:\/\.\.)*$/.test(folder) || !path.startsWith(`${folder}/..`))
    );
    return [
      ...among([
        !isFromList && path,
        names[0] === "." && `{parents}${path.slice(1)}`,
        path === "{parents}" && AROUND,
        ...above,
      ]),
      ...patterns.filter(([value, pattern]) =>
        value !== path && pattern.test(path) &&
        (value.includes(ANY_BELOW) || !path.includes(ANY_BELOW))
      ).map(([value]) => value),
    ];
  };
}

/** Whether a grant names a secret, or a path inside a secret folder. */
export function namesSecret(grant: LockGrant, places: Places): boolean {
  return !!secretOf(grant, places);
}

function secretOf(grant: LockGrant, places: Places): string | undefined {
  const [example] = examplesOf(grant, places);
  return example && SecretRules.of(places).in(example);
}
