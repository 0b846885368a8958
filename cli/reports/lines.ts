// Which lines a report has, and in what order.

import { quote } from "../../support/errors.ts";
import { dangerOf } from "../../lock/check/danger.ts";
import {
  type Drift,
  failuresIn,
  type Findings,
  holdersIn,
  type Row,
} from "../../lock/check/findings.ts";
import { type Item, itemsOf, LOCKED, toEntry } from "../../lock/file/entry.ts";
import { LOCK_NAME } from "../../lock/file/lock_file.ts";
import {
  changeLines,
  describeDrift,
  describeItem,
  describeItems,
  describeTest,
  type Line,
  projectLines,
  rowLines,
} from "./describe.ts";
import { plural } from "./terminal.ts";

/** Every line of a report: new grants first, then those of each place together. */
export function linesOf(findings: Findings): Line[] {
  const { rows, command, project } = findings;
  const isByGrant = !!project && command === "check";
  const failed = new Set(failuresIn(rows));
  const lines = [
    ...rows.flatMap((row) => {
      const own = rowLines(row, command).filter(({ kind }) =>
        !isByGrant || kind !== "drift"
      );
      return command === "check" && !failed.has(row) && !row.isUnlearned
        ? own.map(blameDrift)
        : own;
    }),
    ...holdersIn(findings).flatMap((row) =>
      changeLines(row, (kind, text) => ({ kind, place: row.name, text }))
    ),
    ...projectLines(findings),
    ...lockLines(findings),
  ];
  return [
    ...isByGrant ? grantLines(rows) : [],
    ...[...Map.groupBy(lines, (line) => line.place).values()].flat(),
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
    ...Map.groupBy(wider, ({ as }) => as.value === null).values().map((own) =>
      line(
        "wider",
        `under --locked, Deno can only enforce ${
          few(own.map(({ item }) => item))
        } as ${few(own.map(({ as }) => as))}`,
      )
    ),
    ...needy.length > 0
      ? [line(
        "wider",
        `under --locked, every test gets ${
          describeItems(itemsOf(extra))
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
function few(items: Item[]): string {
  const all = itemsOf(toEntry(items));
  return describeItems(all.slice(0, 4)) +
    (all.length > 4 ? ` and ${all.length - 4} more` : "");
}
