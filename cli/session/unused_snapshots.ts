// Finds the snapshot files that no test reads any more. In doubt, a file counts
// as used.

import { basename, toFileUrl } from "../../support/paths.ts";
import { statOrUndefined } from "../../support/probe.ts";
import { isOwnModule } from "../../support/own_files.ts";
import { readIfPresent } from "../../support/text_file.ts";
import { fileOfExample, type RunEvent } from "../../runner/protocol/plan.ts";
import { pathsIn } from "../../runner/launch/import_graph.ts";
import {
  isOpaque,
  keepsSnapshots,
  readersThrough,
} from "../../runner/launch/snapshots/other_readers.ts";
import type { Project } from "../../runner/launch/project.ts";
import type { SuiteResult } from "../../runner/launch/completion.ts";
import type { Part } from "../../runner/launch/schedule.ts";
import {
  findSnapshotFiles,
  holdsEntries,
  ownerOf,
} from "../../runner/launch/snapshots/snapshot_run.ts";
import { isStdSnapshot } from "../../runner/launch/snapshots/std_snapshots.ts";
import { ownership, testsUnder } from "./snapshot_ownership.ts";

/** Makes test files report what they read, if the project has any snapshot. */
export function withSnapshotTracking(project: Project, parts: Part[]): Part[] {
  if (findSnapshotFiles(project).length === 0) return parts;
  return parts.map((part) => ({
    ...part,
    plan: { ...part.plan, tracksSnapshots: true },
  }));
}

/**
 * Whether every test of the project has run and passed, in a run that tracks
 * snapshots. It starts a process to list the test files.
 */
export function isWholePass(project: Project, result: SuiteResult): boolean {
  if (result.hasFailed || result.problems.length > 0) return false;
  const tests = passedFiles(result.events);
  return tests.size > 0 &&
    project.allFiles().every(({ path }) => tests.has(path));
}

/** The suite's snapshot files that no test has read. Only a whole passing run shows any. */
export function findUnusedSnapshots(
  project: Project,
  parts: readonly Part[],
  result: SuiteResult,
): string[] {
  const { events, graph } = result;
  const read = new Set(
    events.flatMap((event) =>
      event.type === "snapshots-read" ? event.paths : []
    ),
  );
  let unread = findSnapshotFiles(project).filter((path) =>
    !read.has(path) && statOrUndefined(path)
  );
  if (unread.length === 0 || result.hasFailed) return [];

  // Through a link, or in another case, a test may name the same file differently.
  const real = new Set(
    read.values().filter((path) => statOrUndefined(path)).map(realPath),
  );
  const tests = passedFiles(events);
  const isOurs = ownership(project.config.root, tests, read, unread);
  const isReadAround = readersAround(parts, result);
  unread = unread.filter((path) =>
    isOurs(path) && !real.has(realPath(path)) && !isReadAround(path)
  );
  if (unread.length > 0) unread = withoutNamed(unread, pathsIn(graph));
  if (unread.length === 0 || !isWholePass(project, result)) return [];

  // A test outside the suite may keep its snapshots in any folder.
  const outside = testsUnder(project.config.root).filter((path) =>
    !tests.has(path)
  );
  const theirs = new Set(outside.map((path) => `${basename(path)}.snap`));
  return withoutNamed(unread, outside).filter((path) =>
    !theirs.has(basename(path))
  ).sort();
}

function realPath(path: string): string {
  return Deno.realPathSync(path);
}

/** The test files that have loaded as often as planned, with each test passing. */
function passedFiles(events: readonly RunEvent[]): Set<string> {
  const loaded = Map.groupBy(
    events.filter((event) => event.type === "stage")
      .filter(({ stage, module }) =>
        stage === "loaded" && module === fileOfExample(module)
      ),
    (event) => event.file,
  );
  const ends = Map.groupBy(
    events.filter((event) => event.type === "snapshots-read"),
    (event) => event.file,
  );
  return new Set(
    ends.keys().filter((file) =>
      ends.get(file)!.every(({ isComplete, loads }) =>
        isComplete && loads <= (loaded.get(file)?.length ?? 0)
      )
    ),
  );
}

/** Gives whether std, a package or the tests' own code could have read a `.snap` file unseen. */
function readersAround(
  parts: readonly Part[],
  result: SuiteResult,
): (path: string) => boolean {
  const { graph } = result;
  const stdUsers = new Set(
    graph.keys().filter((file) =>
      graph.get(file)!.values().some(isStdSnapshot)
    ),
  );
  const isKept = readersThrough(keepsSnapshots, parts, result);
  const mayBeKept = readersThrough(isOpaque, parts, result);
  return (path) => {
    if (!holdsEntries(path)) return false;
    const owner = parts.find((part) => part.path === ownerOf(path));
    return isKept(path) ||
      (owner ? stdUsers.has(owner.path) || mayBeKept(path) : stdUsers.size > 0);
  };
}

/** Drops the files that a module names: a test may read them itself, or on another system. */
function withoutNamed(paths: string[], modules: string[]): string[] {
  const text = modules.filter((path) => !isOwnModule(toFileUrl(path)))
    .map((path) => new TextDecoder().decode(readIfPresent(path))).join("\n");
  const names = new Set(text.match(/(?<=["'`/\\])[^"'`/\\\n]+(?=["'`])/g));
  return paths.filter((path) => !names.has(basename(path)));
}
