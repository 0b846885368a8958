// Deno chooses the files. Its rules for includes, excludes and workspaces are
// many, and change between releases, so Paddock keeps no copy of them.

import { ConfigError, quote } from "../../support/errors.ts";
import { readFolder } from "../../support/glob.ts";
import {
  ancestors,
  fromFileUrl,
  isWithin,
  resolve,
  toArgument,
  toFileUrl,
  toPath,
} from "../../support/paths.ts";
import { statOrUndefined } from "../../support/probe.ts";
import { fileOfExample } from "../protocol/plan.ts";
import { NO_TELEMETRY } from "./spawn.ts";

/** The part of a command line that says which files to run. */
export interface Selection {
  cwd: string;
  /** Files, folders and globs. With none, `test.include` or the working folder. */
  paths: readonly string[];
  /** The flags that bear on the choice, such as `--ignore` and `--config`. */
  flags: readonly string[];
  /** Whether to run the examples in documentation too. */
  doc: boolean;
}

/** A file to run. */
export interface TestFile {
  path: string;
  /** Whether only its documentation is run, and not the module itself. */
  docOnly: boolean;
}

/** The files that `deno test` would run for the same arguments, in its order. */
export function discover(selection: Selection): TestFile[] {
  const { cwd, paths, doc } = selection;
  const absent = paths.find((path) =>
    !/^!|[*?]/.test(path) &&
    !statOrUndefined(
      path.startsWith("file:") ? toPath(path) : resolve(cwd, path),
    )
  );
  if (absent) throw new ConfigError(`Cannot find ${quote(absent)}.`);
  const modules = new Set(listFiles(selection));
  const all = doc ? listFiles(selection, "--doc") : [...modules];
  return all.map((path) => ({ path, docOnly: !modules.has(path) }));
}

/**
 * `deno test` has no flag that lists its files, but its debug log names each as
 * it reads it. `--changed` without git then stops it, before it loads anything.
 */
function listFiles(selection: Selection, ...flags: string[]): string[] {
  const { stderr } = askDeno(
    selection,
    ["--log-level=debug", "--changed", "--no-run", ...flags],
    { PATH: "", GIT_DIR: "/no such folder", DENO_LOG: "debug" },
  );
  const files = [...stderr.matchAll(/FileFetcher::\w+ - specifier: (\S+)/g)];
  const error = /^error: ([^]*)/m.exec(stderr)?.[1].trim();
  if (error && !error.includes("--changed")) throw new ConfigError(error);
  // Should a release word its log otherwise, the slow way still finds them.
  return files.length > 0
    ? toPaths(files.map(([, url]) => url))
    : filesStarted(selection, flags);
}

const MARK = "paddock would load";
const STOP = `console.log("${MARK}", Deno.mainModule); Deno.exit(0);`;

/** The files that `deno test` starts under some flags. Each is stopped before any of its code runs. */
export function filesStarted(
  selection: Selection,
  flags: readonly string[],
): string[] {
  const { success, stdout, stderr } = askDeno(selection, [
    `--preload=data:text/javascript;base64,${btoa(STOP)}`,
    "--no-check",
    "--permit-no-files",
    "--parallel",
    ...flags,
  ]);
  if (!success) throw new ConfigError(stderr.replace(/^error: /m, "").trim());
  const lines = stdout.matchAll(new RegExp(`${MARK} (\\S+)`, "g"));
  return toPaths([...lines].map(([, url]) => fileOfExample(url)));
}

function toPaths(urls: string[]): string[] {
  const remote = urls.find((url) => !url.startsWith("file:"));
  if (remote) {
    throw new ConfigError(`Refusing the remote test file ${quote(remote)}.`);
  }
  return [...new Set(urls.map(fromFileUrl))];
}

function askDeno(
  { cwd, paths, flags: chosen }: Selection,
  flags: readonly string[],
  env: Record<string, string> = {},
): { success: boolean; stdout: string; stderr: string } {
  const { DENO_COVERAGE_DIR: _, ...inherited } = Deno.env.toObject();
  const { success, stdout, stderr } = new Deno.Command(Deno.execPath(), {
    // Any permission flag keeps `test.permissions` in deno.json out of it.
    args: ["test", "--deny-ffi", ...chosen, ...flags, ...paths],
    cwd,
    clearEnv: true,
    env: {
      ...inherited,
      ...NO_TELEMETRY,
      NO_COLOR: "1",
      FORCE_COLOR: "",
      ...env,
    },
  }).outputSync();
  const decoder = new TextDecoder();
  return {
    success,
    stdout: decoder.decode(stdout),
    stderr: decoder.decode(stderr),
  };
}

/** Whether Deno runs a file as a module. Of any other it runs the examples, even where it is named. */
export function isModule({ path, docOnly }: TestFile): boolean {
  return !docOnly && /(?<!\.d)\.(?:[cm]?[jt]s|[jt]sx)$/i.test(path);
}

/** The share of the files that `--shard=index/count` runs. */
export function shard<T extends TestFile>(
  files: T[],
  index: number,
  count: number,
): T[] {
  const edge = (n: number) => Math.floor(files.length * n / count);
  return files.toSorted((a, b) =>
    toFileUrl(a.path) < toFileUrl(b.path) ? -1 : 1
  )
    .slice(edge(index - 1), edge(index));
}

/**
 * Arguments that make `deno test --doc` take just these files without running
 * them as modules, which it would do with any file that is named.
 */
export function selectByExclusion(
  paths: string[],
): { folder: string; others: string[] } {
  const folder = ancestors(paths[0]).slice(1)
    .find((folder) => paths.every((path) => isWithin(path, folder)))!;
  const wanted = new Set(
    paths.flatMap(ancestors).filter((at) => isWithin(at, folder)),
  );
  const others = [...wanted]
    .flatMap((at) => readFolder(at).map((entry) => resolve(at, entry.name)))
    .filter((path) => !wanted.has(path));
  return { folder, others };
}

/**
 * Arguments that make `deno test` take just these files. Config's excludes hold
 * even for a named file, unless an `--ignore` that bears on it replaces them.
 */
export function namedFiles(paths: readonly string[]): string[] {
  const drives = new Set(paths.map((path) => ancestors(path).at(-1)!));
  return [
    ...[...drives].map((top) => `--ignore=!${top}`),
    ...paths.map(toArgument),
  ];
}
