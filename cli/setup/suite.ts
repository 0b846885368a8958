// How `learn` and `check` are to run a project's tests, by what its test task does.

import { ConfigError, quote } from "../../support/errors.ts";
import { relative, resolve } from "../../support/paths.ts";
import { statOrUndefined } from "../../support/probe.ts";
import {
  DENO_FILES,
  findConfig,
} from "../../permissions/config/find_config.ts";
import type { Layer } from "../../permissions/config/layer.ts";
import type { Project } from "../../runner/launch/project.ts";
import { readLock } from "../../lock/store/open_lock.ts";
import { Args, PERMISSION_FLAG } from "../options/args.ts";
import {
  RUN_FLAGS,
  takeTestOptions,
  TEST_FLAGS,
} from "../options/test_options.ts";
import { plural } from "../reports/terminal.ts";
import { placesFor } from "../session/run_suite.ts";
import { denoJsonOf, shown } from "./config_file.ts";
import { followDenoTests, foreignFiles, pathsWithout } from "./other_runner.ts";
import { isExpanded, toShell } from "./task_shell.ts";
import type { TestRun } from "./test_task.ts";

/** The runs of a project's tests, with arguments that `learn` and `check` take. */
export interface TaskSuite {
  /** The folder of the tasks. */
  root: string;
  /** Empty if every test file may be another runner's. */
  runs: TestRun[];
  hasTests: boolean;
  /** The folder of the lock. */
  lockFolder: string;
  /** The deno.json of the project that has the lock. */
  lockConfig: string;
  /** The arguments with which a command finds that lock from the root. */
  lockArgs: string[];
  /** The arguments with which `deno task` finds the tasks. */
  taskArgs: string[];
  /** What the test task does and the runs do not. */
  notes: string[];
}

/** The flags for a share of the tests, where a lock is for all of them. */
const PARTIAL = ["shard", "changed", "related"];

/** Works out a project's suite. With no test task, it is what `deno test` finds, but for another runner's files. */
export async function suiteOf(project: Project): Promise<TaskSuite> {
  const { root } = project.config;
  const { runs: found, notes } = followDenoTests(project);
  const denoJson = denoJsonOf(project);
  const usual = DENO_FILES.map((name) => resolve(root, name));
  const isUsual = denoJson === (usual.find(statOrUndefined) ?? usual[0]);
  const configFrom = (cwd: string) =>
    isUsual ? [] : [`--config=${relative(cwd, denoJson)}`];

  const isPerTest = found.some(({ args }) => args.includes("--doc")) &&
    !!readLock(placesFor(project, project.around.tmp!))?.isPerTest;

  const placed: { run: TestRun; layer: Layer }[] = [];
  for (const run of found) {
    try {
      const args = carriedOver(run, isPerTest, notes);
      const config = args.valuesOf("config").at(-1);
      const isChosen = !!config || args.has("no-config");
      if (config && isExpanded(config)) {
        throw new ConfigError("Cannot tell which config it uses.");
      }
      const { layers: [layer] } = await findConfig(
        run.cwd,
        config
          ? resolve(run.cwd, config)
          : !isChosen && (isUsual ? undefined : denoJson),
      );
      const words = [
        ...isChosen ? [] : configFrom(run.cwd),
        ...args.rest(),
        ...args.positional,
        ...args.trailing.length > 0 ? ["--", ...args.trailing] : [],
      ];
      placed.push({ run: { ...run, args: words }, layer });
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      notes.push(`Left out the tests of ${run.source}. ${error.message}`);
    }
  }

  // The tasks serve one lock: the root's, unless no run is for that.
  const { layer = project.config.layers[0] } =
    placed.find(({ layer }) => layer.dir === root) ??
      placed.find(({ layer }) => layer.deno) ?? {};
  const runs = new Map<string, TestRun>();
  for (const { run, layer: { dir, deno, paddock } } of placed) {
    if (dir !== layer.dir) {
      notes.push(
        `Left out the tests that ${run.source} runs in ${
          shown(dir)
        }, which is a project of its own. Run "paddock init" there.`,
      );
      continue;
    }
    runs.set(quote([run.cwd, run.variables, run.args]), run);
    if (!paddock && deno?.path !== project.config.layers[0].deno?.path) {
      notes.push(
        `Profiles in ${
          shown(denoJson)
        } do not apply to ${run.source}, which uses ${
          deno ? shown(deno.path) : "no config"
        }.`,
      );
    }
  }
  if (runs.size === 0) {
    const args = configFrom(root);
    const foreign = foreignFiles(project);
    const paths = foreign.length > 0
      ? pathsWithout(foreign, project, args)
      : [];
    args.push(...paths.map((path) => relative(root, path)));
    if (foreign.length === 0 || paths.length > 0) {
      runs.set("", { cwd: root, variables: [], args, source: "" });
    }
    if (foreign.length > 0) {
      notes.push(
        `Left out ${
          plural(foreign.length, "test file")
        } that may be another runner's, such as ${shown(foreign[0])}.`,
      );
    }
  }

  const selections = [...runs.values()].map((run) => filesOf(run, project));
  const isKnown = !selections.includes(undefined);
  const files = new Set(selections.flatMap((paths) => paths ?? []));
  if (isKnown && runs.values().some(({ cwd }) => cwd !== root)) {
    const rest = project.allFiles().filter(({ path }) => !files.has(path));
    if (rest.length > 0) {
      notes.push(
        `Left out ${
          plural(rest.length, "test file")
        } that no task "test" runs, such as ${shown(rest[0].path)}.`,
      );
    }
  }
  const isElsewhere = layer.deno && layer.deno.path !== denoJson;
  return {
    root,
    runs: [...runs.values()],
    hasTests: !isKnown || files.size > 0,
    lockFolder: layer.dir,
    lockConfig: layer.deno?.path ?? denoJson,
    lockArgs: isElsewhere
      ? [`--config=${relative(root, layer.deno!.path)}`]
      : configFrom(root),
    taskArgs: configFrom(root),
    notes: [...new Set(notes)],
  };
}

/** The arguments of a run that choose and load tests. Each other flag gets a note, unless it is a permission. */
function carriedOver(run: TestRun, isPerTest: boolean, notes: string[]): Args {
  const end = run.args.includes("--") ? run.args.indexOf("--") : Infinity;
  const words = run.args.filter((word, index) =>
    index > end || !PERMISSION_FLAG.test(word)
  );
  const unknown = run.args.slice(0, end).filter((word) =>
    words.includes(word) && !isTaken(word)
  );
  const args = new Args(
    words.filter((word) => !unknown.includes(word)),
    TEST_FLAGS,
  );
  const dropped = [
    ...unknown,
    ...args.takeArgs(
      ...Object.keys(TEST_FLAGS).filter((name) =>
        !Object.hasOwn(RUN_FLAGS, name) || PARTIAL.includes(name)
      ),
    ),
  ];
  if (dropped.length > 0) {
    notes.push(`Left out ${toShell(dropped)} of ${run.source}.`);
  }
  if (isPerTest && args.has("doc")) {
    args.takeAll("doc");
    notes.push(
      `Left out --doc of ${run.source}, since a lock per test cannot hold examples.`,
    );
  }
  return args;
}

function isTaken(word: string): boolean {
  try {
    return !!new Args([word, "value"], TEST_FLAGS);
  } catch {
    return false;
  }
}

/** The test files of a run, unless it takes the shell or an earlier step to tell. */
function filesOf(run: TestRun, project: Project): string[] | undefined {
  if (run.args.some(isExpanded) || !statOrUndefined(run.cwd)) return undefined;
  const start = Deno.cwd();
  Deno.chdir(run.cwd);
  try {
    const { selection } = takeTestOptions(new Args(run.args, RUN_FLAGS));
    return project.select(selection).map(({ path }) => path);
  } catch (error) {
    if (!(error instanceof ConfigError) || !run.source) throw error;
  } finally {
    Deno.chdir(start);
  }
}
