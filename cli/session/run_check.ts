import { toFileUrl } from "../../support/paths.ts";
import { importGraph } from "../../runner/launch/import_graph.ts";
import type { SuiteResult } from "../../runner/launch/completion.ts";
import type { Part } from "../../runner/launch/schedule.ts";
import { findRisks } from "../../lock/check/find_risks.ts";
import {
  failuresIn,
  type Findings,
  type ScanFindings,
  sortRows,
} from "../../lock/check/findings.ts";
import { profileUses } from "../../lock/check/profile_uses.ts";
import { addRefusedImports } from "../../lock/check/refused_imports.ts";
import { entryPoints } from "../../lock/check/risks.ts";
import { accessesIn } from "../../lock/entries/access_log.ts";
import { THIS_SYSTEM } from "../../lock/file/sections.ts";
import type { Lock } from "../../lock/engine/lock.ts";
import { compare } from "../../lock/engine/compare.ts";
import { createGate } from "../../lock/engine/gate.ts";
import { warningAbout } from "../../lock/engine/old_formats.ts";
import { uncheckedReason } from "../../lock/rules/unchecked.ts";
import { importsOf } from "../../lock/record/recorder.ts";
import type { HeldRun, RecordedRun } from "../../lock/record/runs.ts";
import { requireLock } from "../../lock/store/open_lock.ts";
import { checkedUnder } from "../../lock/store/requests.ts";
import { withoutSuitesOf } from "../reports/junit.ts";
import { printErr, printWarning } from "../reports/terminal.ts";
import { importsUnder, installPackages, lockedParts } from "./locked_parts.ts";
import { runQuietly } from "./quiet_run.ts";
import {
  again,
  assertLockable,
  boundedPart,
  type LockSession,
  record,
  runsInstallScripts,
} from "./record.ts";
import { remoteGraph } from "./remote_graph.ts";
import { findingsOfScan, noteLoaded, scanPackages } from "./scan.ts";
import { selectFiles } from "./select_files.ts";

/** Runs a session's files under the lock, and gives what that shows. */
export async function runCheck(
  session: LockSession,
  isStrict: boolean,
): Promise<{ findings: Findings; result: SuiteResult }> {
  const { project, options, places, isWhole } = session;

  // Plan.
  const lock = requireLock(places);
  assertLockable(session, lock);
  const warning = warningAbout(lock);
  if (warning) printWarning(warning);
  const imports = importsUnder(lock, session);
  const parts = (await selectFiles(session, imports)).map((file) =>
    project.partFor(file)
  );

  // Scan. It goes on while the first test process starts, unless Deno would first run install scripts or fill `vendor`.
  let scanning: Promise<ScanFindings> | undefined;
  const scanOnce = () =>
    scanning ??= lock.data.abilities && scanPackages(session, lock);
  if (project.config.layers[0].deno?.data.vendor) await scanOnce();
  if (runsInstallScripts(session)) {
    const scan = await scanOnce();
    if (scan?.gains.length) return stoppedBy(scan, lock, session);
    await installPackages(session, parts, parts.map(imports));
  }

  // Record. What the project publishes is looked at meanwhile.
  const published = publishedGraph(session);
  const recorded = await record(
    session,
    parts.map((part) => boundedPart(session, part)),
    "Checking",
    {
      mayImport: importsOf(parts.map(imports), places.root),
      gate: createGate(lock),
    },
    // An error is thrown below, where the scan is awaited.
    () => scanOnce()?.catch(() => {}),
  );
  const { paths, run: last } = await rerunDoubtful(
    session,
    lock,
    parts,
    recorded,
  );

  // Compare.
  const comparison = compare(lock, {
    ...recorded,
    paths: parts.map(({ path }) => path),
    verdictsFor: (path) => (paths.includes(path) ? last : recorded).outcomes,
    isWhole,
    shard: options.shard,
    isFiltered: !!options.filter,
    isShuffled: options.isShuffled,
  });
  if (recorded.imports.values().some((isAllowed) => !isAllowed)) {
    const files = parts.map(({ path }) => toFileUrl(path));
    const { modules } = await remoteGraph(session, files, parts.map(imports));
    addRefusedImports(comparison, recorded, modules, places);
  }

  // Report.
  const { rows } = comparison;
  const hasDrift = rows.some(({ drift }) => drift.length > 0);
  if (!hasDrift || failuresIn(rows).length > 0) printErr(last.errors);
  const findings: Findings = {
    version: 1,
    command: "check",
    shard: options.shard,
    isWhole,
    isStrict,
    hasFailed: last.hasFailed || recorded.isFocused ||
      rows.some((row) => row.status === "failed"),
    checked: checkedUnder(lock, places, THIS_SYSTEM),
    ...comparison,
    rows: sortRows(rows),
    scan: await noteLoaded(session, await scanOnce()),
    profiles: profileUses(recorded.logs.values(), places),
    risks: findRisks(
      comparison,
      project,
      places,
      await published,
    ),
  };
  return { findings, result: { ...recorded, incomplete: last.incomplete } };
}

/** The outcome of a check that runs nothing, since an unread package's install script would run first. */
function stoppedBy(
  scan: ScanFindings,
  lock: Lock,
  { options }: LockSession,
): { findings: Findings; result: SuiteResult } {
  printWarning(
    "No test has run, since Deno would first run the install scripts that config allows.",
  );
  return {
    findings: {
      ...findingsOfScan(scan, lock),
      command: "check",
      shard: options.shard,
    },
    result: {
      hasFailed: false,
      incomplete: [],
      events: [],
      graph: new Map(),
      updates: [],
      problems: [],
    },
  };
}

/** What each entry point of the project imports. */
function publishedGraph(
  { project, options, signal }: LockSession,
): Promise<Map<string, Set<string>>> {
  const entries = entryPoints(project.config);
  const graph = entries.length > 0
    ? importGraph(entries, options.configArgs, signal)
    : Promise.resolve(new Map());
  // An interrupted run never gets as far as waiting for it.
  graph.catch(() => {});
  return graph;
}

/**
 * Runs again, with every permission, each file that failed with no drift and that
 * config accepts as unchecked. Gives those files, and the last run.
 */
async function rerunDoubtful(
  session: LockSession,
  lock: Lock,
  parts: Part[],
  recorded: RecordedRun,
): Promise<{ paths: string[]; run: HeldRun }> {
  const byFile = Map.groupBy(
    recorded.logs.values(),
    ({ scope }) => scope.file,
  );
  const doubtful = parts.filter(({ path }) => {
    const logs = byFile.get(path) ?? [];
    return byFile.size > 0 && recorded.outcomes.hasFailure(path) &&
      uncheckedReason(path, lock.places) && logs.every((log) =>
        accessesIn(log, "drift").length === 0
      );
  });
  if (doubtful.length === 0) return { paths: [], run: recorded };

  const reports = session.junit?.reports ?? [];
  const first = reports.splice(0);
  const run = await runQuietly(
    again(session),
    await lockedParts(session, lock, doubtful),
    "Rerunning",
  );
  reports.unshift(...first.map((report) => withoutSuitesOf(report, reports)));
  return { paths: doubtful.map(({ path }) => path), run };
}
