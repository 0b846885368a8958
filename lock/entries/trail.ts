// What the recorder keeps. It grows with distinct accesses, not with their count.

import { quote } from "../../support/errors.ts";
import type { Scope } from "../../runner/protocol/journal_messages.ts";
import type { Chain } from "../callers/chain.ts";
import type { Item, LockEntry } from "../file/entry.ts";

/** An access. Its value is as this machine has it, and a path is absolute. */
export interface Access extends Item {
  /** What makes it need the whole kind. */
  cause?: string;
  /** For a variable that may have been read by name or as part of a listing: the other of the two. */
  orElse?: string;
  /** For a variable: whether it is set or deleted, and not only read. */
  isChange?: boolean;
  /** For a path: whether the call is about a link that is there, and not about where it leads. */
  keepsLink?: boolean;
  /** For a folder: whether the call takes all that is in it, as a copy, a move or a removal does. */
  isDeep?: boolean;
  /** For a look: whether the runtime makes it on its way, as a copy does at each folder above its target. */
  isOnTheWay?: boolean;
  /** For a path: whether the module loader looks at it or reads it. */
  isLoad?: boolean;
}

/** One distinct access by one chain. */
export interface Seen extends Access, Chain {
  /** `beyond` what it may do, or `expected`: denied as the test's `permissions` or `assertDenied` ask. */
  result: "allow" | "beyond" | "expected";
  /** The packages of the chain that do not hold it. */
  lacking?: string[];
}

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

/** The accesses of a trail that got one answer. */
export function seenIn(
  trail: Trail | undefined,
  result: Seen["result"],
): Seen[] {
  return [...trail?.seen.values() ?? []].filter((seen) =>
    seen.result === result
  );
}

/** The paths that some trails wrote. */
export function writtenBy(trails: readonly Trail[]): Set<string> {
  return new Set(
    trails.flatMap((trail) => seenIn(trail, "allow")).flatMap((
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
