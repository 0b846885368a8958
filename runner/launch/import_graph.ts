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
import { readIfPresent } from "../../support/text_file.ts";
import type { Part } from "./schedule.ts";
import { spawnDeno } from "./spawn.ts";
import { Workdir } from "./workdir.ts";

interface Module {
  specifier: string;
  dependencies?: (
    & { specifier: string }
    & Partial<Record<"code" | "type", { specifier?: string }>>
  )[];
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
  using workdir = new Workdir();
  const imports = files.map((file) => `import ${quote(toFileUrl(file))};\n`);
  const entry = workdir.write("graph.js", imports.join(""));
  let json = "";
  await spawnDeno([
    "info",
    "--json",
    "--no-remote",
    "--no-npm",
    "--no-lock",
    ...configArgs,
    toFileUrl(entry),
  ], {
    signal,
    stdout: (text) => json += text,
    stderr() {},
  });

  const name = (url: string) =>
    url.startsWith("file:") ? fromFileUrl(url) : url;
  const modules: Module[] = JSON.parse(json || "{}").modules ?? [];
  const edges = new Map(modules.map(({ specifier, dependencies = [] }) => [
    name(specifier),
    dependencies.flatMap( // A package in node_modules stays unresolved, under the name that it was imported by.
      ({ specifier, code, type }) =>
        [code?.specifier ?? (code ? specifier : []), type?.specifier ?? []]
          .flat(),
    )
      .map(name)
      // `require("./lib")` shows as the folder.
      .filter((module) =>
        module !== resolve(module) || !statOrUndefined(module)?.isDirectory
      ),
  ]));
  return new Map(files.map((file) => {
    const reached = new Set([file]);
    for (const module of reached) {
      edges.get(module)?.forEach((next) => reached.add(next));
    }
    return [file, reached];
  }));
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
