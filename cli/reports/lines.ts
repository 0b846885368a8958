// Which lines a report has, and in what order.

import { quote } from "../../support/errors.ts";
import type { Source } from "../../lock/callers/chain.ts";
import { byDanger, dangerOf } from "../../lock/check/danger.ts";
import {
  type Drift,
  driftedAbilities,
  failuresIn,
  type Findings,
  holdersIn,
  type PackageRow,
  type Row,
  unusedInProfiles,
} from "../../lock/check/findings.ts";
import { grantsOf, type LockGrant, toEntry } from "../../lock/file/entry.ts";
import { LOCKED } from "../../lock/file/holders.ts";
import { LOCK_NAME } from "../../lock/file/lock_file.ts";
import { describeAbility, describeGain } from "./abilities.ts";
import {
  describeDrift,
  describeItem,
  describeItems,
  describeTest,
} from "./describe.ts";
import { plural } from "./terminal.ts";

/** One thing worth a line in a report. */
export interface Line {
  kind:
    | "drift"
    | "denied"
    | "failed"
    | "stopped"
    | "risk"
    | "accepted"
    | "wider"
    | "kept"
    | "skipped"
    | "added"
    | "removed"
    | "unused"
    | "unlocked"
    | "gone";
  /** A file, a package, or `profile name`. */
  place: string;
  /** The file to annotate, from the root. */
  file?: string;
  test?: string;
  text: string;
  source?: Source;
  /** Set for a gained ability, which is listed apart from any place. */
  isAbility?: boolean;
  /** For a new grant, which is listed apart from any place: how many other tests asked for it. */
  others?: number;
}

/** How much each kind of line matters. */
export const SEVERITY: Record<Line["kind"], "error" | "warning" | "notice"> = {
  drift: "error",
  failed: "error",
  stopped: "warning",
  denied: "warning",
  risk: "warning",
  unused: "warning",
  unlocked: "warning",
  gone: "warning",
  wider: "notice",
  kept: "notice",
  skipped: "notice",
  added: "notice",
  removed: "notice",
  accepted: "notice",
};

/** Every line of a report: gained abilities and new grants first, then those of each place together. */
export function linesOf(findings: Findings): Line[] {
  const { rows, command, project } = findings;
  const isByGrant = !!project && command === "check";
  const failed = new Set(failuresIn(rows));
  const lines = [
    ...rows.flatMap((row) => {
      const shown = rowLines(row, command).filter(({ kind }) =>
        !isByGrant || kind !== "drift"
      );
      return command === "check" && !failed.has(row) && !row.isUnlearned
        ? shown.map(blameDrift)
        : shown;
    }),
    ...holdersIn(findings).flatMap((row) =>
      changeLines(row, (kind, text) => ({ kind, place: row.name, text }))
    ),
    ...projectLines(findings),
    ...lockLines(findings),
    ...learnedAbilityLines(findings),
  ];
  return [
    ...driftedAbilities(findings).map((gain): Line => ({
      kind: "drift",
      place: gain.name,
      text: describeGain(gain),
      source: gain.source,
      isAbility: true,
    })),
    ...isByGrant ? grantLines(rows) : [],
    ...[...Map.groupBy(lines, (line) => line.place).values()].flat(),
  ];
}

/** The abilities that `learn` has added and removed. Those of a first scan are too many to list. */
function learnedAbilityLines({ command, scan }: Findings): Line[] {
  if (command !== "learn" || !scan) return [];
  const gains = Map.groupBy(scan.gains, ({ name }) => name);
  if (scan.isFirst && gains.size > 0) {
    const text = `the abilities of ${
      plural(gains.size, "package")
    }, out of ${scan.packages.length} installed. "paddock packages" shows them`;
    return [{ kind: "added", place: LOCK_NAME, text }];
  }
  return [
    ...scan.gains.map((gain): Line => ({
      kind: "added",
      place: gain.name,
      text: describeGain(gain),
    })),
    ...(scan.lost ?? []).flatMap(({ name, can }) =>
      can.map((one): Line => ({
        kind: "removed",
        place: name,
        text: describeAbility(one),
      }))
    ),
  ];
}

/** A failure beside drift in the same file says nothing about the test. */
function blameDrift(line: Line): Line {
  return line.kind === "failed"
    ? {
      ...line,
      kind: "stopped",
      text: "it did not pass, perhaps only because of the drift in this file",
    }
    : line;
}

/** A line for each new grant, with the first test that asked for it. Secrets come first, then the most dangerous. */
function grantLines(rows: Row[]): Line[] {
  const askers = new Map<string, Set<Row>>();
  const firsts: { row: Row; drift: Drift; keys: string[] }[] = [];
  for (const row of rows) {
    for (const drift of row.drift) {
      const grant = describeItem(drift.grant ?? drift);
      const keys = (drift.holders ?? [""]).map((holder) =>
        quote([holder, grant])
      );
      if (keys.some((key) => !askers.has(key))) {
        firsts.push({ row, drift, keys });
      }
      for (const key of keys) {
        askers.set(key, (askers.get(key) ?? new Set()).add(row));
      }
    }
  }
  const rank = ({ drift }: { drift: Drift }) =>
    dangerOf({ ...drift, ...drift.grant });
  return firsts.sort((a, b) => rank(b) - rank(a)).map(
    ({ row, drift, keys }) => {
      const { grant = drift, holders, source } = drift;
      const note = !holders
        ? ", which the test's profile refuses"
        : describeItem(grant) === describeItem(drift)
        ? ""
        : `, for the grant ${describeItem(grant)}`;
      return {
        kind: "drift",
        place: row.file,
        file: row.file,
        test: describeTest(row),
        text: describeDrift(drift) + note +
          (holders && drift.answer === "denied" ? ", denied" : ""),
        source,
        others: new Set(keys.flatMap((key) => [...askers.get(key)!])).size - 1,
      };
    },
  );
}

/** What `learn` has to say about the lock as a whole. */
function lockLines(
  { wider = [], kept = 0, gap, rows, project }: Findings,
): Line[] {
  const line = (kind: Line["kind"], text: string): Line => ({
    kind,
    place: LOCK_NAME,
    text,
  });
  const needy = rows.filter((row) => row.needsFlags);
  const extra = project?.find(({ name }) => name === LOCKED)?.entry;
  return [
    ...Map.groupBy(wider, ({ as }) => as.value === null).values().map((group) =>
      line(
        "wider",
        `under --locked, Deno can only enforce ${
          few(group.map(({ item }) => item))
        } as ${few(group.map(({ as }) => as))}`,
      )
    ),
    ...needy.length > 0
      ? [line(
        "wider",
        `under --locked, every test gets ${
          describeItems(grantsOf(extra))
        }, because ${quote(describeTest(needy[0]))} in ${
          needy[0].file
        } fails without it`,
      )]
      : [],
    ...kept > 0
      ? [
        line(
          "kept",
          `${
            plural(kept, "grant")
          } that this run did not use, since ${gap}. To drop what is unused, add --prune`,
        ),
      ]
      : [],
  ];
}

/** The first of some grants, and how many more there are. */
function few(items: LockGrant[]): string {
  const all = grantsOf(toEntry(items));
  return describeItems(all.slice(0, 4)) +
    (all.length > 4 ? ` and ${all.length - 4} more` : "");
}

/** A line for what a row has gained, lost or left unused. */
function changeLines(
  row: Row | PackageRow,
  line: (kind: Line["kind"], text: string) => Line,
): Line[] {
  return (["added", "removed", "unused"] as const).flatMap((kind) =>
    row[kind].length === 0 ? [] : line(
      kind,
      describeItems(
        byDanger(row[kind]),
        kind === "added" ? row.entry : undefined,
      ),
    )
  );
}

function noteOn(row: Row, command: Findings["command"]): string | undefined {
  const { status, test, cause, denied = [] } = row;
  if (status === "unlocked") {
    return `it has no entry: run "paddock ${row.wanted ? "accept" : "learn"}"`;
  }
  if (status === "gone") {
    return command === "learn"
      ? "its entry is removed"
      : `its entry is left over: run "paddock learn"`;
  }
  if (status === "skipped" && test === null) {
    return "it exits before its tests run";
  }
  if (status !== "failed") return undefined;
  const failure = test === null
    ? "type checking, an import or a hook failed"
    : "it does not pass";
  if (command === "learn") return cause ?? failure;
  if (!row.isUnlearned) {
    return row.drift.length === 0 ? cause ?? failure : undefined;
  }
  return `it fails, and the lock has no entry for it${
    denied.length > 0 ? ` (denied ${describeDrift(denied[0])})` : ""
  }. Run "paddock ${row.wanted ? "accept" : "learn"}"`;
}

/** What there is to say about one row. */
export function rowLines(row: Row, command: Findings["command"]): Line[] {
  const line = (kind: Line["kind"], text: string, source?: Source): Line => ({
    kind,
    place: row.file,
    file: row.file,
    test: describeTest(row),
    text,
    source,
  });
  const note = noteOn(row, command);
  return [
    ...row.drift.map((drift) =>
      command === "check"
        ? line("drift", describeDrift(drift), drift.source)
        : line(
          "denied",
          `${
            describeDrift(drift)
          }, by its profile: "paddock check" will fail unless assertDenied() expects it`,
          drift.source,
        )
    ),
    ...note ? [line(row.status as Line["kind"], note)] : [],
    ...row.status === "gone" ? [] : changeLines(row, line),
  ];
}

/** What there is to say about profiles and risks. */
export function projectLines(findings: Findings): Line[] {
  const unused = [
    ...Map.groupBy(unusedInProfiles(findings), (use) => use.profile),
  ]
    .map(([profile, uses]): Line => ({
      kind: "unused",
      place: `profile ${profile}`,
      text: uses.map(describeItem).join("; "),
    }));
  return [
    ...unused,
    // A lock by project would have the same risk in many files.
    ...Map.groupBy(
      findings.risks,
      (risk) =>
        quote(findings.project && risk.file ? { ...risk, file: "" } : risk),
    )
      .values().map((
        [{ risk, profile, file, message, accepted }, ...others],
      ): Line => ({
        kind: accepted ? "accepted" : "risk",
        place: file ?? `profile ${profile}`,
        file,
        text: `${risk}: ${message}${accepted ? ` (${accepted})` : ""}${
          others.length > 0
            ? `. The same holds for ${plural(others.length, "other file")}`
            : ""
        }`,
      })),
  ];
}
