import { setJsonValue } from "../../support/data/edit_json.ts";
import { ConfigError, quote } from "../../support/errors.ts";
import { ownModule } from "../../support/own_files.ts";
import { resolve } from "../../support/paths.ts";
import { statOrUndefined } from "../../support/probe.ts";
import { same } from "../../permissions/policy/grants.ts";
import { processSet, SET_NAME } from "../../runner/launch/process_set.ts";
import type { Project } from "../../runner/launch/project.ts";
import { LOCK_NAME } from "../../lock/file/lock_file.ts";
import { Args } from "../options/args.ts";
import { CONFIG_FLAGS } from "../options/test_options.ts";
import { askLetter, print, printWarning } from "../reports/terminal.ts";
import {
  denoJsonOf,
  shown,
  syncSet,
  takeProject,
} from "../setup/config_file.ts";
import { addCopy, commandInCopy, copyHasCommand } from "../setup/copy.ts";
import { keepInGit } from "../setup/git_ignore.ts";
import { suiteOf, type TaskSuite } from "../setup/suite.ts";
import { toShell } from "../setup/task_shell.ts";
import { learnTask, writeTasks } from "../setup/tasks.ts";
import { workflowPath, writeWorkflow } from "../setup/workflow.ts";

/** `paddock init`: sets up config and tasks, and on request the lock and CI. */
export async function initCommand(
  argv: string[],
  signal: AbortSignal,
): Promise<number> {
  const args = new Args(argv, {
    config: CONFIG_FLAGS.config,
    learn: "none",
    ci: "required",
  });
  const [asksToLearn, ci] = [args.takeSwitch("learn"), args.take("ci")];
  if (ci !== undefined && ci !== "github") {
    throw new ConfigError(
      `Cannot write a workflow for ${
        quote(ci)
      }. Run "paddock init --ci github", or "paddock add" and then "deno task paddock:check" in your CI.`,
    );
  }
  const load = takeProject(args, "init");
  const project = await load();
  const { root } = project.config;
  const suite = await suiteOf(project);
  const { hasTests, lockFolder, notes } = suite;
  const { tasks = {} } = project.config.layers[0].deno?.data ?? {};
  const hasTasks = tasks["paddock:learn"] && tasks["paddock:check"];
  if (notes.length > 0 && (!hasTasks || asksToLearn)) {
    printWarning(
      `Paddock's tasks do not do all that the test task does. Add to "paddock:learn" and "paddock:check" what your tests need.${
        notes.map((note) => `\n  ${note}`).join("")
      }`,
    );
  }
  if (suite.runs.length === 0 && (asksToLearn || (ci && !hasTasks))) {
    throw new ConfigError(
      `Cannot tell which test files are Deno's. Add a task such as "test:deno" that runs "deno test" on them, and run "paddock init" again.`,
    );
  }
  addKey(project);
  const lock = resolve(lockFolder, LOCK_NAME);
  const hasLock = () => !!statOrUndefined(lock);
  const mayAsk = hasTests && Deno.stdin.isTerminal() &&
    Deno.stdout.isTerminal();
  const offer = async (question: string) =>
    mayAsk && await askLetter(`${question} [y/N] `, signal) === "y";
  const learns = asksToLearn ||
    (!hasLock() &&
      await offer("Learn the suite now? That runs it with every permission."));
  const writesCi = !!ci ||
    (!statOrUndefined(workflowPath(root)) &&
      await offer("Write a GitHub Actions workflow?"));

  if (writesCi && !commandInCopy(root)) addCopy(project);
  if (commandInCopy(root) && !copyHasCommand(root, "scan")) {
    printWarning(
      `The project's copy of Paddock has no "scan", which the tasks and the workflow need. Run "paddock add" to upgrade it.`,
    );
  }
  if (hasTests || writesCi) {
    writeTasks(project, suite);
    keepInGit(lockFolder, LOCK_NAME);
  }
  const changed = await load();
  syncSet(changed);
  const status = learns ? await learn(suite, signal) : 0;
  // The workflow names the hosts that were learned.
  if (writesCi) await writeWorkflow(changed, suite);
  if (status !== 0) return status;
  const task = (name: string) =>
    `"${toShell(["deno", "task", ...suite.taskArgs, `paddock:${name}`])}"`;
  const daily = `From then on, ${
    task("check")
  } fails when anything reaches further, and ${
    task("accept")
  } adds what it showed.`;
  print(
    hasLock()
      ? `Next, read ${shown(lock)} and commit it with the rest. ${daily}\n`
      : hasTests
      ? `Next, run ${task("learn")} once, for the first lock. ${daily}\n`
      : `Next, ${
        suite.runs.length > 0
          ? "write a test"
          : `add a task such as "test:deno" that runs "deno test",`
      } and run "paddock init" again.\n`,
  );
  return 0;
}

/** Learns in the shell of `deno task`, so that variables and globs mean what they will in the tasks. */
async function learn(suite: TaskSuite, signal: AbortSignal): Promise<number> {
  const task = learnTask(suite, () => [
    "deno",
    "run",
    "-A",
    "--no-config",
    ownModule("cli/main"),
  ]);
  const { code } = await new Deno.Command(Deno.execPath(), {
    args: ["task", "-q", `--cwd=${suite.root}`, "--eval", task],
    signal,
  }).spawn().status;
  signal.throwIfAborted();
  return code;
}

/** Adds a `paddock` key, unless there is a config. */
function addKey(project: Project): void {
  const { paddock, deno } = project.config.layers[0];
  if (paddock) {
    return print(`Paddock is already set up in ${shown(paddock.path)}.\n`);
  }
  const path = denoJsonOf(project);
  const taken = deno?.data.permissions?.[SET_NAME];
  if (taken && !same(taken, processSet(project, path).set)) {
    throw new ConfigError(
      `${
        shown(path)
      } has a permission set named "${SET_NAME}", which Paddock would overwrite. Rename it, or run "paddock sync" if Paddock wrote it.`,
    );
  }
  // With no "default", tests get nothing, and "paddock learn" may still find out what they need.
  setJsonValue(path, ["paddock"], { profiles: {}, rules: [] });
  print(`Added a "paddock" key to ${shown(path)}.\n`);
}
