import { describeFlags } from "../../permissions/policy/flags.ts";
import {
  DEFAULT_IMPORTS,
  type Grants,
  uniteGrant,
} from "../../permissions/policy/grants.ts";
import { jsrHost } from "../protocol/remote_modules.ts";
import { namedFiles, type Selection } from "./discover.ts";
import { type JobResult, type RunContext, runJob } from "./run_job.ts";
import {
  groupIntoJobs,
  type Job,
  type Part,
  partsFor,
  perCommandLine,
  recordingJobs,
} from "./schedule.ts";
import { spawnDeno } from "./spawn.ts";

/** A whole run. */
export interface WholeRunOptions extends RunContext {
  selection: Selection;
  /** The user's `--check` or `--no-check`. */
  checkArgs: readonly string[];
  /** How many files may run at once. */
  jobs: number;
  /** The number of failures after which no further test starts. */
  failFast?: number;
}

/** A file is loaded for its globs, then for its grants, then to run. */
const MAX_ROUNDS = 3;

/**
 * Runs test files, each under its plan, and gives each process's result. A
 * file that asks for other grants is loaded again in a later round.
 */
export async function runTests(
  parts: Part[],
  options: WholeRunOptions,
): Promise<JobResult[]> {
  const results: JobResult[] = [];
  const group = (parts: Part[]) =>
    options.recorder
      ? recordingJobs(parts, options.jobs)
      : groupIntoJobs(parts);
  const first = group(parts);
  let checkArgs = options.checkArgs;
  if (first.length > 1 && !checkArgs.includes("--no-check")) {
    const code = await typeCheck(first, options);
    if (code !== 0) return [{ code, failed: 0, events: [], incomplete: [] }];
    checkArgs = ["--no-check"];
  }

  let waves = [first];
  for (let round = 1; waves.length > 0; round++) {
    const args = round > 1
      ? ["--no-check"]
      : [...checkArgs, ...options.selection.doc ? ["--doc"] : []];
    const before = results.length;
    for (const jobs of waves) await runWave(jobs, args, options, results);

    const again = results.slice(before).flatMap((result) => result.events)
      .flatMap((event) => {
        if (event.type !== "needs") return [];
        const part = parts.find((part) => part.path === event.file)!;
        if (event.globs.length === 0) return partsFor(part, event.grants);
        for (const query of event.globs) options.project.expand(query);
        return {
          ...part,
          plan: { ...part.plan, mayAsk: round + 1 < MAX_ROUNDS },
        };
      });
    // The loads of one file never overlap: its hooks may hold a port or a file.
    waves = [
      ...Map.groupBy(again, (part) => part.plan.split?.index ?? 0).values(),
    ]
      .map(group);
  }
  return results;
}

/** Permission to import from each host that one of some grant sets may. */
export function importsOfAll(sets: Grants[]): Grants {
  const lists = sets.map((grants) => ({
    allow: grants.import?.allow ?? [...DEFAULT_IMPORTS, jsrHost()],
  }));
  return { import: { allow: uniteGrant(...lists).allow } };
}

async function typeCheck(
  jobs: Job[],
  options: WholeRunOptions,
): Promise<number> {
  const { selection, signal, listener } = options;
  const parts = jobs.flatMap((job) => job.parts);
  const lists = parts.some((part) => part.docOnly)
    ? [[
      ...selection.flags.filter((flag) => flag.startsWith("--ignore")),
      ...selection.paths,
    ]]
    : perCommandLine(parts).map((batch) =>
      namedFiles(batch.map(({ path }) => path))
    );
  const args = [
    "test",
    "--no-run",
    "--no-prompt",
    // Nothing runs here. Each process applies its own `import` list again.
    ...describeFlags(importsOfAll(jobs.map((job) => job.grants))),
    ...options.checkArgs,
    ...options.denoArgs.filter((arg) => !/^--(?:no-run$|coverage)/.test(arg)),
    ...options.configArgs,
    ...selection.doc ? ["--doc"] : [],
  ];
  for (const files of lists) {
    const code = await spawnDeno([...args, ...files], {
      signal,
      stdout() {},
      stderr: (text) => listener.stderr(text),
    });
    if (code !== 0) return code;
  }
  return 0;
}

/** Runs processes so that no more than `options.jobs` files run at once. */
async function runWave(
  jobs: Job[],
  args: string[],
  options: WholeRunOptions,
  results: JobResult[],
): Promise<void> {
  const running = new Set<Promise<void>>();
  let free = options.jobs;
  try {
    for (
      const job of jobs.toSorted((a, b) =>
        options.jobs > 1 ? b.parts.length - a.parts.length : 0
      )
    ) {
      const width = options.recorder
        ? 1
        : Math.min(job.parts.length, options.jobs);
      while (free < width) await Promise.race(running);
      const failed = results.reduce((sum, result) => sum + result.failed, 0);
      const failuresLeft = (options.failFast ?? Infinity) - failed;
      if (failuresLeft <= 0 || options.signal.aborted) break;

      free -= width;
      const task = runJob(job, options, [
        ...args,
        ...options.jobs > 1 && !options.recorder ? ["--parallel"] : [],
        ...options.failFast ? [`--fail-fast=${failuresLeft}`] : [],
      ]).then((result) => {
        results.push(result);
        free += width;
        running.delete(task);
      });
      running.add(task);
    }
    await Promise.all(running);
  } finally {
    await Promise.allSettled(running);
  }
}
