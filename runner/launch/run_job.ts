import { toArgument } from "../../support/paths.ts";
import { listCovers } from "../../permissions/policy/covers.ts";
import { type Grants, unite } from "../../permissions/policy/grants.ts";
import { INHERITED } from "../../permissions/config/command_context.ts";
import { readEvents } from "../protocol/channel.ts";
import type { RecordingPlan } from "../protocol/journal_messages.ts";
import type { RunEvent } from "../protocol/plan.ts";
import { namedFiles, selectByExclusion } from "./discover.ts";
import type { Project } from "./project.ts";
import { findIncomplete, type IncompleteFile } from "./completion.ts";
import { sandboxArgs } from "./sandbox_args.ts";
import type { Job } from "./schedule.ts";
import { spawnDeno } from "./spawn.ts";
import type { Workdir } from "./workdir.ts";
import { writePreload } from "./write_preload.ts";

/** Takes the output of one process. */
export interface JobListener {
  /** Further arguments that this listener needs the process to get. */
  args?: string[];
  stdout(text: string): void;
  stderr(text: string): void;
  /** Called when the process has ended. Gives how many tests failed in it. */
  end(code: number): number;
}

/** Takes the output of a run's processes. */
export interface RunListener {
  /** `events` gives what the process's files have told the command so far. */
  start(job: Job, events: () => RunEvent[]): JobListener;
  /** Takes the output of a type check that has a process of its own. */
  stderr(text: string): void;
}

/** What every process of a run has in common. */
export interface RunContext {
  project: Project;
  workdir: Workdir;
  listener: RunListener;
  /** The user's arguments for `deno test`, less those that Paddock handles. */
  denoArgs: readonly string[];
  /** The user's `--config` or `--no-config`. */
  configArgs: readonly string[];
  /** The arguments after `--`. */
  scriptArgs: readonly string[];
  filter?: string;
  updatesSnapshots: boolean;
  reportsResults?: boolean;
  isShuffled?: boolean;
  /** For a recorded run: the variables that point a process at the broker, and what that process is told. */
  recorder?: { env: Record<string, string>; plan: RecordingPlan };
  /** Variables to set, beside those that the command has. */
  env?: Record<string, string>;
  /** A JSON file with the snapshots that are in no default location. */
  storedSnapshots?: string;
  signal: AbortSignal;
}

/** How one process went. */
export interface JobResult {
  code: number;
  failed: number;
  events: RunEvent[];
  /** The files that did not run to their end, although the process exited with 0. */
  incomplete: IncompleteFile[];
}

/** Beside any deny list, a listing of the environment shows the allowed variables in place of throwing. */
const LISTING: Grants = { env: { deny: ["PADDOCK_NO_SUCH_VARIABLE"] } };

/** Runs one `deno test` process. */
export async function runJob(
  job: Job,
  context: RunContext,
  args: string[],
): Promise<JobResult> {
  const { project, workdir, signal } = context;
  const channel = workdir.write("events.jsonl");
  // To deny all of `write` would deny the channel too, and granting none comes to the
  // same.
  const wanted = job.grants.write?.deny === true && !job.grants.write.allow
    ? { ...job.grants, write: undefined }
    : job.grants;
  const grants = unite(
    wanted,
    listCovers("write", wanted.write?.allow, channel)
      ? {}
      : { write: { allow: [channel] } },
    job.listsEnv ? LISTING : {},
  );
  using sandbox = sandboxArgs(grants, project.config.layers[0]);

  const entry = writePreload(workdir, job.parts, {
    grants: job.grants,
    channel,
    layers: JSON.stringify(project.config.layers),
    root: project.config.root,
    tmp: project.around.tmp,
    home: project.around.home,
    globs: project.globs,
    updatesSnapshots: context.updatesSnapshots,
    reportsResults: context.reportsResults,
    isShuffled: context.isShuffled,
    recording: context.recorder?.plan,
    filter: context.filter,
    inherited: inheritedVariables(context.denoArgs),
  }, context.storedSnapshots);
  const listener = context.listener.start(job, () => readEvents(channel));
  const code = await spawnDeno([
    "test",
    "--no-prompt",
    `--preload=${toArgument(entry)}`,
    ...sandbox.args,
    ...(sandbox.hasConfig ? [] : context.configArgs),
    ...context.denoArgs,
    ...args,
    ...listener.args ?? [],
    ...fileArgs(job),
    "--",
    ...context.scriptArgs,
  ], {
    ...listener,
    env: { ...workdir.env, ...context.env, ...context.recorder?.env },
    signal,
  });
  const events = readEvents(channel);
  const incomplete = code === 0 && !context.denoArgs.includes("--no-run")
    ? findIncomplete(job.parts, events)
    : [];
  return { code, failed: listener.end(code), events, incomplete };
}

/** Any code in the process can see these, so a URL with a password is left out. */
function inheritedVariables(
  denoArgs: readonly string[],
): Record<string, string> {
  const coverage = denoArgs.findLast((arg) => arg.startsWith("--coverage="))
    ?.slice("--coverage=".length);
  return Object.fromEntries([
    ...INHERITED.map((name) => [name, Deno.env.get(name)])
      .filter(([, value]) => value && !/\/\/[^/]*@/.test(value)),
    ...coverage ? [["DENO_COVERAGE_DIR", coverage]] : [],
  ]);
}

function fileArgs({ parts }: Job): string[] {
  const paths = parts.map((part) => part.path);
  if (!parts[0].docOnly) return namedFiles(paths);
  const { folder, others } = selectByExclusion(paths);
  return [
    ...namedFiles([folder]),
    ...others.map((path) => `--ignore=${toArgument(path)}`),
  ];
}
