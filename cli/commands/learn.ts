import { ConfigError } from "../../support/errors.ts";
import { relative } from "../../support/paths.ts";
import { ALL, same } from "../../permissions/policy/grants.ts";
import { isConfigured } from "../../permissions/config/assignment.ts";
import type { Part } from "../../runner/launch/schedule.ts";
import { Workdir } from "../../runner/launch/workdir.ts";
import {
  type Findings,
  type ScanFindings,
  sortRows,
} from "../../lock/check/findings.ts";
import { LOCK_NAME } from "../../lock/file/lock_file.ts";
import { THIS_SYSTEM } from "../../lock/file/sections.ts";
import { emptyLock } from "../../lock/store/open_lock.ts";
import { settleLock } from "../../lock/store/settle.ts";
import { writeLock } from "../../lock/store/write_lock.ts";
import { learn } from "../../lock/engine/learn.ts";
import { mergeLearned, reportNeeds } from "../../lock/engine/merge.ts";
import { variesBySystem } from "../../lock/engine/varying.ts";
import type { Lock } from "../../lock/engine/lock.ts";
import { learnAbilities } from "../../lock/scan/learn_abilities.ts";
import { NoTokenizerError } from "../../lock/scan/scan_project.ts";
import { Args } from "../options/args.ts";
import { RUN_FLAGS } from "../options/test_options.ts";
import { learnProgram } from "../program/learn_program.ts";
import { REPORT_FLAGS, takeReporter } from "../reports/findings_report.ts";
import { plural, printErr, printWarning } from "../reports/terminal.ts";
import {
  assertLockable,
  boundedPart,
  type LockSession,
  openSession,
  runnerFor,
} from "../session/record.ts";
import { exitStatus } from "../session/run_suite.ts";
import { noteLoaded, scanPackages } from "../session/scan.ts";
import { selectFiles } from "../session/select_files.ts";

/** `paddock learn`: records what the suite needs, verifies it, and writes the lock. */
export async function learnCommand(
  argv: string[],
  signal: AbortSignal,
): Promise<number> {
  const args = new Args(argv, {
    ...RUN_FLAGS,
    ...REPORT_FLAGS,
    within: "required",
    run: "required",
    "per-system": "none",
    "per-test": "none",
    "per-project": "none",
    prune: "none",
    keep: "none",
  });
  const [reporter, within, script] = [
    takeReporter(args),
    args.take("within"),
    args.take("run"),
  ];
  const [isPerSystem, prunes] = [
    args.takeSwitch("per-system"),
    args.takeSwitch("prune"),
  ];
  const [keeps, asksPerTest] = [args.takeSwitch("keep"), takeKind(args)];
  if (keeps && prunes) {
    throw new ConfigError("Give --keep or --prune, not both.");
  }
  // The lock is for the order in which tests are written, whatever a shared task says.
  args.takeAll("shuffle");
  using workdir = new Workdir();
  const session = await openSession(args, workdir, signal);
  if (script) return await learnProgram(session, script, within, reporter);

  const { project, options, places } = session;
  const opened = settleLock(places);
  const stored = opened.lock;
  const isPerTest = asksPerTest ?? stored?.isPerTest ?? false;
  const before = stored?.isPerTest === isPerTest
    ? stored
    : emptyLock(places, isPerTest).withAbilities(stored?.data.abilities);
  assertLockable(session, before);
  const parts = (await selectFiles(
    session,
    (file) =>
      boundedPart(session, project.partFor(file), within).plan.assignments.file
        .grants,
  )).map((file) => project.partFor(file));
  const isAll = prunes || (!keeps && runsAll(session, parts));
  if (prunes && options.shard) {
    throw new ConfigError(
      `One shard cannot tell what is unused. Give --prune to "paddock merge".`,
    );
  }
  const isSwitch = !!stored && stored !== before;
  if (isSwitch && !isAll) {
    throw new ConfigError(
      `Switching replaces ${LOCK_NAME} with what this run needs, and it runs only a part of the suite. Run all of it, or add --prune if this part is all that you check.`,
    );
  }
  warnOfUnbounded(parts, within);
  if (stored) {
    printWarning(
      `Learning runs all that the code and its packages now do, whatever ${LOCK_NAME} says. To take in an update that nobody has read, run "paddock check" and then "paddock accept".`,
    );
  }

  const { run, ...learned } = await learn(
    before,
    runnerFor(session, parts, within),
    parts,
  );
  const { hasFailed } = run;
  printErr(run.errors);
  const varies = variesBySystem();
  const learning = {
    system: THIS_SYSTEM,
    varying: parts.map(({ path }) => path)
      .filter((path) =>
        !options.filter && (isPerSystem || varies(run.graph.get(path) ?? []))
      )
      .map((path) => relative(places.root, path)),
  };
  const isWhole = isAll && !options.shard && !hasFailed;
  const { lock: granted, ...change } = mergeLearned(before, learned, learning, {
    isWhole,
    prune: prunes,
  });
  const found = await noteLoaded(session, await scanIfAble(session, granted));
  const { lock, scan } = learnAbilities(granted, found, isWhole);
  const status = exitStatus(project, run);
  const hasLoaded = learned.rows.some(({ test, status }) =>
    test === null && status !== "failed"
  );
  if (isSwitch && hasFailed) {
    printWarning(
      `${LOCK_NAME} stays as it was, since switching takes a run that passes.`,
    );
  } else if ((hasLoaded || stored) && project.changedFiles().length === 0) {
    await writeLock(lock, opened);
  }

  const findings: Findings = {
    version: 1,
    command: "learn",
    shard: options.shard,
    isWhole: session.isWhole && !keeps,
    hasFailed,
    isStrict: false,
    ...reportNeeds(learned.needs),
    gap: learned.gap,
    learning,
    ...change,
    scan,
    rows: sortRows(change.rows),
    profiles: [],
    risks: [],
  };
  reporter.publish(findings, places.root);
  if (isPerTest && asksPerTest === undefined) {
    printErr(
      `${LOCK_NAME} has an entry for each test, so a new test is drift. For a shorter lock, by project and package, run "paddock learn --per-project".\n`,
    );
  }
  return status;
}

/** What the tests have shown is worth keeping even where no scan can be made. */
async function scanIfAble(
  session: LockSession,
  lock: Lock,
): Promise<ScanFindings | undefined> {
  try {
    return await scanPackages(session, lock);
  } catch (error) {
    if (!(error instanceof NoTokenizerError)) throw error;
    printWarning(error.message);
  }
}

/** Whether the command line asks for a lock per test, if it asks for either kind. */
function takeKind(args: Args): boolean | undefined {
  const [perTest, perProject] = [
    args.takeSwitch("per-test"),
    args.takeSwitch("per-project"),
  ];
  if (perTest && perProject) {
    throw new ConfigError("Give --per-test or --per-project, not both.");
  }
  return perTest || (perProject ? false : undefined);
}

/** Whether a run has each test of the project, even if it names them, or is a shard of such a run. */
function runsAll(
  { isWhole, options, project }: LockSession,
  parts: Part[],
): boolean {
  if (isWhole || options.filter) return isWhole;
  const paths = new Set(parts.map(({ path }) => path));
  const all = project.allFiles();
  // Tests that Deno would not find by itself may be named in another run.
  return all.length === paths.size && all.every(({ path }) => paths.has(path));
}

/** Says which files hold every permission although the user may not expect it. */
function warnOfUnbounded(parts: Part[], within?: string): void {
  const { length } = parts.filter(({ plan: { assignments: { file } } }) =>
    within ? same(file.grants, ALL) : !isConfigured(file)
  );
  if (length === 0) return;
  printWarning(
    `Learning runs ${plural(length, "test file")} with every permission` +
      (within
        ? ", as config says. --within applies only where config gives no profile."
        : ". Learn only code that you trust, or set a ceiling with --within."),
  );
}
