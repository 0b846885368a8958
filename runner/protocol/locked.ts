// What a test gets from the lock. The preload uses this too.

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
  /** For imports and hooks and, without `tests`, for each test. */
  load: Grants;
  /** In a lock per test, the entry of each. */
  tests?: [name: string, grants: Grants][];
  /** With `tests`: those and `load` together. */
  all?: Grants;
  /** What is added to each entry. */
  free: Grants;
  /** The deny lists that take back what flags give beyond the lock. */
  denied: Grants;
  /** Where the stand-ins are, and which of the paths that are shut for reading are secrets, and which folders. */
  stubs?: { folder: string; secrets: string[]; folders: string[] };
  /** Set when a test may call `assertDenied`. */
  expectsDenials?: true;
  /** Whether one of the entries lists the environment. */
  listsEnv?: boolean;
}

/** The names of what stands in for a path that code may not see. Each is empty, and `missing` is not there. */
export const STUBS = {
  file: "file",
  json: "file.json",
  folder: "folder",
  missing: "missing",
} as const;

/** A test's name as the lock has it: with `{root}` for the checkout's path or URL. */
export function lockName(name: string, root: string): string {
  if (basename(root) === "") return name;
  const spellings = [toFileUrl(root), root, root.replaceAll("\\", "/")];
  const pattern = `(?<![\\w.-])(?:${spellings.map(RegExp.escape).join("|")})`;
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

/** Adds the entries of `all` that some grants cover. Beside a deny list, a test cannot give those up. */
function withInner(grants: Grants, all: Grants = {}): Grants {
  const inner = (kind: "read" | "write") => ({
    allow: listed(all[kind]?.allow).filter((entry) =>
      listCovers(kind, grants[kind]?.allow, entry)
    ),
  });
  return unite(grants, { read: inner("read"), write: inner("write") });
}

/** Adds each of the plan's deny lists that matters to some grants. */
function withDenyLists(
  grants: Grants,
  { denied, stubs }: LockPlan,
): Grants {
  return mapKinds((kind) => {
    const grant = grants[kind];
    // What a profile ignores is shut already, and has to look absent.
    const deny = listed(denied[kind]?.deny).filter((entry) =>
      !listCovers(kind, grant?.ignore, entry)
    );
    if (
      !grant || !deny.some((entry) => listOverlaps(kind, grant.allow, entry))
    ) return grant;
    // An entry inside a denied one would be the more specific, and win.
    const allow = grant.allow === true || [
      ...listed(grant.allow).filter((entry) => !listCovers(kind, deny, entry)),
      ...kind === "read" && stubs ? [stubs.folder] : [],
    ];
    return uniteGrant({ ...grant, allow }, { deny });
  });
}

/** What both an entry, which has allow lists only, and a profile allow. */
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
    // What is ignored looks absent, and code may count on that.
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
  // On its own, an entry inside a denied one would be the more specific, and win.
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
  // A name may resolve to a denied address, or a program to a denied path.
  const matters = (deny: string) =>
    kind === "net" || kind === "run" || listOverlaps(kind, allow, deny);
  return {
    allow,
    deny: listed(bound.deny).filter(matters),
    ignore: bound.ignore,
  };
}

/** Whether an entry covers another, counting a program's name for its path. */
function names(kind: PermissionKind, entry: string, other: string): boolean {
  return listCovers(kind, [entry], other) ||
    (kind === "run" &&
      (basename(entry) === other || entry === basename(other)));
}
