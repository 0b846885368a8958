import { ConfigError, quote } from "../../support/errors.ts";
import {
  type Findings,
  gainsIn,
  isClean,
  type PackageRow,
  type ScanFindings,
  sortRows,
  uniteUses,
} from "../../lock/check/findings.ts";
import {
  grantsNotIn,
  grantsOf,
  toEntry,
  uniteEntries,
} from "../../lock/file/entry.ts";
import { LOCK_NAME } from "../../lock/file/lock_file.ts";
import type { Places } from "../../lock/file/places.ts";
import { THIS_SYSTEM } from "../../lock/file/sections.ts";
import { emptyLock, openLock } from "../../lock/store/open_lock.ts";
import { writeLock } from "../../lock/store/write_lock.ts";
import {
  mergeLearned,
  needsInReports,
  reportNeeds,
} from "../../lock/engine/merge.ts";
import { learnAbilities } from "../../lock/scan/learn_abilities.ts";
import { Args } from "../options/args.ts";
import { CONFIG_FLAGS, takeConfigChoice } from "../options/test_options.ts";
import { REPORT_FLAGS, takeReporter } from "../reports/findings_report.ts";
import { readReport } from "../reports/read_report.ts";
import { loadPlaces } from "../session/run_suite.ts";

/** `paddock merge`: joins the reports of a sharded run into one, and what they learned into the lock. */
export async function mergeCommand(argv: string[]): Promise<number> {
  const args = new Args(argv, {
    ...CONFIG_FLAGS,
    ...REPORT_FLAGS,
    prune: "none",
  });
  const [reporter, prunes] = [takeReporter(args), args.takeSwitch("prune")];
  const places = await loadPlaces(takeConfigChoice(args));
  const reports = args.positional.map(readReport);
  assertAllShards(reports);

  const [first] = reports;
  const holders = (key: "project" | "packages") =>
    joinHolderRows(
      reports.flatMap((report) => report[key] ?? []),
      reports.length,
    );
  const risks = reports.flatMap((report) => report.risks);
  let merged: Findings = {
    ...first,
    shard: undefined,
    isWhole: reports.every((report) => report.isWhole),
    hasFailed: reports.some((report) => report.hasFailed),
    isStrict: reports.some((report) => report.isStrict),
    rows: reports.flatMap((report) => report.rows),
    project: first.project && holders("project"),
    packages: holders("packages"),
    scan: joinScans(reports.flatMap((report) => report.scan ?? [])),
    gap: reports.find((report) => report.gap)?.gap,
    profiles: uniteUses(reports.flatMap((report) => report.profiles)),
    risks: [...new Map(risks.map((risk) => [quote(risk), risk])).values()],
  };
  if (merged.command === "learn") {
    merged = await store(merged, reports, places, prunes);
  }
  reporter.publish({ ...merged, rows: sortRows(merged.rows) }, places.root);
  return isClean(merged) ? 0 : 1;
}

/** Writes what the shards of `learn` have found to the lock, and gives the findings of that. */
async function store(
  merged: Findings,
  reports: Findings[],
  places: Places,
  prunes: boolean,
): Promise<Findings> {
  const needs = needsInReports(reports, places.root);
  const learning = {
    system: merged.learning?.system ?? THIS_SYSTEM,
    varying: reports.flatMap((report) => report.learning?.varying ?? []),
  };
  const opened = openLock(places);
  const [stored, isPerTest] = [opened.lock, !merged.project];
  const isWhole = (merged.isWhole || prunes) && !merged.hasFailed;
  const before = stored?.isPerTest === isPerTest
    ? stored
    : emptyLock(places, isPerTest).withAbilities(stored?.data.abilities);
  if (stored && stored !== before && !isWhole) {
    throw new ConfigError(
      `The reports are for a lock per ${
        isPerTest ? "test" : "project"
      }, and ${LOCK_NAME} is not. Switching takes a run of the whole suite that passes.`,
    );
  }
  const { lock: granted, ...change } = mergeLearned(
    before,
    { ...merged, needs },
    learning,
    { isWhole, prune: prunes },
  );
  const { lock, scan } = learnAbilities(granted, merged.scan, isWhole);
  await writeLock(lock, opened);
  return { ...merged, ...reportNeeds(needs), learning, ...change, scan };
}

/** Each shard has scanned the same packages, and has loaded some of them. */
function joinScans(scans: ScanFindings[]): ScanFindings | undefined {
  if (scans.length === 0) return undefined;
  const packages = Map.groupBy(
    scans.flatMap((scan) => scan.packages),
    ({ name }) => name,
  );
  return {
    gains: gainsIn(scans),
    packages: [...packages].map(([name, rows]) => ({
      name,
      can: [...new Set(rows.flatMap(({ can }) => can))],
      isLoaded: rows.some(({ isLoaded }) => isLoaded),
    })),
  };
}

/** One row for each holder, from the reports of `count` shards. */
function joinHolderRows(rows: PackageRow[], count: number): PackageRow[] {
  return [...Map.groupBy(rows, (row) => row.name).values()].map((shardRows) => {
    const wanted = shardRows.flatMap((row) => row.wanted ?? []);
    const used = shardRows.flatMap(({ entry, idle = [] }) =>
      grantsNotIn(entry, toEntry(idle))
    );
    const idle = shardRows.length === count
      ? grantsNotIn(shardRows[0].entry, toEntry(used))
      : [];
    return {
      ...shardRows.find((row) => row.release) ?? shardRows[0],
      drift: grantsOf(toEntry(shardRows.flatMap((row) => row.drift))),
      unused: grantsOf(
        toEntry([...idle, ...shardRows.flatMap((row) => row.unused)]),
      ),
      wanted: wanted.length > 0 ? uniteEntries(...wanted) : undefined,
      idle: undefined,
    };
  });
}

function assertAllShards(reports: Findings[]): void {
  if (reports.length === 0) {
    throw new ConfigError("Name the JSON report of each shard.");
  }
  if (reports.some((report) => report.command !== reports[0].command)) {
    const commands = [...new Set(reports.map(({ command }) => command))];
    throw new ConfigError(
      `Cannot merge the reports of ${
        commands.join(" and ")
      }. Give those of one command. The report of a check includes its scan.`,
    );
  }
  if (reports.some((report) => !report.project !== !reports[0].project)) {
    throw new ConfigError(
      "Cannot merge the reports of a lock per test with those of a lock per project.",
    );
  }
  if (
    new Set(reports.map((report) => report.learning?.system ?? THIS_SYSTEM))
      .size > 1
  ) {
    throw new ConfigError(
      "Cannot merge what was learned on different systems. Merge each system's shards in turn.",
    );
  }
  const found = reports.map(({ shard = { index: 1, count: 1 } }) =>
    `${shard.index}/${shard.count}`
  );
  if (
    new Set(found).size === found.length &&
    found.every((shard) => shard.endsWith(`/${found.length}`))
  ) return;
  throw new ConfigError(
    `Expected each shard once, found ${found.sort().join(", ")}.`,
  );
}
