// Settles a lock that git merged badly. Git merges lines, and does not know whose grant a line is.

import { ConfigError, quote } from "../../support/errors.ts";
import type { HeldGrant } from "../file/holders.ts";
import { LOCK_NAME } from "../file/lock_file.ts";
import type { Places } from "../file/places.ts";
import type { Lock } from "../engine/lock.ts";
import { sidesOf, uniteRepeat } from "./conflicts.ts";
import { Git } from "./git.ts";
import { mapThree, type Three } from "./merge_data.ts";
import { mergeLocks } from "./merge_locks.ts";
import {
  isSameText,
  type LockVersion,
  sourcesInCommit,
  sourcesOnDisk,
} from "./merge_sources.ts";
import {
  lockText,
  type OpenedLock,
  parseLock,
  UnmergedError,
} from "./open_lock.ts";

const KEEP_ONE =
  `Take one branch's lock with "git checkout <branch> -- ${LOCK_NAME}", then run "paddock check" and "paddock accept".`;

/**
 * Reads a project's lock, and settles it if a merge left markers, a key twice,
 * or a grant under another holder. It writes nothing.
 */
export function settleLock(places: Places): OpenedLock {
  const text = lockText(places);
  if (text === undefined) return {};
  const git = new Git(places.root);
  const lock = unless(UnmergedError, () => parseLock(text, places));
  const settled = lock
    ? unless(ConfigError, () => withoutStrays(lock, text, git))
    : settle(text, sourcesOnDisk(git, text), git, places);
  return { text, lock: settled ?? lock, isSettled: !!settled };
}

/** The lock of a version that git holds, settled if it was committed as a merge left it. */
export function lockOfVersion(
  { text = "", commit }: LockVersion,
  name: string,
  git: Git,
  places: Places,
): Lock {
  return unless(UnmergedError, () => parseLock(text, places, name)) ??
    settle(
      text,
      commit ? sourcesInCommit(git, text, commit) : undefined,
      git,
      places,
      name,
    );
}

function settle(
  text: string,
  sources: Three<LockVersion> | undefined,
  git: Git,
  places: Places,
  name = LOCK_NAME,
): Lock {
  return merged(
    ...sources
      ? locksIn(sources, git, places)
      : locksInText(text, name, places),
  );
}

type Locks = [base: Lock | undefined, ours: Lock, theirs: Lock];

function merged(...locks: Locks): Lock {
  const lock = mergeLocks(...locks);
  if (lock) return lock;
  throw new ConfigError(
    `One side of the conflict in ${LOCK_NAME} is per test, and the other is not. ${KEEP_ONE}`,
  );
}

function locksIn(
  [base, ours, theirs]: Three<LockVersion>,
  git: Git,
  places: Places,
): Locks {
  const read = (version: LockVersion, side: string) =>
    lockOfVersion(
      version,
      `${LOCK_NAME} (${side} side of the merge)`,
      git,
      places,
    );
  return [
    // Both sides may have mended a damaged lock.
    unless(ConfigError, () => read(base, "neither")),
    read(ours, "our"),
    read(theirs, "their"),
  ];
}

function locksInText(text: string, name: string, places: Places): Locks {
  const sides = sidesOf(text);
  if (!sides) {
    throw new ConfigError(
      `${name} has merge markers that do not show whose grants are whose, and git does not have the versions that were merged. ${KEEP_ONE}`,
    );
  }
  const [base = "", ours, theirs] = sides;
  // A line that ended a list on one branch may no longer be last, and so lack its comma.
  const read = (side: string, label = name) =>
    parseLock(side, places, label, { isLoose: true, onRepeat: uniteRepeat });
  if (ours === text) {
    const lock = read(text);
    return [undefined, lock, lock];
  }
  const locks = [
    read(ours, `${name} (our side of its merge markers)`),
    read(theirs, `${name} (their side of its merge markers)`),
  ] as const;
  return [unless(ConfigError, () => read(base)), ...locks];
}

/**
 * A merge with no conflict can still put one holder's new line under another
 * holder. If the text is just as such a merge left it, gives the right lock.
 */
function withoutStrays(lock: Lock, text: string, git: Git): Lock | undefined {
  const sources = sourcesOnDisk(git, text);
  const lines = sources &&
    git.mergeLines(mapThree(sources, ({ text = "" }) => text));
  if (!sources || !isSameText(text, lines)) return undefined;
  const [base, ours, theirs] = locksIn(sources, git, lock.places);
  const keyOf = (grant: HeldGrant) => quote({ ...grant, why: undefined });
  const known = new Set([...ours.grants, ...theirs.grants].map(keyOf));
  return lock.grants.every((grant) => known.has(keyOf(grant)))
    ? undefined
    : merged(base, ours, theirs);
}

/** What a function gives, or `undefined` if it throws this kind of error. */
function unless<T>(kind: typeof ConfigError, fn: () => T): T | undefined {
  try {
    return fn();
  } catch (error) {
    if (!(error instanceof kind)) throw error;
  }
}
