// What the recorder keeps. It grows with distinct accesses, not with their count.

import { quote } from "../../support/errors.ts";
import type { Scope } from "../../runner/protocol/journal_messages.ts";
import type { Chain } from "../callers/chain.ts";
import type { Item, LockEntry } from "../file/entry.ts";

/** An access. Its value is as this machine has it, and a path is absolute. */
export interface Access extends Item {
  /** What makes it need the whole kind. */
  cause?: string;
  /**
   * For a read that may be by name or part of a listing: the other value (the
   * name or `{listing}`), whose grant allows it too.
   */
  orElse?: string;
  /** For a variable: whether it is set or deleted, and not only read. */
  isChange?: boolean;
  /** For a path: whether the call is about a link that is there, and not about where it leads. */
  keepsLink?: boolean;
  /** For a folder: whether the call takes all that is in it, as a copy, a move or a removal does. */
  isDeep?: boolean;
  /** For a look: whether the runtime makes it on its way, as a copy does at its target and each folder above. */
  isOnTheWay?: boolean;
  /** For a path: whether the module loader looks at it or reads it. */
  isLoad?: boolean;
  /**
   * For a look: whether it is a `mkdir` of a folder that exists. A `write`
   * grant for the folder covers it too.
   */
  isIdleWrite?: boolean;
  /** For a program: whether there is none of that name here. */
  isMissing?: boolean;
  /** Set for a secret: the variable, or the path up to the name that makes it one. */
  secret?: string;
}

/** An access, and who makes it. */
export interface Deed extends Access, Chain {
  /** The keys of those who must hold it: each package of the chain or, if it has none, the project or a member. */
  holders: string[];
  /** The path that the code named, if `value` is where that links to, or a secret inside it. */
  through?: string;
}

/** One distinct access by one chain, and its answer. */
export interface Seen extends Deed {
  /** `free` needs no grant. `beyond` is outside the lock or the test's profile. */
  result: "allow" | "free" | "beyond";
  /** The holders that lack it. Absent where the profile refuses it. */
  lacking?: string[];
  /** How the access was answered, if `result` is `beyond`. */
  answer?: Answer;
}

/** What became of an access beyond the lock: it went ahead, it was given nothing, or it threw. */
export type Answer = "allowed" | "withheld" | "denied";

/** The things that a test may need beyond its accesses, in the order in which they are tried. */
export const HINTS = ["query", "revoke", "listing", "all"] as const;

/** The name of one of those. */
export type Hint = typeof HINTS[number];

/** All that one test, or one file's imports and hooks, asked for. */
export interface Trail {
  scope: Scope;
  seen: Map<string, Seen>;
  /** What it may need besides, under real flags. */
  hints: Map<Hint, LockEntry>;
  /** The patterns for the folders that it made with `mkdtemp`. */
  patterns: Set<string>;
}

/** The key of a test, or of a file's imports and hooks. */
export function scopeKey({ file, test }: Pick<Scope, "file" | "test">): string {
  return quote([file, test]);
}

/** The accesses of a trail that got one of some answers. */
export function seenIn(
  trail: Trail | undefined,
  ...results: Seen["result"][]
): Seen[] {
  return [...trail?.seen.values() ?? []].filter((seen) =>
    results.includes(seen.result)
  );
}

/** Each holder's share of some accesses. */
export function byHolder(
  accesses: readonly Seen[],
  holdersOf = (seen: Seen): readonly string[] => seen.holders,
): Map<string, Seen[]> {
  const shares = new Map<string, Seen[]>();
  for (const seen of accesses) {
    for (const key of holdersOf(seen)) {
      if (!shares.has(key)) shares.set(key, []);
      shares.get(key)!.push(seen);
    }
  }
  return shares;
}

/** Each package's share of some accesses. */
export function byPackage(accesses: readonly Seen[]): Map<string, Seen[]> {
  return byHolder(accesses, ({ callers }) => callers.map(({ key }) => key));
}

/** The paths that some trails wrote, or were kept from writing. */
export function writtenBy(trails: readonly Trail[]): Set<string> {
  return new Set(
    trails.flatMap((trail) => seenIn(trail, "allow", "beyond")).flatMap((
      { permission, value },
    ) => permission === "write" && value ? value : []),
  );
}

/** One trail from two recordings of a test. */
export function uniteTrails(first: Trail | undefined, second: Trail): Trail {
  return {
    scope: second.scope,
    seen: new Map([...first?.seen ?? [], ...second.seen]),
    hints: new Map([...first?.hints ?? [], ...second.hints]),
    patterns: second.patterns.union(first?.patterns ?? new Set()),
  };
}
