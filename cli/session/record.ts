import { displayFile } from "../../support/data/document.ts";
import { ConfigError } from "../../support/errors.ts";
import {
  type Assignment,
  isConfigured,
} from "../../permissions/config/assignment.ts";
import { pathsIn } from "../../runner/launch/import_graph.ts";
import { Project } from "../../runner/launch/project.ts";
import type { Part } from "../../runner/launch/schedule.ts";
import type { Workdir } from "../../runner/launch/workdir.ts";
import { Owners } from "../../lock/callers/owners.ts";
import { testKey } from "../../lock/file/holders.ts";
import type { AccessLog } from "../../lock/entries/access_log.ts";
import type { Places } from "../../lock/file/places.ts";
import type { Lock } from "../../lock/engine/lock.ts";
import type { Outcomes } from "../../lock/record/outcomes.ts";
import { importsOf, Recorder } from "../../lock/record/recorder.ts";
import type {
  Decisions,
  RecordedRun,
  SuiteRunner,
} from "../../lock/record/runs.ts";
import type { Args } from "../options/args.ts";
import { takeTestOptions } from "../options/test_options.ts";
import type { JunitFile } from "../reports/junit.ts";
import { installPackages, sandboxFor } from "./locked_parts.ts";
import { runQuietly } from "./quiet_run.ts";
import { graphOf, placesFor, type Session } from "./run_suite.ts";

/** A session of `learn` or `check`. */
export interface LockSession extends Session {
  places: Places;
  /** Whether no path or filter narrows the run. */
  isWhole: boolean;
  /** The keys of the packages that its recorded runs have loaded. */
  loaded: Set<string>;
  /** Set when its runs write a JUnit report. */
  junit?: JunitFile;
}

/** Loads the project that a command line is about. */
export async function openSession(
  args: Args,
  workdir: Workdir,
  signal: AbortSignal,
): Promise<LockSession> {
  const options = takeTestOptions(args);
  if (options.snapshots !== "assert") {
    throw new ConfigError(`Update snapshots with "paddock test --update".`);
  }
  const project = await Project.load(workdir.tmp, options.denoJson);
  const { paths, flags, cwd } = options.selection;
  const isWhole = paths.length === 0 && !options.filter && !options.changes &&
    !flags.some((flag) => flag.startsWith("--ignore")) &&
    cwd === project.config.root;
  const places = placesFor(project, workdir.tmp);
  return {
    options,
    project,
    workdir,
    signal,
    places,
    isWhole,
    loaded: new Set(),
  };
}

/** The same session, for a later run of files whose types are checked already. */
export function again(session: LockSession): LockSession {
  return {
    ...session,
    options: { ...session.options, checkArgs: ["--no-check"] },
  };
}

/**
 * The profile for a file that config says nothing about: the one that
 * `--within` names, or else `all`.
 */
export function ceilingFor(
  { project }: LockSession,
  file: string,
  within?: string,
): Assignment {
  return {
    ...project.config.assignOwn(within ?? "all", file, {
      ...project.around,
      file,
    }),
    source: within ? "--within" : "while recording",
    isCeiling: true,
  };
}

/** A test file as it is recorded: under its profile or, if config gives it none, under the ceiling. */
export function boundedPart(
  session: LockSession,
  part: Part,
  within?: string,
): Part {
  const { assignments } = part.plan;
  if (isConfigured(assignments.file)) return part;
  const file = ceilingFor(session, part.path, within);
  return {
    ...part,
    plan: { ...part.plan, assignments: { ...assignments, file } },
  };
}

/** Starts a recorder for a session's project. */
export function startRecorder(
  { places, project, workdir, loaded }: LockSession,
  decisions: Decisions,
  imported: Iterable<string> = [],
): Promise<Recorder> {
  const owners = new Owners(places, project.config.layers);
  const onLoad = (script: string): void => {
    const owner = owners.of(script);
    if (typeof owner === "object") loaded.add(owner.key);
  };
  for (const script of imported) onLoad(script);
  return Recorder.start({
    ...decisions,
    places,
    stubs: workdir.stubs,
    owners,
    onLoad,
    journals: Deno.makeTempDirSync({ dir: workdir.path }),
  });
}

/** Runs test files under the recorder. */
export async function record(
  session: LockSession,
  parts: Part[],
  label: string,
  decisions: Decisions,
  onStart?: () => void,
): Promise<RecordedRun> {
  const imported = new Set(pathsIn(await graphOf(session, parts)));
  await using recorder = await startRecorder(session, {
    ...decisions,
    isImported: (path) => imported.has(path),
  }, imported);
  const result = await runQuietly(session, parts, label, { recorder, onStart });
  await recorder[Symbol.asyncDispose]();
  assertHeard(result.outcomes, recorder.logs);
  return { ...result, logs: recorder.logs, imports: recorder.imports };
}

/** Whether config or a flag lets Deno run install scripts. They must run first: under the recorder, they would be denied everything. */
export function runsInstallScripts({ project, options }: LockSession): boolean {
  return !!project.config.layers[0].deno?.data.allowScripts ||
    options.denoArgs.some((arg) => arg.startsWith("--allow-scripts"));
}

/** Throws if a session runs what a lock cannot hold. */
export function assertLockable(
  { options }: LockSession,
  { isPerTest }: Lock,
): void {
  if (!isPerTest || !options.selection.doc) return;
  throw new ConfigError(
    `A lock per test cannot hold examples in documentation, since their names change with each edit. Drop --doc, or switch with "paddock learn --per-project".`,
  );
}

/** Runs some files of a session for learning. `within` is the profile that bounds them. */
export function runnerFor(
  session: LockSession,
  all: Part[],
  within?: string,
): SuiteRunner {
  const bound = (parts: Part[]) =>
    parts.map((part) => boundedPart(session, part, within));
  const ceilings = (parts: Part[]) =>
    bound(parts).map(({ plan }) => plan.assignments.file.grants);
  let hasRun = false;
  return {
    places: session.places,
    isFiltered: !!session.options.filter,
    async record(parts, filter) {
      const current = hasRun ? again(session) : session;
      if (!hasRun && runsInstallScripts(session)) {
        await installPackages(session, parts, ceilings(parts));
      }
      hasRun = true;
      return record(withFilter(current, filter), bound(parts), "Recording", {
        mayImport: importsOf(ceilings(parts), session.places.root),
      });
    },
    verify: async (confine) =>
      runQuietly(
        again(session),
        confine(await sandboxFor(session, all, ceilings(all))),
        "Verifying",
      ),
  };
}

function withFilter(session: LockSession, filter?: string): LockSession {
  if (filter === undefined) return session;
  const denoArgs = session.options.denoArgs.map((arg) =>
    arg.startsWith("--filter=") ? `--filter=${filter}` : arg
  );
  return { ...session, options: { ...session.options, filter, denoArgs } };
}

/** Throws unless each file and test that ran has a log. Without one, it would seem to need nothing. */
function assertHeard(outcomes: Outcomes, logs: Map<string, AccessLog>): void {
  for (const [file, names] of outcomes.names) {
    const isHeard = [null, ...names].every((test) =>
      outcomes.of(file, test) === "skipped" ||
      logs.has(testKey({ file, test }))
    );
    if (isHeard) continue;
    throw new ConfigError(
      `A part of ${
        displayFile(file, Deno.cwd())
      } ran without being recorded, so its accesses are unknown. ` +
        `Something may have removed Paddock's temporary files. Run again, and report this if it repeats.`,
    );
  }
}
