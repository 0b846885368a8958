import { ConfigError } from "../../support/errors.ts";
import { Workdir } from "../../runner/launch/workdir.ts";
import { isClean } from "../../lock/check/findings.ts";
import { Args } from "../options/args.ts";
import { CI_FLAGS, RUN_FLAGS } from "../options/test_options.ts";
import { driftAsFailures } from "../reports/findings_formats.ts";
import { REPORT_FLAGS, takeReporter } from "../reports/findings_report.ts";
import { FAILED_OUTSIDE, JunitFile, junitOf } from "../reports/junit.ts";
import { reportCoverage, withCoverage } from "../session/coverage.ts";
import { startLastCheck } from "../session/last_check.ts";
import { openSession } from "../session/record.ts";
import { runCheck } from "../session/run_check.ts";
import { exitStatus } from "../session/run_suite.ts";

/** `paddock check`: reports each access outside the lock. */
export async function checkCommand(
  argv: string[],
  signal: AbortSignal,
): Promise<number> {
  const args = new Args(argv, {
    ...RUN_FLAGS,
    ...CI_FLAGS,
    ...REPORT_FLAGS,
    strict: "none",
  });
  const [reporter, isStrict] = [takeReporter(args), args.takeSwitch("strict")];
  using workdir = new Workdir();
  const session = await openSession(args, workdir, signal);
  const { junitPath, reporter: format } = session.options;
  if (format === "junit" || format === "tap") {
    throw new ConfigError(
      `A check prints its own report. Use --junit-path or --format in place of --reporter=${format}.`,
    );
  }
  const keepLastCheck = await startLastCheck(session.places);
  const junit = junitPath ? new JunitFile(junitPath, workdir) : undefined;
  let status = 1;
  try {
    const { findings, result } = await withCoverage(
      { ...session, junit },
      (runSession) => runCheck(runSession, isStrict),
    );
    await keepLastCheck(findings);
    reporter.publish(findings, session.places.root);
    junit?.reports.push(junitOf(driftAsFailures(findings)));
    const hasFailed = !isClean(findings) ||
      (findings.rows.length > 0 && !await reportCoverage(session, true));
    return status = exitStatus(session.project, { ...result, hasFailed });
  } finally {
    junit?.write(status === 0 ? undefined : FAILED_OUTSIDE);
  }
}
