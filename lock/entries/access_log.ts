// What the recorder keeps for each test. A log grows with the number of
// distinct accesses, and not with how often each is made.

import type { TestScope } from "../../runner/protocol/journal_messages.ts";
import type { Chain } from "../callers/chain.ts";
import type { LockEntry, LockGrant } from "../file/entry.ts";

/** What a call does to one resource. `value` is as this machine has it, so a path is absolute. */
export interface Operation extends LockGrant {
  /** If `value` is `null`: why the call needs the whole permission. */
  cause?: string;
  /**
   * A variable may be read by name, or while iterating over the whole
   * environment. If it is unclear which happened, this is the other possible
   * `value`, and a grant of either allows the read.
   */
  alternative?: string;
  /** Whether it sets or deletes a variable. */
  isChange?: boolean;
  /** Whether it reads a variable whose value could be a credential, whatever its name. */
  mayBeCredential?: boolean;
  /** Whether it acts on a symlink itself, and not on the link's target. */
  noFollow?: boolean;
  /** Whether it affects everything in a folder, as a copy, a move or a removal does. */
  isRecursive?: boolean;
  /**
   * Whether it is a stat that Deno makes as a side effect, as when a copy
   * checks its target and the target's parent folders.
   */
  isIncidental?: boolean;
  /** Whether the module loader makes it. */
  isModuleLoad?: boolean;
  /** Whether it is a `mkdir` of a folder that exists. That counts as a stat, and a `write` grant allows it too. */
  isRedundantMkdir?: boolean;
  /** Whether it starts a program that is not installed on this machine. */
  isMissing?: boolean;
  /** If it touches a secret: the variable, or the path up to the name that makes it a secret. */
  secret?: string;
}

/** An operation, the code that made it, and whether it is allowed. */
export interface AttributedAccess extends Operation, Chain {
  /** The keys of each package on the stack or, if there is none, of the project or a workspace member. */
  holders: string[];
  /**
   * The path that the code passed, if `value` differs: `value` is then a
   * symlink's target, or a secret inside that folder.
   */
  viaPath?: string;
  /** `free` needs no grant. `drift` is outside the lock, or outside the test's profile. */
  result: "allow" | "free" | "drift";
  /** For drift: the holders that lack a grant. Absent if the profile refuses the access. */
  lacking?: string[];
  /** For drift: how the call was answered. */
  answer?: Answer;
}

/**
 * How a call that is drift was answered: it went ahead, it got an empty or
 * placeholder result, or it threw.
 */
export type Answer = "allowed" | "withheld" | "denied";

/**
 * A test may pass under the broker and still fail under Deno's flags, because it
 * queries or revokes a permission, lists the environment, or needs `--allow-all`.
 * For each, the recorder notes a fallback grant, which `learn` tries on a failure.
 */
export const FALLBACK_KINDS = ["query", "revoke", "listing", "all"] as const;

/** One of {@linkcode FALLBACK_KINDS}. */
export type FallbackKind = typeof FALLBACK_KINDS[number];

/** Everything that one test, or one file's imports and hooks, asked for. */
export interface AccessLog {
  scope: TestScope;
  accesses: Map<string, AttributedAccess>;
  fallbacks: Map<FallbackKind, LockEntry>;
  /** A pattern for the name of each folder that the test made with `mkdtemp`. */
  patterns: Set<string>;
}

/** The accesses in a log whose result is one of `results`. */
export function accessesIn(
  log: AccessLog | undefined,
  ...results: AttributedAccess["result"][]
): AttributedAccess[] {
  return [...log?.accesses.values() ?? []].filter(({ result }) =>
    results.includes(result)
  );
}

/** Each holder's accesses, by its key. */
export type AccessesByHolder = ReadonlyMap<string, AttributedAccess[]>;

/** Groups by holder the accesses that `select` takes from each log. */
export function byHolder(
  logs: readonly AccessLog[],
  select: (log: AccessLog) => AttributedAccess[],
  holdersOf: (access: AttributedAccess, scope: TestScope) => string[],
): AccessesByHolder {
  const shares = new Map<string, AttributedAccess[]>();
  for (const log of logs) {
    for (const access of select(log)) {
      for (const key of holdersOf(access, log.scope)) {
        if (!shares.has(key)) shares.set(key, []);
        shares.get(key)!.push(access);
      }
    }
  }
  return shares;
}

/** The paths that the logs' tests wrote, or tried to write. */
export function writtenBy(logs: readonly AccessLog[]): Set<string> {
  return new Set(
    logs.flatMap((log) => accessesIn(log, "allow", "drift")).flatMap((
      { permission, value },
    ) => permission === "write" && value ? value : []),
  );
}

/** Merges two recordings of a test into one log. */
export function uniteLogs(first: AccessLog, second: AccessLog): AccessLog {
  return {
    scope: second.scope,
    accesses: new Map([...first.accesses, ...second.accesses]),
    fallbacks: new Map([...first.fallbacks, ...second.fallbacks]),
    patterns: second.patterns.union(first.patterns),
  };
}
