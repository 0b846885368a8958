import { ConfigError } from "../../support/errors.ts";
import { displayPath, resolve } from "../../support/paths.ts";
import { statOrUndefined } from "../../support/probe.ts";
import { isConfigured } from "../../permissions/config/assignment.ts";
import { visible } from "../../snapshot/text/diff.ts";
import { planRemoval } from "../../snapshot/update/changes.ts";
import { Project } from "../../runner/launch/project.ts";
import {
  applyUpdates,
  findSnapshotFiles,
} from "../../runner/launch/snapshots/snapshot_run.ts";
import { Workdir } from "../../runner/launch/workdir.ts";
import { LOCK_NAME } from "../../lock/file/lock_file.ts";
import { Args } from "../options/args.ts";
import {
  type CommandOptions,
  takeTestOptions,
  TEST_FLAGS,
} from "../options/test_options.ts";
import { plural, printError, printWarning } from "../reports/terminal.ts";
import { TestReport } from "../reports/test_runs/test_report.ts";
import { reportCoverage, withCoverage } from "../session/coverage.ts";
import { exitStatus, runSuite, type Session } from "../session/run_suite.ts";
import { selectFiles } from "../session/select_files.ts";
import {
  findUnusedSnapshots,
  isWholePass,
  withSnapshotTracking,
} from "../session/unused_snapshots.ts";

interface Options extends CommandOptions {
  /** Whether to remove the snapshot files that no test read. */
  prunes: boolean;
}

/** `paddock test`: runs test files under their profiles. */
export async function testCommand(
  argv: string[],
  signal: AbortSignal,
): Promise<number> {
  const args = new Args(argv, TEST_FLAGS);
  const options = {
    prunes: args.takeSwitch("prune"),
    ...takeTestOptions(args),
  };
  if (options.prunes && options.snapshots !== "update") {
    throw new ConfigError(
      "--prune removes snapshot files, and needs --update.",
    );
  }
  if (!options.watch) return await runOnce(options, signal);
  const { watch } = await import("../session/watch.ts");
  return await watch(
    options,
    signal,
    (only, signal) => runOnce(options, signal, only),
  );
}

async function runOnce(
  options: Options,
  signal: AbortSignal,
  only?: ReadonlySet<string>,
): Promise<number> {
  using workdir = new Workdir();
  const project = await Project.load(workdir.tmp, options.denoJson);
  const session = { options, project, workdir, signal };
  const report = new TestReport(options, workdir, project.config.root);
  let status = 1;
  try {
    return status = await runAndReport(session, report, only);
  } finally {
    report.close(status !== 0);
  }
}

async function runAndReport(
  session: Session & { options: Options },
  report: TestReport,
  only?: ReadonlySet<string>,
): Promise<number> {
  const { options, project, workdir } = session;
  const { root } = project.config;
  // The lock's code is two fifths of the command's, so it loads only for --locked.
  const lock = options.isLocked
    ? (await import("../session/locked_parts.ts")).openLockFor(session)
    : undefined;
  const configured = (await selectFiles(session, lock?.importsOf))
    .filter(({ path }) => only?.has(path) ?? true)
    .map((file) => project.partFor(file));
  const parts = lock ? await lock.confine(configured) : configured;

  const result = await withCoverage(
    session,
    (runSession) =>
      runSuite(runSession, withSnapshotTracking(project, parts), report),
  );
  const unused = findUnusedSnapshots(project, parts, result);
  const removals = (options.prunes ? unused : [])
    .map((path) => planRemoval(path, displayPath(path, Deno.cwd())));
  const { updates, problems } = applyUpdates(
    [...result.updates, ...removals],
    workdir,
    options.formatsSource,
  );
  report.summarize(
    result.hasFailed,
    updates.flatMap((update) => update.changes),
  );

  if (
    options.prunes && findSnapshotFiles(project).length > 0 &&
    !isWholePass(project, result)
  ) {
    printWarning(
      "Removed no snapshot file, since not every test of the project ran and passed.",
    );
  } else if (!options.prunes && unused.length > 0) {
    printWarning(describeUnused(unused));
  }

  let { hasFailed } = result;
  if (report.verdict) printError(report.verdict);
  const isUnconfigured = parts.some((part) =>
    !isConfigured(part.plan.assignments.file)
  );
  if (
    report.verdict && !lock && isUnconfigured &&
    statOrUndefined(resolve(root, LOCK_NAME))
  ) {
    printWarning(
      `Tests with no profile got no permission. To give them what ${LOCK_NAME} holds, add --locked.`,
    );
  }
  if (parts.length > 0) hasFailed ||= !await reportCoverage(session);
  return exitStatus(project, {
    ...result,
    hasFailed,
    problems: [...result.problems, ...problems],
  });
}

function describeUnused(paths: string[]): string {
  return [
    `${plural(paths.length, "snapshot file")} that no test read:`,
    ...paths.map((path) => `  ${visible(displayPath(path, Deno.cwd()))}`),
    `To remove what is unused, run "paddock review" or "paddock test --update --prune".`,
  ].join("\n");
}
