// Findings in words. Each format only lays these out and escapes them.

import { quote } from "../../support/errors.ts";
import type { Source } from "../../lock/callers/chain.ts";
import {
  byDanger,
  compareDanger,
  type Ranked,
} from "../../lock/check/danger.ts";
import {
  type Drift,
  failuresIn,
  type Findings,
  holdersIn,
  isClean,
  type PackageRow,
  type Row,
  unusedInProfiles,
} from "../../lock/check/findings.ts";
import { type Item, itemsOf, type LockEntry } from "../../lock/file/entry.ts";
import { LISTING } from "../../lock/file/variables.ts";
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

export function describeItem({ permission, value }: Item): string {
  return `${permission} ${value ?? "(all)"}`;
}

export function describeTest({ test }: Row): string {
  return test ?? "(imports and hooks)";
}

function describeSource({ file, line, package: name }: Source): string {
  return [name, file && `${file}:${line}`].filter(Boolean).join(" ");
}

/** A holder's key as a person may type it. */
export function bareName(key: string): string {
  return key.replace(/^(?:npm|jsr|vendor):|^https?:\/\/|^\.\//, "");
}

/** A grant or an access, with a word on one that gives more than it seems to. */
export function describeGrant(grant: Ranked): string {
  const note = grant.isSecret
    ? " (a secret)"
    : grant.value === LISTING
    ? " (every variable)"
    : "";
  return describeItem(grant) + note;
}

/** Whether code may have done more had an access gone ahead. */
export function mayHideMore({ answer }: Drift): boolean {
  return answer !== "allowed";
}

/** What a report says when {@linkcode mayHideMore} holds. */
export const MAY_HIDE_MORE =
  "Some accesses were withheld or denied, so the code may ask for more once they are granted.";

/** An access, who asked for it, and the rest of its chain. */
export function describeDrift(drift: Drift): string {
  const { source, through, calledBy } = drift;
  return [
    describeGrant(drift) + (drift.isChange ? " (to change it)" : ""),
    source && `asked by ${describeSource(source)}`,
    through && `through ${through.map((caller) => caller.package).join(", ")}`,
    calledBy && `called by ${calledBy.map(describeSource).join(", ")}`,
  ].filter(Boolean).join(", ");
}

/** The values of some grants of one kind. With their entry, also what forced a blanket one. */
export function describeValues(items: Ranked[], entry?: LockEntry): string {
  const { permission } = items[0];
  const why = items.some(({ value }) => value === LISTING)
    ? "lists the environment, and so sees every variable"
    : entry?.why?.[permission];
  // The cause follows the value that it is about.
  const isLast = ({ value }: Item) => Number(value === LISTING);
  return items.toSorted((a, b) => isLast(a) - isLast(b))
    .map(({ value, isSecret }) =>
      `${value ?? "(all)"}${isSecret ? " (a secret)" : ""}`
    )
    .join(", ") +
    (entry && why ? `, as it ${why}` : "");
}

/** Grants, kind by kind. */
export function describeItems(items: Item[], entry?: LockEntry): string {
  return [...Map.groupBy(items, (item) => item.permission)]
    .map(([permission, own]) => `${permission} ${describeValues(own, entry)}`)
    .join("; ");
}

/** A line for what a row has gained, lost or left unused. */
export function changeLines(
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
  if (!row.isUnlearned) return row.drift.length === 0 ? failure : undefined;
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

/** The project and the packages of a report: first those that want something new, then by danger. */
export function sortedPackages(findings: Findings): PackageRow[] {
  const wanted = ({ drift, added }: PackageRow) => [...drift, ...added];
  return holdersIn(findings).sort((a, b) =>
    compareDanger(wanted(a), wanted(b)) ||
    compareDanger(itemsOf(a.entry), itemsOf(b.entry))
  );
}

/** What a package wants that the lock did not give it before this run. */
export function describeWanted({ drift, added }: PackageRow): string {
  return describeItems(byDanger([...drift, ...added]));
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

/** The closing line, in the manner of Deno's. */
export function summaryOf(findings: Findings): string {
  const { command, rows, risks } = findings;
  const tests = rows.filter((row) =>
    row.test !== null && row.status !== "gone" && row.status !== "skipped"
  );
  const count = (own: (row: Row) => number | boolean) =>
    rows.reduce((sum, row) => sum + Number(own(row)), 0);
  const holders = holdersIn(findings);
  const stale = count(({ status }) =>
    status === "gone" || status === "unlocked"
  );
  const figures = command === "learn"
    ? [
      `${
        plural(tests.filter((row) => row.status === "passed").length, "test")
      } learned`,
      ...findings.project
        ? [
          `${
            plural(holders.flatMap((row) => row.added).length, "grant")
          } added`,
          `${holders.flatMap((row) => row.removed).length} removed`,
        ]
        : [
          `${
            count((row) => row.added.length + row.removed.length > 0)
          } changed`,
        ],
    ]
    : [
      `${plural(tests.length, "test")} checked`,
      `${count((row) => row.drift.length > 0)} drifted`,
      plural(
        [...rows, ...holders].flatMap((row) => row.unused).length +
          unusedInProfiles(findings).length,
        "unused grant",
      ),
      plural(risks.filter((risk) => !risk.accepted).length, "risk"),
      ...stale > 0 ? [`${stale} out of date`] : [],
    ];
  return [
    isClean(findings) ? "ok" : "FAILED",
    ...figures,
    `${
      command === "check"
        ? failuresIn(rows).length
        : count((row) => row.status === "failed")
    } failed`,
  ].join(" | ");
}
