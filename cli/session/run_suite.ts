import { ConfigError } from "../../support/errors.ts";
import { resolve } from "../../support/paths.ts";
import { peekTmp } from "../../support/probe.ts";
import { listed } from "../../permissions/policy/grants.ts";
import {
  importGraph,
  withFakeUse,
  withNodeUse,
} from "../../runner/launch/import_graph.ts";
import type { TestFile } from "../../runner/launch/discover.ts";
import {
  keepsSnapshots,
  readersThrough,
} from "../../runner/launch/snapshots/other_readers.ts";
import { Project } from "../../runner/launch/project.ts";
import type { SuiteResult } from "../../runner/launch/completion.ts";
import type { RunContext, RunListener } from "../../runner/launch/run_job.ts";
import { runTests } from "../../runner/launch/run_tests.ts";
import type { Part } from "../../runner/launch/schedule.ts";
import {
  completeFiles,
  findCustomSnapshots,
  planUpdates,
  storeSnapshots,
} from "../../runner/launch/snapshots/snapshot_run.ts";
import { StdSnapshots } from "../../runner/launch/snapshots/std_snapshots.ts";
import type { Workdir } from "../../runner/launch/workdir.ts";
import { type Places, placesOf } from "../../lock/file/places.ts";
import type { CommandOptions, ConfigChoice } from "../options/test_options.ts";
import { plural, printError, printWarning } from "../reports/terminal.ts";

/** What the commands that run tests have in common. */
export interface Session {
  options: CommandOptions;
  project: Project;
  workdir: Workdir;
  signal: AbortSignal;
}

/** The places of a project, for a run's temporary folder. */
export function placesFor({ config }: Project, tmp: string): Places {
  const { layers } = config;
  return { ...placesOf(layers.map(({ dir }) => dir), tmp), layers };
}

/** The places of the project that a command line is about, for a command that runs no test. */
export async function loadPlaces({ denoJson }: ConfigChoice): Promise<Places> {
  const tmp = resolve(peekTmp()!, "paddock", "tmp");
  return placesFor(await Project.load(tmp, denoJson), tmp);
}

const graphs = new WeakMap<Project, Map<string, Set<string>>>();

/**
 * What each of some test files imports. Finding out starts a process, so the
 * answers are kept for the project.
 */
export async function graphOf(
  { project, options, signal }: Session,
  files: readonly TestFile[],
): Promise<Map<string, Set<string>>> {
  const known = graphs.get(project) ?? new Map();
  const paths = files.filter(({ docOnly }) => !docOnly).map(({ path }) => path);
  const fresh = paths.filter((path) => !known.has(path));
  if (fresh.length > 0) {
    for (
      const [path, modules] of await importGraph(
        fresh,
        options.configArgs,
        signal,
      )
    ) known.set(path, modules);
    graphs.set(project, known);
  }
  return new Map(paths.map((path) => [path, known.get(path)!]));
}

/** Runs test files under their plans, with snapshots served. */
export async function runSuite(
  session: Session,
  parts: Part[],
  listener: RunListener,
  mode: Pick<RunContext, "reportsResults" | "recorder"> = {},
): Promise<SuiteResult> {
  const { options, project, workdir, signal } = session;
  if (Deno.env.get("DENO_PERMISSION_BROKER_PATH")) {
    throw new ConfigError(
      "DENO_PERMISSION_BROKER_PATH is set, and a broker overrides every profile. Unset it.",
    );
  }
  await project.followScripts(signal);
  project.expandNamedProfiles();
  const custom = findCustomSnapshots(project);
  const isUpdating = options.snapshots === "update";
  const graph = await graphOf(session, parts);
  const std = new StdSnapshots({
    parts: withFakeUse(
      mode.recorder || parts[0]?.plan.lock ? withNodeUse(parts, graph) : parts,
      graph,
    ),
    graph,
    custom,
    isUpdating,
  });
  let complete = new Set<string>();
  let isWhole = false;
  try {
    const results = await runTests(std.parts, {
      ...options,
      ...session,
      ...mode,
      // std formats with a subprocess, which no test is granted for that.
      scriptArgs: [
        ...options.scriptArgs,
        ...std.isUsed && isUpdating ? ["--update", "--no-format"] : [],
      ],
      updatesSnapshots: options.snapshots !== "assert",
      storedSnapshots: storeSnapshots(custom, workdir),
      env: blankedLoaderVariables(parts),
      listener,
    });
    signal.throwIfAborted();
    const events = results.flatMap((result) => result.events);
    const incomplete = results.flatMap((result) => result.incomplete);
    const hasFailed = incomplete.length > 0 ||
      results.some(({ code }) => code !== 0);
    if (!mode.reportsResults) project.idleRules(events).forEach(printWarning);
    complete = completeFiles(events);
    isWhole = !hasFailed && complete.size > 0 &&
      project.allFiles().every(({ path }) => complete.has(path));
    return {
      hasFailed,
      incomplete,
      events,
      graph,
      ...planUpdates(
        events,
        isWhole,
        readersThrough(keepsSnapshots, parts, { graph, events }),
      ),
    };
  } finally {
    const restored = std.restore(complete, isWhole);
    if (restored > 0) {
      printWarning(
        `Put back ${
          plural(restored, "snapshot")
        } that std removed, since not every test ran and passed.`,
      );
    }
  }
}

const warned = new Set<string>();

/**
 * With an `LD_*` or `DYLD_*` variable, Deno starts no program unless all of `run` is
 * allowed. A lock names its programs, so a run under its flags goes without those.
 */
function blankedLoaderVariables(parts: Part[]): Record<string, string> {
  const isScoped = ({ plan: { lock, held } }: Part) =>
    lock && listed(held.run?.allow).length > 0;
  if (!parts.some(isScoped)) return {};
  const names = Object.entries(Deno.env.toObject())
    .flatMap(([name, value]) => value && /^(?:DY)?LD_/i.test(name) ? name : []);
  for (const name of new Set(names).difference(warned)) {
    warned.add(name);
    printWarning(
      `${name} is left empty under the lock's flags, since Deno starts no program with it unless all of "run" is allowed.`,
    );
  }
  return Object.fromEntries(names.map((name) => [name, ""]));
}

/** Prints what went wrong apart from tests, and gives the exit status. */
export function exitStatus(
  project: Project,
  { hasFailed, incomplete, events, problems }: Omit<
    SuiteResult,
    "graph" | "updates"
  >,
): number {
  [...incomplete.map(({ message }) => message), ...problems].forEach(
    printError,
  );
  const changed = project.changedFiles();
  if (changed.length > 0) {
    printError(
      `The config changed during the run: ${changed.join(", ")}. If a test ` +
        `wrote it, take that write access away. Otherwise run again.`,
    );
  }
  if (events.some((event) => event.type === "config-error")) return 2;
  return hasFailed || changed.length + problems.length > 0 ? 1 : 0;
}
