import { displayFile } from "../../support/data/document.ts";
import { fromFileUrl } from "../../support/paths.ts";
import type { FileUpdate } from "../../snapshot/update/changes.ts";
import { fileOfExample, type RunEvent, type Stage } from "../protocol/plan.ts";
import { isModule, type TestFile } from "./discover.ts";

/** A file of which a run shows nothing, or too little. */
export interface IncompleteFile {
  file: string;
  message: string;
}

/**
 * Status 0 from `deno test` is not enough for a pass, since code can end a file
 * or the process with it. Each file must have started, and either got past its
 * last test or skipped itself.
 */
export function findIncomplete(
  files: readonly TestFile[],
  events: readonly RunEvent[],
): IncompleteFile[] {
  const stages = new Map<string, Stage>();
  for (const event of events) {
    if (event.type === "stage") stages.set(event.module, event.stage);
  }
  const started = new Set(
    stages.keys().filter((url) => url === fileOfExample(url)).map(fromFileUrl),
  );
  const found = files.filter((file) =>
    isModule(file) && !started.has(file.path)
  )
    .map(({ path }) => incomplete(path, "never ran: its process ended first"));
  for (const [url, stage] of stages) {
    if (stage === "finished" || stage === "skipped") continue;
    found.push(incomplete(fromFileUrl(fileOfExample(url)), CAUSES[stage]));
  }
  return found;
}

const CAUSES = {
  started: "ended before it had loaded. Only its own top level may skip it " +
    "with Deno.exit(0), and only before its first test",
  loaded: "ended before each of its tests had an outcome. " +
    "Look for Deno.exit() in a hook, a timer or a test with sanitizeExit: false",
};

function incomplete(file: string, cause: string): IncompleteFile {
  return { file, message: `${displayFile(file, Deno.cwd())} ${cause}.` };
}

/** How a run of test files went. */
export interface SuiteResult {
  hasFailed: boolean;
  incomplete: IncompleteFile[];
  events: RunEvent[];
  /** What each test file imports. */
  graph: Map<string, Set<string>>;
  /** What it would change in snapshots. Nothing is written yet. */
  updates: FileUpdate[];
  /** Why some snapshot files must be left alone. */
  problems: string[];
}
