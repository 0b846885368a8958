// Findings in words. Each format only lays these out and escapes them.

import type { Source } from "../../lock/callers/chain.ts";
import {
  byDanger,
  compareDanger,
  type MarkedGrant,
} from "../../lock/check/danger.ts";
import {
  type Drift,
  driftedAbilities,
  failuresIn,
  type Findings,
  holdersIn,
  isClean,
  type PackageRow,
  type Row,
  unusedInProfiles,
} from "../../lock/check/findings.ts";
import {
  ATTACH,
  grantsOf,
  type LockEntry,
  type LockGrant,
} from "../../lock/file/entry.ts";
import { LISTING } from "../../lock/file/variables.ts";
import { plural } from "./terminal.ts";
import { countAbilities } from "./abilities.ts";

export function describeItem({ permission, value }: LockGrant): string {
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
export function describeGrant(grant: MarkedGrant): string {
  const note = grant.isSecret
    ? " (a secret)"
    : grant.value === LISTING
    ? " (every variable)"
    : grant.value === ATTACH
    ? " (SQLite's ATTACH or VACUUM INTO, which stays blocked)"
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
export function describeValues(
  items: MarkedGrant[],
  entry?: LockEntry,
): string {
  const { permission } = items[0];
  const why = items.some(({ value }) => value === LISTING)
    ? "lists the environment, and so sees every variable"
    : entry?.why?.[permission];
  // The cause follows the value that it is about.
  const isLast = ({ value }: LockGrant) => Number(value === LISTING);
  return items.toSorted((a, b) => isLast(a) - isLast(b))
    .map(({ value, isSecret }) =>
      `${value ?? "(all)"}${isSecret ? " (a secret)" : ""}`
    )
    .join(", ") +
    (entry && why ? `, as it ${why}` : "");
}

/** Grants, kind by kind. */
export function describeItems(items: LockGrant[], entry?: LockEntry): string {
  return [...Map.groupBy(items, (item) => item.permission)]
    .map(([permission, ofKind]) =>
      `${permission} ${describeValues(ofKind, entry)}`
    )
    .join("; ");
}

/** The project and the packages of a report: first those that want something new, then by danger. */
export function sortedPackages(findings: Findings): PackageRow[] {
  const wanted = ({ drift, added }: PackageRow) => [...drift, ...added];
  return holdersIn(findings).sort((a, b) =>
    compareDanger(wanted(a), wanted(b)) ||
    compareDanger(grantsOf(a.entry), grantsOf(b.entry))
  );
}

/** What a package wants that the lock did not give it before this run. */
export function describeNewGrants({ drift, added }: PackageRow): string {
  return describeItems(byDanger([...drift, ...added]));
}

/** The closing line, in the manner of Deno's. */
export function summaryOf(findings: Findings): string {
  const { command, rows, risks, scan } = findings;
  const verdict = isClean(findings) ? "ok" : "FAILED";
  const { length } = driftedAbilities(findings);
  const gained = `${countAbilities(length)} gained`;
  if (command === "scan") {
    return `${verdict} | ${
      plural(scan?.packages.length ?? 0, "package")
    } scanned | ${gained}`;
  }
  const tests = rows.filter((row) =>
    row.test !== null && row.status !== "gone" && row.status !== "skipped"
  );
  const count = (countIn: (row: Row) => number | boolean) =>
    rows.reduce((sum, row) => sum + Number(countIn(row)), 0);
  const unchecked = tests.filter((row) => row.isUnchecked).length;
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
      `${plural(tests.length - unchecked, "test")} checked`,
      ...unchecked > 0 ? [`${unchecked} not checked`] : [],
      `${count((row) => row.drift.length > 0)} drifted`,
      ...length > 0 ? [gained] : [],
      plural(
        [...rows, ...holders].flatMap((row) => row.unused).length +
          unusedInProfiles(findings).length,
        "unused grant",
      ),
      plural(risks.filter((risk) => !risk.accepted).length, "risk"),
      ...stale > 0 ? [`${stale} out of date`] : [],
    ];
  return [
    verdict,
    ...figures,
    `${
      command === "check"
        ? failuresIn(rows).length
        : count((row) => row.status === "failed")
    } failed`,
  ].join(" | ");
}
