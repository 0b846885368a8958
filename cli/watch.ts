import { ConfigError } from "../permissions/errors.ts";
import { isWithin, relative, toPath } from "../permissions/paths.ts";
import { fileMatcher } from "../permissions/rules.ts";
import { discover } from "../runner/discover.ts";
import { importGraph } from "../runner/import_graph.ts";
import { Project } from "../runner/project.ts";
import { print, printErr, printError, style } from "./terminal.ts";
import type { TestOptions } from "./test_options.ts";

/** Runs the given files, or all of them. */
type Run = (
  only: ReadonlySet<string> | undefined,
  signal: AbortSignal,
) => Promise<number>;

/** An editor's save is several events. This much quiet ends one, in milliseconds. */
const SETTLE = 100;
const CONFIG_FILE = /[/\\](?:deno\.jsonc?|paddock\.(?:ya?ml|json|[jt]s))$/;

/**
 * `--watch`: runs again each test file whose imports changed, and every file
 * when the config did. Deno's own watcher would keep a stale profile.
 */
export async function watch(
  options: TestOptions,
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
      const { config } = await Project.load("/", options.denoJson);
      const files = discover(config.layers, options.selection).map((file) =>
        file.path
      );
      const graph = await importGraph(files, options.configArgs, signal);
      const isGlobal = (path: string) =>
        CONFIG_FILE.test(path) || path === options.denoJson ||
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

function announce(outcome: string): void {
  printErr(
    `${
      style("bold", "Watcher")
    } Test ${outcome}. Restarting on file change...\n`,
  );
}

/** Collects changed paths, also while a run is under way. */
class Changes implements Disposable {
  #watcher: Deno.FsWatcher;
  #paths = new Set<string>();
  #settled = Promise.withResolvers<void>();
  #timer?: ReturnType<typeof setTimeout>;
  #signal: AbortSignal;

  constructor(paths: string[], signal: AbortSignal) {
    this.#watcher = Deno.watchFs(paths);
    this.#signal = signal;
    signal.addEventListener("abort", () => this.#settled.resolve());
    this.#collect();
  }

  async #collect(): Promise<void> {
    for await (const { kind, paths } of this.#watcher) {
      const relevant = paths.filter((path) =>
        !/[/\\](?:\.git|node_modules)[/\\]/.test(path)
      );
      if (kind === "access" || relevant.length === 0) continue;
      for (const path of relevant) this.#paths.add(toPath(path));
      clearTimeout(this.#timer);
      this.#timer = setTimeout(() => this.#settled.resolve(), SETTLE);
    }
  }

  /** Waits for changes, and gives all that came since the last call. */
  async next(): Promise<string[]> {
    await this.#settled.promise;
    this.#signal.throwIfAborted();
    this.#settled = Promise.withResolvers();
    const paths = [...this.#paths];
    this.#paths.clear();
    return paths;
  }

  [Symbol.dispose](): void {
    clearTimeout(this.#timer);
    this.#watcher.close();
  }
}
