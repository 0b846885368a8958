import { ConfigError, quote } from "../permissions/errors.ts";
import { globToRegExp, readFolder } from "../permissions/glob.ts";
import {
  ancestors,
  IS_WINDOWS,
  isWithin,
  resolve,
  toPath,
} from "../permissions/paths.ts";
import { statOrUndefined } from "../permissions/probe.ts";
import type { Layer } from "../permissions/layer.ts";

/** The part of a command line that says which files to run. */
export interface Selection {
  cwd: string;
  /** Files, folders and globs. With none, `test.include` or the working folder. */
  paths: readonly string[];
  /** The values of `--ignore`, which replace the excludes in config. */
  ignore: readonly string[];
  /** Whether to run the examples in documentation too. */
  doc: boolean;
}

/** A file to run. */
export interface TestFile {
  path: string;
  /** Whether only its documentation is run, and not the module itself. */
  docOnly: boolean;
}

interface Pattern {
  /** The path, or the folder in which a glob starts. */
  base: string;
  glob?: RegExp;
  negated: boolean;
}

const SCRIPT = /\.(?:[jt]sx?|[mc][jt]s)$/i;
const MARKDOWN = /\.(?:md|mkdn?|mdo?wn|markdown)$/i;
const TEST_NAME = /(?:[_./\\]test\.\w+$|[/\\]__tests__[/\\])/;

/** The files that `deno test` would run for the same arguments, in its order. */
export function discover(
  layers: readonly Layer[],
  selection: Selection,
): TestFile[] {
  const { cwd, doc } = selection;
  const parse = (dir: string, texts: readonly string[] = []) =>
    texts.map((text) => toPattern(dir, text));
  const [given, ignored] = [
    parse(cwd, selection.paths),
    parse(cwd, selection.ignore),
  ];
  const absent = given.findIndex((p) =>
    !p.glob && !p.negated && !statOrUndefined(p.base)
  );
  if (absent >= 0) {
    throw new ConfigError(`Cannot find ${quote(selection.paths[absent])}.`);
  }

  const [root] = layers;
  const ownerOf = (path: string) =>
    layers.findLast((l) => isWithin(path, l.dir)) ?? root;
  const vendor = root.deno?.data.vendor
    ? resolve(root.dir, "vendor")
    : undefined;
  return layers.flatMap((layer) => {
    const inherited = layer === root ? [root] : [root, layer];
    const configured = inherited
      .flatMap(({ dir, deno }) => parse(dir, deno?.data.test?.include))
      .filter((pattern) => layer === root || isWithin(pattern.base, layer.dir));
    const isInReach = layer === ownerOf(cwd) || isWithin(layer.dir, cwd);
    if (given.length === 0 && !isInReach) return [];

    const start = isWithin(cwd, layer.dir) ? cwd : layer.dir;
    const includes = given.length > 0
      ? given
      : configured.length > 0 || layer.deno?.data.test?.include
      ? configured
      : [{ base: start, negated: false }];
    const excludes = ignored.length > 0
      ? ignored
      : inherited.flatMap(({ dir, deno }) =>
        parse(dir, [
          ...deno?.data.exclude ?? [],
          ...deno?.data.test?.exclude ?? [],
        ])
      );
    const enters = (folder: string) =>
      folder !== vendor &&
      (ownerOf(folder) === layer || isWithin(layer.dir, folder));
    return collect(includes, excludes, enters, doc)
      .filter((file) => ownerOf(file.path) === layer);
  });
}

function collect(
  includes: Pattern[],
  excludes: Pattern[],
  enters: (folder: string) => boolean,
  doc: boolean,
): TestFile[] {
  const negations = includes.filter((pattern) => pattern.negated);
  const isExcluded = (path: string) =>
    excludes.findLast((pattern) => matches(pattern, path))?.negated === false ||
    negations.some((pattern) => matches(pattern, path));
  const named = new Set<string>();
  const found = new Map<string, boolean>();

  const walk = (folder: string, include: Pattern): void => {
    for (const entry of readFolder(folder)) {
      const path = resolve(folder, entry.name);
      if (entry.isDirectory) {
        if (/^(?:node_modules|\.git)$/i.test(entry.name) || !enters(path)) {
          continue;
        }
        const isReopened = excludes.some((p) =>
          p.negated && isWithin(p.base, path)
        );
        if (isReopened || !isExcluded(path)) walk(path, include);
      } else if (
        (!include.glob || include.glob.test(forGlob(path))) && !isExcluded(path)
      ) {
        const isScript = SCRIPT.test(path);
        if (isScript && (include.glob || TEST_NAME.test(path))) {
          found.set(path, false);
        } else if (
          doc && (isScript || MARKDOWN.test(path)) && !found.has(path)
        ) {
          found.set(path, true);
        }
      }
    }
  };
  for (const include of includes.filter((pattern) => !pattern.negated)) {
    const info = statOrUndefined(include.base);
    if (info?.isDirectory) walk(include.base, include);
    else if (info && !include.glob && !isExcluded(include.base)) {
      named.add(include.base);
    }
  }
  const walked = [...found.keys()].filter((path) => !named.has(path)).sort();
  return [...named, ...walked].map((path) => ({
    path,
    docOnly: !named.has(path) && found.get(path)!,
  }));
}

/** Reads a pattern as Deno does: only `*` and `?` are special, in any case. */
function toPattern(dir: string, text: string): Pattern {
  if (text.startsWith("file:")) return { base: toPath(text), negated: false };
  const negated = text.startsWith("!");
  const segments = text.slice(Number(negated)).split(
    IS_WINDOWS ? /[/\\]/ : "/",
  );
  const wild = segments.findIndex((segment) => /[*?]/.test(segment));
  if (wild < 0) return { base: resolve(dir, segments.join("/")), negated };
  const base = resolve(
    dir,
    segments.slice(0, wild).map((s) => `${s}/`).join(""),
  );
  const rest = segments.slice(wild).join("/").replace(/\/$/, "");
  const glob = forGlob(base).replace(/[*?{}]/g, "\\$&").replace(/\/$/, "") +
    forGlob(`/${rest}`).replace(/[{}]/g, "\\$&");
  return { base, glob: globToRegExp(glob, "i"), negated };
}

/** Doubles the slash before a dot file, which keeps wildcards from matching it. */
function forGlob(path: string): string {
  return path.replaceAll("\\", "/").replaceAll("/.", "//.");
}

function matches({ base, glob }: Pattern, path: string): boolean {
  if (!isWithin(path, base)) return false;
  return !glob || ancestors(path).some((at) => glob.test(forGlob(at)));
}

/** The share of the files that `--shard=index/count` runs. */
export function shard<T extends TestFile>(
  files: T[],
  index: number,
  count: number,
): T[] {
  const edge = (n: number) => Math.floor(files.length * n / count);
  return files.toSorted((a, b) => a.path < b.path ? -1 : 1).slice(
    edge(index - 1),
    edge(index),
  );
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
