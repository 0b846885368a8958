import { ConfigError } from "../../support/errors.ts";
import { displayPath } from "../../support/paths.ts";
import { argsAskForUpdate } from "../../snapshot/store/host.ts";
import { formatDiff, visible } from "../../snapshot/text/diff.ts";
import { type Change, planRemoval } from "../../snapshot/update/changes.ts";
import { Project } from "../../runner/launch/project.ts";
import { applyUpdates } from "../../runner/launch/snapshots/snapshot_run.ts";
import { Workdir } from "../../runner/launch/workdir.ts";
import { Args } from "../options/args.ts";
import { RUN_FLAGS, takeTestOptions } from "../options/test_options.ts";
import { askLetter, plural, print, style } from "../reports/terminal.ts";
import { TestReport } from "../reports/test_runs/test_report.ts";
import { exitStatus, runSuite } from "../session/run_suite.ts";
import { selectFiles } from "../session/select_files.ts";
import {
  findUnusedSnapshots,
  withSnapshotTracking,
} from "../session/unused_snapshots.ts";

/** The label of a file that no test read. */
const UNREAD = "no test read it";

type Answer = "accepted" | "rejected" | "skipped";

const ANSWERS: Record<string, Answer> = {
  a: "accepted",
  r: "rejected",
  s: "skipped",
};

/** `paddock review`: shows each snapshot that a run would change, and writes those that are accepted. */
export async function reviewCommand(
  argv: string[],
  signal: AbortSignal,
): Promise<number> {
  const args = new Args(argv, {
    ...RUN_FLAGS,
    "accept-all": "none",
    list: "none",
    "no-format": "none",
  });
  const [acceptsAll, lists] = [
    args.takeSwitch("accept-all"),
    args.takeSwitch("list"),
  ];
  if (acceptsAll && lists) {
    throw new ConfigError("Choose one of --accept-all and --list.");
  }
  const options = { ...takeTestOptions(args), snapshots: "review" as const };
  if (argsAskForUpdate(options.scriptArgs)) {
    throw new ConfigError(
      `A review writes only what you accept. Drop "-- --update".`,
    );
  }

  using workdir = new Workdir();
  const project = await Project.load(workdir.tmp, options.denoJson);
  const session = { options, project, workdir, signal };
  const parts = (await selectFiles(session)).map((file) =>
    project.partFor(file)
  );
  const report = new TestReport(options, workdir, project.config.root);
  const result = await runSuite(
    session,
    withSnapshotTracking(project, parts),
    report,
  );
  report.summarize(result.hasFailed);

  const unused = findUnusedSnapshots(project, parts, result);
  const updates = [
    ...result.updates,
    ...unused.map((path) => planRemoval(path, UNREAD)),
  ];
  const changes = updates.flatMap((update) => update.changes);
  const answers = new Map<Change, Answer>();
  const asks = !acceptsAll && !lists && Deno.stdin.isTerminal();
  for (const [index, change] of changes.entries()) {
    print(describe(change, `${index + 1}/${changes.length}`));
    const answer = acceptsAll
      ? "accepted"
      : asks
      ? await ask(signal)
      : "skipped";
    if (answer === undefined) break;
    answers.set(change, answer);
  }
  const accepted = updates.map((update) => ({
    ...update,
    changes: update.changes.filter((c) => answers.get(c) === "accepted"),
  }));
  const { problems } = applyUpdates(accepted, workdir, options.formatsSource);

  const count = (wanted: Answer) =>
    changes.filter((change) => (answers.get(change) ?? "skipped") === wanted)
      .length;
  print(
    changes.length === 0
      ? "No snapshot to review.\n"
      : asks || acceptsAll
      ? `${
        Object.values(ANSWERS).map((answer) => `${count(answer)} ${answer}`)
          .join(", ")
      }.\n`
      : `${
        plural(changes.length, "snapshot")
      } to review. Run "paddock review" in a terminal, or with --accept-all.\n`,
  );
  const hasFailed = result.hasFailed || count("accepted") < changes.length;
  return exitStatus(project, {
    ...result,
    hasFailed,
    problems: [...result.problems, ...problems],
  });
}

function describe(
  { path, label, before, after }: Change,
  position: string,
): string {
  const what = before === undefined
    ? "new"
    : after === undefined
    ? "obsolete"
    : "changed";
  const file = visible(displayPath(path, Deno.cwd()));
  const [title, diff] = label === UNREAD
    ? [`remove: ${file} (${label})`, formatDiff(before, after)]
    : [
      `${what}: ${visible(label)} in ${file}`,
      formatDiff(before, after, Infinity),
    ];
  return `${style("bold", `[${position}] ${title}`)}\n${diff}\n\n`;
}

/** Gives `undefined` for a wish to stop. */
async function ask(signal: AbortSignal): Promise<Answer | undefined> {
  for (;;) {
    const letter = await askLetter(
      "(a)ccept, (r)eject, (s)kip or (q)uit? ",
      signal,
    );
    if (letter === null) return undefined;
    if (letter === "q" || letter in ANSWERS) return ANSWERS[letter];
  }
}
