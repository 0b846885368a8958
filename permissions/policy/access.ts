import type { PermissionKind } from "../../support/kinds.ts";

/** One permission check and its answer. */
export interface Access {
  /** The kind. */
  readonly permission: PermissionKind;
  /** The resource as the runtime named it, or `null` for the whole kind. */
  readonly value: string | null;
  /** The answer. */
  readonly result: "allow" | "deny";
  /** Why, if the rule or `decide` said. */
  readonly reason?: string;
}

/** Accesses, or what holds them: a broker, a run's result, a mock file system. */
export type AccessRecord = readonly Access[] | {
  readonly accesses: readonly Access[];
};

/** Picks out a resource: by name, by pattern, by a test, or `null` for the whole kind. */
export type ValueMatcher =
  | string
  | RegExp
  | null
  | ((value: string) => boolean);

/** The folders of the program that a record is about. */
export interface Origin {
  cwd: string;
  tmp?: string;
  /** For a fake: the kinds that it records. */
  kinds?: readonly PermissionKind[];
}

/** The origin of each record that has one. */
export const ORIGINS: WeakMap<readonly Access[], Origin> = new WeakMap();

/** The full path that an access meant, where the program had changed its working folder. */
export const FULL_PATHS: WeakMap<Access, string> = new WeakMap();

/** The accesses of a run that had no broker to record them. */
export const NO_RECORD: readonly Access[] = Object.freeze([]);

/** The accesses of a record. Throws where an assertion would pass for lack of any. */
export function accessesOf(record: AccessRecord): readonly Access[] {
  const accesses = Array.isArray(record)
    ? record
    : (record as { accesses?: unknown })?.accesses;
  if (accesses === NO_RECORD) {
    throw new TypeError(
      "Cannot check the accesses of this run: only a broker records them. Pass { broker: { profile } }",
    );
  }
  if (Array.isArray(accesses)) return accesses;
  throw new TypeError(
    "Expected a broker, a run's result or a list of accesses",
  );
}

/**
 * Leaves out the runtime's opening question about `run`. It asks for the whole
 * kind first, and for the program only when that is denied.
 */
export function withoutProbes(accesses: readonly Access[]): Access[] {
  const waiting: number[] = [];
  const probes = new Set<number | undefined>();
  accesses.forEach(({ permission, value, result }, index) => {
    if (permission !== "run") return;
    if (value !== null) probes.add(waiting.pop());
    else if (result === "deny") waiting.push(index);
  });
  return accesses.filter((_, index) => !probes.has(index));
}
