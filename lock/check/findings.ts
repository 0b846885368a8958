// The findings of `learn` or `check`, as plain data. This is the JSON report.

import { quote } from "../../support/errors.ts";
import type { Source } from "../callers/chain.ts";
import type { Widening } from "../sandbox/widenings.ts";
import type { Answer } from "../entries/access_log.ts";
import type { Ability } from "../file/abilities.ts";
import type { LockEntry, LockGrant, System } from "../file/entry.ts";
import { isPackageKey, LOCKED, PROJECT } from "../file/holders.ts";
import type { Learning } from "../file/sections.ts";
import type { LockedFile } from "../formats/per_test.ts";
import type { Risk } from "./risks.ts";

/** An access outside the lock, or outside a test's profile. */
export interface Drift extends LockGrant {
  /** The code that is blamed for the access. */
  source?: Source;
  /** The packages between `source` and the access, in the order of the calls. */
  through?: Source[];
  /** The packages that called `source`, the nearest first. */
  calledBy?: Source[];
  /** The packages of the chain that lack the grant: from each key to `key@version`. */
  packages?: Record<string, string>;
  /**
   * The keys of the holders that lack the grant, including the project. Absent
   * if the test's profile denies the access.
   */
  holders?: string[];
  /** The grant that would allow the access. */
  grant?: LockGrant;
  isSecret?: boolean;
  /** For a variable: whether it was set or deleted. */
  isChange?: boolean;
  answer?: Answer;
  /** The line of code at `source`. A long line is cut to the part around the call. */
  code?: string;
}

/** One test, or one file's imports and hooks. */
export interface Row {
  /** Relative to the project's root. */
  file: string;
  /** `null` for imports and hooks. */
  test: string | null;
  /** In a lock per test, `unlocked` is a test with no entry, and `gone` an entry with no test. */
  status: "passed" | "failed" | "skipped" | "unlocked" | "gone";
  /** The grants that the test used or, in a lock per test, the test's entry. */
  entry: LockEntry;
  /** The grants that `learn` added to the entry, and those that it removed. */
  added: LockGrant[];
  removed: LockGrant[];
  /** Accesses outside the lock, or while learning, outside the profile. */
  drift: Drift[];
  /** In a lock per test: the grants that would allow its drift. */
  wanted?: LockEntry;
  /** The entry's grants that the test did not use. */
  unused: LockGrant[];
  /** The grants that Deno's flags can only enforce as wider grants. */
  wider?: Widening[];
  /** Set when the test may not have used every grant that it needs, as when a step was ignored. */
  isPartial?: boolean;
  /** Set when the test passes under Deno's flags only with the grants in the lock's `locked` section. */
  needsFlags?: boolean;
  /** Why the test was not learned, or cannot be watched. */
  cause?: string;
  /** From `check`: set if its result is from a run with every permission, which config accepts. */
  isUnchecked?: boolean;
  /**
   * From `check`: set when the test failed and has no entry. Its accesses are
   * then listed in `denied`, and are not drift.
   */
  isUnlearned?: boolean;
  denied?: Drift[];
}

/** One dependency, the project or one of its members. */
export interface PackageRow
  extends Pick<Row, "entry" | "added" | "removed" | "unused"> {
  /** The holder's key in the lock. */
  name: string;
  /** `key@version`, for a package that drifted. */
  release?: string;
  /** The accesses that the holder has no grant for. */
  drift: LockGrant[];
  /** The grants that would allow `drift`. */
  wanted?: LockEntry;
  /** The grants that this shard did not use. `merge` reports a grant as unused if no shard used it. */
  idle?: LockGrant[];
}

/** A package's row with nothing in it yet. */
export function emptyPackageRow(
  name: string,
  entry: LockEntry = {},
): PackageRow {
  return { name, entry, added: [], removed: [], drift: [], unused: [] };
}

/**
 * Sorted rows for the holders in `keys`, none of which is a test. The report of
 * a lock per test has no `project`.
 */
export function holderRows(
  keys: string[],
  isPerTest: boolean,
  fill: (key: string) => Partial<PackageRow>,
): Pick<Findings, "project" | "packages"> {
  const rank = (key: string) => key === PROJECT ? 0 : key === LOCKED ? 2 : 1;
  const rows = [...new Set(keys)].sort().sort((a, b) => rank(a) - rank(b))
    .map((key) => ({ ...emptyPackageRow(key), ...fill(key) }));
  return {
    ...!isPerTest &&
      { project: rows.filter(({ name }) => !isPackageKey(name)) },
    packages: rows.filter(({ name }) => isPackageKey(name)),
  };
}

/** One entry of a profile's allow lists, and whether any test used it. */
export interface ProfileUse extends LockGrant {
  profile: string;
  isUsed: boolean;
}

/** An ability that a package has, and the lock lacks. */
export interface Gain {
  /** The package's key. */
  name: string;
  ability: Ability;
  source: Source;
  /** The code at `source`. */
  code?: string;
  /** Set where `eval` stands for a file that cannot be read as a script. */
  isUnreadable?: boolean;
  /** For a package with no ability in the lock: the packages that lead to it from the project. Empty if the project depends on it itself. */
  broughtBy?: string[];
}

/** An installed package. */
export interface ScannedPackage {
  name: string;
  can: readonly Ability[];
  /** Whether a test loaded it. Absent if no test ran. */
  isLoaded?: boolean;
}

/** What the files of the installed packages show. */
export interface ScanFindings {
  packages: ScannedPackage[];
  gains: Gain[];
  /** From `learn`: the abilities that left the lock. */
  lost?: ScannedPackage[];
  /** Whether the lock had never been scanned. */
  isFirst?: boolean;
}

/** The result of `paddock learn`, `paddock check` or `paddock scan`. */
export interface Findings {
  version: 1;
  command: "learn" | "check" | "scan";
  shard?: { index: number; count: number };
  /**
   * Whether the whole suite ran, with no path or filter. Only then can a
   * profile's grants be called unused.
   */
  isWhole: boolean;
  /** Whether anything failed, inside or outside a test. */
  hasFailed: boolean;
  isStrict: boolean;
  rows: Row[];
  /** The project and its workspace members. Absent for a lock per test. */
  project?: PackageRow[];
  packages: PackageRow[];
  /**
   * From `check`: the project's name, the system and the lock's text. `accept`
   * refuses a report of another project or lock.
   */
  checked?: { project?: string; system: System; lock: string };
  /** Absent from a check with a lock that has no abilities yet. */
  scan?: ScanFindings;
  /** Why the run may not have used every grant that the suite needs. */
  gap?: string;
  /** From `learn`: how many unused grants it kept because of `gap`. */
  kept?: number;
  /** From `learn`: the grants that Deno's flags can only enforce as wider grants. */
  wider?: Widening[];
  profiles: ProfileUse[];
  risks: Risk[];
  /** From `learn`, for a lock per test: the entries of the files that it ran. */
  files?: Record<string, LockedFile>;
  /** From `learn`: what the project and each member needed in this run. */
  learnedProject?: Record<string, LockEntry>;
  /** From `learn`: what each package needed in this run. */
  learnedPackages?: Record<string, LockEntry>;
  /**
   * From `learn`: the operating system it ran on, and the test files whose
   * behaviour depends on the system.
   */
  learning?: Learning;
}

/** The rows of the project, its members and its packages. */
export function holdersIn(
  { project = [], packages }: Pick<Findings, "project" | "packages">,
): PackageRow[] {
  return [...project, ...packages];
}

/** A row with nothing in it yet. */
export function emptyRow(
  file: string,
  test: string | null,
  status: Row["status"],
  entry: LockEntry = {},
): Row {
  return {
    file,
    test,
    status,
    entry,
    added: [],
    removed: [],
    drift: [],
    unused: [],
  };
}

/** Sorts rows by file, then by test name, with a file's imports and hooks first. */
export function sortRows(rows: Row[]): Row[] {
  const key = ({ file, test }: Row) => `${file}\0${test ?? ""}`;
  return rows.toSorted((a, b) => key(a) < key(b) ? -1 : 1);
}

/** The profile grants that no test used. Empty unless the whole suite ran and passed. */
export function unusedInProfiles(
  { profiles, isWhole, shard, hasFailed }: Findings,
): ProfileUse[] {
  return isWhole && !hasFailed && !shard
    ? profiles.filter((use) => !use.isUsed)
    : [];
}

/** Merges the records of each profile entry. It counts as used if any record says so. */
export function uniteUses(uses: ProfileUse[]): ProfileUse[] {
  return [
    ...Map.groupBy(
      uses,
      ({ profile, permission, value }) => quote([profile, permission, value]),
    ),
  ]
    .sort(([a], [b]) => a < b ? -1 : 1)
    .map(([, same]) => ({
      ...same[0],
      isUsed: same.some((use) => use.isUsed),
    }));
}

/**
 * The failed rows of a check, except in files with drift, where a withheld
 * access may have caused the failure.
 */
export function failuresIn(rows: Row[]): Row[] {
  const drifted = new Set(
    rows.filter(({ drift }) => drift.length > 0).map(({ file }) => file),
  );
  return rows.filter(({ status, file }) =>
    status === "failed" && !drifted.has(file)
  );
}

/** The gains of several scans, each once. */
export function gainsIn(scans: ScanFindings[]): Gain[] {
  const all = scans.flatMap(({ gains }) => gains);
  return [
    ...new Map(all.map((gain) => [`${gain.name} ${gain.ability}`, gain]))
      .values(),
  ];
}

/** The gained abilities that count as drift. `learn` records them instead. */
export function driftedAbilities({ command, scan }: Findings): Gain[] {
  return command === "learn" ? [] : scan?.gains ?? [];
}

/** Whether the command should exit with 0. */
export function isClean(findings: Findings): boolean {
  const { command, rows, risks, hasFailed, isStrict } = findings;
  if (
    hasFailed || driftedAbilities(findings).length > 0 ||
    (command === "check" && rows.some((row) => row.drift.length > 0))
  ) return false;
  const isUntidy =
    rows.some((row) =>
      row.unused.length > 0 || row.status === "gone" ||
      row.status === "unlocked"
    ) ||
    holdersIn(findings).some((row) => row.unused.length > 0) ||
    unusedInProfiles(findings).length > 0 ||
    risks.some((risk) => !risk.accepted);
  return !(isStrict && isUntidy);
}
