// Works out a test's permissions under the lock. Both the command and the
// preload use this.

import type { PermissionKind } from "../../support/kinds.ts";
import { basename, toFileUrl } from "../../support/paths.ts";
import {
  covers,
  listCovers,
  listOverlaps,
} from "../../permissions/policy/covers.ts";
import {
  DEFAULT_IMPORTS,
  type Grant,
  type Grants,
  listed,
  mapKinds,
  unite,
  uniteGrant,
} from "../../permissions/policy/grants.ts";
import {
  type Assignment,
  isConfigured,
} from "../../permissions/config/assignment.ts";

/** What the lock gives a test file, resolved for this machine. */
export interface LockPlan {
  /** The grants for imports and hooks. Without `tests`, every test gets them too. */
  load: Grants;
  /** In a lock per test, each test's entry. */
  tests?: [name: string, grants: Grants][];
  /** With `tests`: the union of `load` and every test's entry. */
  all?: Grants;
  /** The grants that are added to every entry, such as those for free accesses. */
  free: Grants;
  /** Deny lists for what the flags would allow outside the lock. */
  denied: Grants;
  /** The folder of the stubs, and which of the paths that are denied for reading are secrets or folders. */
  stubs?: { folder: string; secrets: string[]; folders: string[] };
  /** Set when a test may call `assertDenied`. */
  expectsDenials?: true;
  /** Whether one of the entries lists the environment. */
  listsEnv?: boolean;
}

/**
 * The file names of the stubs that replace a withheld path. Each stub is empty,
 * and `missing` does not exist.
 */
export const STUBS = {
  file: "file",
  json: "file.json",
  folder: "folder",
  missing: "missing",
} as const;

/** A test's name as the lock writes it: with `{root}` for the checkout's path or URL. */
export function lockName(name: string, root: string): string {
  if (basename(root) === "") return name;
  const forms = [toFileUrl(root), root, root.replaceAll("\\", "/")];
  const pattern = `(?<![\\w.-])(?:${forms.map(RegExp.escape).join("|")})`;
  return name.replace(
    new RegExp(`${pattern}(?![\\w.-])(\\S*)`, "g"),
    (_, rest) => `{root}${rest.replaceAll("\\", "/")}`,
  );
}

/** The assignment of a test, or of imports and hooks, under the lock. */
export function lockedAssignment(
  entry: Grants | undefined,
  configured: Assignment,
  plan: LockPlan,
): Assignment {
  const isBounded = isConfigured(configured);
  const fromLock = withInner(unite(entry ?? {}, plan.free), plan.all);
  const source = !plan.tests
    ? "its grants"
    : entry
    ? "its entry"
    : "it has no entry";
  return {
    grants: withDenyLists(
      isBounded ? intersectGrants(fromLock, configured.grants) : fromLock,
      plan,
    ),
    shown: isBounded
      ? intersectGrants(entry ?? {}, configured.grants)
      : entry ?? {},
    profile: "paddock.lock",
    source: source +
      (isBounded ? `, within the profile ${configured.profile}` : ""),
    fix:
      (entry
        ? `see with "paddock check" who asks for it`
        : `run "paddock learn"`) +
      (isBounded ? ", or widen the profile" : ""),
  };
}

/**
 * Adds the paths in `all` that `grants` already covers. When there is a deny
 * list, a test cannot give up such inner paths.
 */
function withInner(grants: Grants, all: Grants = {}): Grants {
  const inner = (kind: "read" | "write") => ({
    allow: listed(all[kind]?.allow).filter((entry) =>
      listCovers(kind, grants[kind]?.allow, entry)
    ),
  });
  return unite(grants, { read: inner("read"), write: inner("write") });
}

/** Adds each of the plan's deny lists that overlaps what `grants` allows. */
function withDenyLists(
  grants: Grants,
  { denied, stubs }: LockPlan,
): Grants {
  return mapKinds((kind) => {
    const grant = grants[kind];
    // A path that the profile ignores is already unreadable, and must look
    // absent rather than denied.
    const deny = listed(denied[kind]?.deny).filter((entry) =>
      !listCovers(kind, grant?.ignore, entry)
    );
    if (
      !grant || !deny.some((entry) => listOverlaps(kind, grant.allow, entry))
    ) return grant;
    // An allowed path inside a denied path would be more specific and win, so
    // it is dropped.
    const allow = grant.allow === true || [
      ...listed(grant.allow).filter((entry) => !listCovers(kind, deny, entry)),
      ...kind === "read" && stubs ? [stubs.folder] : [],
    ];
    return uniteGrant({ ...grant, allow }, { deny });
  });
}

/** The intersection of a lock entry, which has only allow lists, and a profile. */
export function intersectGrants(entry: Grants, profile: Grants): Grants {
  return mapKinds((kind) => {
    const [wanted, bound = {}] = [entry[kind]?.allow, profile[kind]];
    if (kind === "import") {
      // An omitted list stands for Deno's default hosts, on either side.
      if (!wanted && (bound.allow ?? true) === true) {
        return { deny: bound.deny };
      }
      return bound.allow
        ? intersect(kind, wanted ?? DEFAULT_IMPORTS, bound, { deny: true })
        : bound;
    }
    // Keep the `ignore` list: what it names looks absent, and code may rely on that.
    return wanted ? intersect(kind, wanted, bound) : { ignore: bound.ignore };
  });
}

function intersect(
  kind: PermissionKind,
  wanted: true | readonly string[],
  bound: Grant,
  otherwise?: Grant,
): Grant {
  if (wanted === true) return bound;
  const refusals = [...listed(bound.deny), ...listed(bound.ignore)];
  const allowsAll = bound.allow === true && bound.deny !== true &&
    bound.ignore !== true;
  // A wanted value inside a denied value would be more specific and win, so it
  // is kept only if the profile makes that exception too.
  const isAllowed = (value: string) => {
    const allowing = listed(bound.allow).filter((allow) =>
      covers(kind, allow, value)
    );
    return (allowsAll || allowing.length > 0) &&
      refusals.every((refusal) =>
        !names(kind, refusal, value) ||
        allowing.some((allow) =>
          allow !== refusal && covers(kind, refusal, allow)
        )
      );
  };
  const allow = [
    ...wanted.filter(isAllowed),
    ...listed(bound.allow).filter((allowed) =>
      wanted.some((value) => names(kind, value, allowed))
    ),
  ];
  if (allow.length === 0) return otherwise ?? { ignore: bound.ignore };
  // A host name may resolve to a denied address, or a program's name to a denied path.
  const matters = (deny: string) =>
    kind === "net" || kind === "run" || listOverlaps(kind, allow, deny);
  return {
    allow,
    deny: listed(bound.deny).filter(matters),
    ignore: bound.ignore,
  };
}

/** Whether an entry covers another. A program's name and its path count as the same. */
function names(kind: PermissionKind, entry: string, other: string): boolean {
  return listCovers(kind, [entry], other) ||
    (kind === "run" &&
      (basename(entry) === other || entry === basename(other)));
}
