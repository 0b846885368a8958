import { ConfigError } from "../../support/errors.ts";
import { isWithin, relative, resolve, toPath } from "../../support/paths.ts";
import { fileMatcher } from "../../permissions/config/rules.ts";
import {
  importGraph,
  localModules,
  pathsIn,
} from "../../runner/launch/import_graph.ts";
import { Project } from "../../runner/launch/project.ts";
import { LOCK_NAME } from "../../lock/file/lock_file.ts";
import type { CommandOptions } from "../options/test_options.ts";
import { print, printErr, printError, style } from "../reports/terminal.ts";
import { Changes } from "./changes.ts";

/** Runs the given files, or all of them. */
type Run = (
  only: ReadonlySet<string> | undefined,
  signal: AbortSignal,
) => Promise<number>;

const CONFIG_FILE = /[/\\](?:deno\.jsonc?|paddock\.(?:ya?ml|json|[jt]s))$/;

/**
 * `--watch`: runs again each test file whose imports changed, and every file
 * when the config or another shared input did. Deno's own watcher would keep a stale profile.
 */
export async function watch(
  options: CommandOptions,
  signal: AbortSignal,
  run: Run,
): Promise<number> {
  const { paths, exclude, clear } = options.watch!;
  const extra = paths.map(toPath);
  const { root } = (await Project.load("/", options.denoJson)).config;
  const isExcluded = fileMatcher(exclude);
  using changes = new Changes([root, ...extra], signal);

  let known = new Map<string, Set<string>>();
  let changed: string[] | undefined;
  while (true) {
    try {
      const project = await Project.load("/", options.denoJson);
      const files = project.select(options.selection).map((
        file,
      ) => file.path);
      const graph = await importGraph(files, options.configArgs, signal);
      const shared = await sharedInputs(project, options, signal);
      changes.add([...shared, ...pathsIn(graph)]);
      const isGlobal = (path: string) =>
        CONFIG_FILE.test(path) || shared.includes(path) ||
        extra.some((folder) => isWithin(path, folder));
      const affected = !changed || changed.some(isGlobal) ? undefined : new Set(
        files.filter((file) =>
          !known.has(file) || changed!.some((p) => graph.get(file)!.has(p))
        ),
      );
      known = graph;
      if (affected?.size !== 0) {
        if (clear && Deno.stdout.isTerminal()) print("\x1b[H\x1b[2J");
        const code = await run(affected, signal);
        announce(code === 0 ? "finished" : "failed");
      }
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      printError(error.message);
      announce("failed");
    }
    changed = (await changes.next()).filter((path) =>
      !isExcluded(relative(Deno.cwd(), path))
    );
  }
}

/** The files that every test file of a run depends on. */
async function sharedInputs(
  project: Project,
  { watch, configArgs, isLocked }: CommandOptions,
  signal: AbortSignal,
): Promise<string[]> {
  await project.followScripts(signal);
  return [
    ...project.configFiles,
    ...isLocked ? [resolve(project.config.root, LOCK_NAME)] : [],
    ...watch!.dataFiles,
    ...await localModules(watch!.preloads, configArgs, signal),
  ];
}

function announce(outcome: string): void {
  printErr(
    `${
      style("bold", "Watcher")
    } Test ${outcome}. Restarting on file change...\n`,
  );
}
