import { quote } from "../../support/errors.ts";
import {
  COPY_FOLDER,
  isOwnModule,
  ownModule,
} from "../../support/own_files.ts";
import {
  basename,
  dirname,
  fromFileUrl,
  resolve,
  toFileUrl,
} from "../../support/paths.ts";
import { statOrUndefined } from "../../support/probe.ts";
import { readIfPresent, readTextIfPresent } from "../../support/text_file.ts";
import type { Part } from "./schedule.ts";
import { NO_TELEMETRY, spawnDeno } from "./spawn.ts";
import { Workdir } from "./workdir.ts";

/** A module, as `deno info` describes it. */
export interface GraphModule {
  specifier: string;
  /** Where its source is on the disk. */
  local?: string;
  mediaType?: string;
  /** Why it could not be loaded. */
  error?: string;
  dependencies?: (
    & { specifier: string }
    & Partial<Record<"code" | "type", Dependency>>
  )[];
}

interface Dependency {
  specifier?: string;
  /** Where it is imported. Lines count from 0. */
  span?: { start: { line: number } };
}

/** What `deno info` says of some modules. */
export interface DenoInfo {
  modules: GraphModule[];
  /** Every npm package that they need, if that was asked for. */
  npmPackages?: Record<
    string,
    { name: string; version: string; localPath?: string }
  >;
  /** What Deno printed, if it failed as a whole. */
  failure?: string;
}

/** The module that imports all that `deno info` is asked about. */
const GRAPH_ENTRY = "graph.js";

/** Whether a module of a graph is the one that was written to ask for the rest. */
export function isGraphEntry(specifier: string): boolean {
  return specifier.endsWith(GRAPH_ENTRY);
}

/** Asks `deno info` for some modules and all that they import, apart from what is inside npm packages. */
async function readModules(
  specifiers: readonly string[],
  flags: (workdir: Workdir) => readonly string[],
  signal: AbortSignal,
): Promise<DenoInfo> {
  using workdir = new Workdir();
  const imports = specifiers.map((url) => `import ${quote(url)};\n`);
  const entry = toFileUrl(workdir.write(GRAPH_ENTRY, imports.join("")));
  let [json, failure] = ["", ""];
  await spawnDeno(["info", "--json", ...flags(workdir), entry], {
    signal,
    env: NO_TELEMETRY,
    stdout: (text) => json += text,
    stderr: (text) => failure += text,
  });
  return json ? JSON.parse(json) : { modules: [], failure };
}

/** Options of {@linkcode remoteModules}. */
export interface RemoteOptions {
  /** The user's `--config` or `--no-config`. */
  configArgs: readonly string[];
  /** The hosts that may be imported from, as `--allow-import`. */
  importArgs: readonly string[];
  /** The path of deno.lock, if the project has one. It pins the versions, and is left unchanged. */
  denoLock?: string;
  /** Whether to download npm packages too. They go to Deno's cache, where no install script runs. */
  hasNpm?: boolean;
  signal: AbortSignal;
}

/** All that some specifiers lead to, with the modules from JSR and from URLs. It downloads what Deno has not cached. */
export async function remoteModules(
  specifiers: readonly string[],
  { configArgs, importArgs, denoLock, hasNpm, signal }: RemoteOptions,
): Promise<DenoInfo> {
  const pinned = denoLock && readTextIfPresent(denoLock);
  const info = await readModules(specifiers, (workdir) => [
    pinned ? `--lock=${workdir.write("deno.lock", pinned)}` : "--no-lock",
    hasNpm ? "--node-modules-dir=none" : "--no-npm",
    ...importArgs,
    ...configArgs,
  ], signal);
  return hasNpm ? info : { ...info, npmPackages: undefined };
}

/** Whether a module of a graph comes from JSR or a URL. */
export function isRemote(module: string): boolean {
  return /^(?:jsr|https?):/.test(module);
}

/**
 * For each file, itself and all that it imports, however indirectly: local
 * modules by path, and packages by specifier. It downloads nothing, and does
 * not look inside packages.
 */
export async function importGraph(
  files: readonly string[],
  configArgs: readonly string[],
  signal: AbortSignal,
): Promise<Map<string, Set<string>>> {
  const { modules } = await readModules(
    files.map(toFileUrl),
    () => ["--no-remote", "--no-npm", "--no-lock", ...configArgs],
    signal,
  );
  const name = (url: string) =>
    url.startsWith("file:") ? fromFileUrl(url) : url;
  const edges = new Map(
    modules.map(({ specifier: parent, dependencies = [] }) => [
      name(parent),
      // A package in node_modules stays unresolved, under the name that it was imported by.
      dependencies.flatMap(
        ({ specifier, code, type }) =>
          [
            code?.specifier ?? (code ? required(specifier, parent) : []),
            type?.specifier ?? [],
          ]
            .flat(),
      )
        .map(name)
        // `require("./lib")` shows as the folder.
        .filter((module) =>
          module !== resolve(module) || !statOrUndefined(module)?.isDirectory
        ),
    ]),
  );
  return new Map(files.map((file) => {
    const reached = new Set([file]);
    for (const module of reached) {
      edges.get(module)?.forEach((next) => reached.add(next));
    }
    return [file, reached];
  }));
}

/** Without npm, `deno info` does not resolve `require("..")`, though `deno test` does. */
function required(specifier: string, parent: string): string {
  if (!/^\.\.?$/.test(specifier)) return specifier;
  try {
    return process.getBuiltinModule("node:module").createRequire(parent)
      .resolve(specifier);
  } catch {
    return specifier;
  }
}

/** Some files, and each local module that they import. */
export async function localModules(
  files: readonly string[],
  configArgs: readonly string[],
  signal: AbortSignal,
): Promise<string[]> {
  if (files.length === 0) return [];
  return pathsIn(await importGraph(files, configArgs, signal));
}

/** The modules of a graph that are files. */
export function pathsIn(graph: Map<string, Set<string>>): string[] {
  return [...new Set(graph.values().flatMap((modules) => modules))].filter((
    module,
  ) => module === resolve(module));
}

const ENTRIES = ["mod", "register"].map((name) => fromFileUrl(ownModule(name)));

/** Whether a module of a graph is Paddock's library. */
export function isPaddock(module: string): boolean {
  return ENTRIES.includes(module) || /@paddock\/test\b/.test(module) ||
    basename(dirname(module)) === COPY_FOLDER ||
    MOCK_MODULE.test(module);
}

const MOCK_MODULE =
  /[/\\]fixtures[/\\]fs[/\\]mod\.[jt]s$|@paddock\/test(?:@[^/]*)?\/fs$/;

/** A module that is on disk, is no CommonJS, and has no `import()`. */
function isPlainDeno(module: string): boolean {
  return module === resolve(module) &&
    !/\.c[jt]s$|[/\\]node_modules[/\\]/.test(module) &&
    !/\bimport\s*\(|\brequire\s*\(/.test(
      new TextDecoder().decode(readIfPresent(module)),
    );
}

/** Marks the files that may use Node's modules or `import()`, for a recorded run. */
export function withNodeUse(
  parts: Part[],
  graph: Map<string, Set<string>>,
): Part[] {
  const all = new Set(graph.values().flatMap((modules) => modules));
  const plain = new Set(all.values().filter(isPlainDeno));
  return parts.map((part) => {
    const usesNode = !graph.get(part.path)?.isSubsetOf(plain);
    return { ...part, plan: { ...part.plan, usesNode } };
  });
}

/** Marks the files that use a fake, for the preload to install its switches. */
export function withFakeUse(
  parts: Part[],
  graph: Map<string, Set<string>>,
): Part[] {
  const users = parts.filter(({ path }) =>
    graph.get(path)?.values().some(isPaddock)
  );
  const modules = new Set(users.flatMap(({ path }) => [...graph.get(path)!]));
  const faking = new Set(modules.values().filter(usesFake));
  return parts.map((part) =>
    graph.get(part.path)?.isDisjointFrom(faking) === false
      ? { ...part, plan: { ...part.plan, usesFakes: true } }
      : part
  );
}

function usesFake(module: string): boolean {
  return MOCK_MODULE.test(module) ||
    (module === resolve(module) && !isOwnModule(toFileUrl(module)) &&
      /\b(?:fake(?:Env|Network|Programs|Stdin|System|Terminal)|captureOutput|denyEach)\b/
        .test(
          new TextDecoder().decode(readIfPresent(module)),
        ));
}
