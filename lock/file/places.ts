// Converts between this machine's paths and the portable paths in the lock.

import {
  ancestors,
  denoPath,
  dirname,
  IS_WINDOWS,
  isWithin,
  relative,
  resolve,
} from "../../support/paths.ts";
import {
  HOME_VARIABLE,
  peekEnv,
  peekTmp,
  statOrUndefined,
} from "../../support/probe.ts";
import type { Layer } from "../../permissions/config/layer.ts";
import { foldPath } from "../../permissions/policy/portable_values.ts";
import { checkoutOf, isNearby } from "./checkout.ts";
import { installedAt, packagesByName } from "./installed.ts";
import {
  ANY_PLATFORM,
  inCache,
  inModules,
  type InPackage,
  versionsInCache,
} from "./npm_folders.ts";
import { STORE } from "./npm/layouts.ts";
import {
  escapeCheckoutNames,
  fillCheckoutNames,
  foldCheckoutName,
  hideRoot,
  WITH_CHECKOUT_NAME,
} from "./checkout_names.ts";
import { ANY_NAME, escapeWildcards, hasWildcard } from "./wildcards.ts";

/** The folders that differ from machine to machine. */
export interface Places {
  root: string;
  tmp: string;
  home?: string;
  /** Deno's cache, which holds npm packages. */
  denoDir?: string;
  /** The folders of the workspace's members. */
  members?: readonly string[];
  /** The folders that move with the project: the repository that contains it, and the working folder. */
  checkout?: readonly string[];
  /**
   * For each folder that is behind a symlink: its path as an environment
   * variable gives it, and its real path. The fields above have the real path.
   */
  links?: readonly [given: string, real: string][];
  /** The project's config, which can name more secrets. */
  layers?: readonly Layer[];
}

/**
 * The placeholders that stand for a folder and all its parents, each with the
 * field of `Places` that has the folder.
 */
export const SEARCHES = {
  "{tmp-parents}": "tmp",
  "{deno-dir-parents}": "denoDir",
  "{parents}": "root",
} as const;

/** The start of a path in the lock: a placeholder, or the project's folder. */
export const PATH_START: RegExp =
  /^(?:\.\.?|\{(?:tmp|home|deno|deno-dir|(?:tmp-|deno-dir-)?parents|npm:[^{}]+)\})(?=\/|$)/;

/** This machine's places, given a project's folders (the root first) and the run's temporary folder. */
export function placesOf(
  [root, ...members]: readonly string[],
  tmp: string,
): Places {
  const home = peekEnv(HOME_VARIABLE);
  const caches = IS_WINDOWS
    ? peekEnv("LOCALAPPDATA")
    : peekEnv("XDG_CACHE_HOME") ??
      (home &&
        resolve(
          home,
          Deno.build.os === "darwin" ? "Library/Caches" : ".cache",
        ));
  const denoDir = peekEnv("DENO_DIR") ?? (caches && resolve(caches, "deno"));
  const links: [string, string][] = [];
  const real = (place?: string) => {
    if (!place) return undefined;
    const path = realPathOf(resolve(place));
    if (path !== resolve(place)) links.push([resolve(place), path]);
    return path;
  };
  return {
    root,
    members,
    tmp,
    denoDir: real(denoDir),
    home: real(home),
    checkout: checkoutOf(root, [real(home), tmp, real(peekTmp())]),
    links,
  };
}

/** Resolves the symlinks in the part of a path that exists. */
function realPathOf(path: string): string {
  const there = ancestors(path).find(statOrUndefined) ?? path;
  return resolve(Deno.realPathSync(there), relative(there, path));
}

/**
 * If a path is inside one of `places.links`, such as a symlinked home folder,
 * rewrites it to start with the real folder.
 */
export function unlinked(path: string, { links = [] }: Places): string {
  const link = links.find(([given]) => isWithin(path, given));
  return link ? resolve(link[1], relative(link[0], path)) : path;
}

/** Each node_modules folder that the project could load from, whether or not it exists. */
export function moduleFolders(places: Places): string[] {
  return [...installedAt(places).folders];
}

/** The real names of the packages in the project's node_modules folders. */
export function installedNames(places: Places): string[] {
  return [...packagesByName(places).keys()].sort();
}

/** The npm package that contains a path, in the project's node_modules or in Deno's cache. */
export function packageAt(path: string, places: Places): InPackage | undefined {
  path = unlinked(path, places);
  const cache = places.denoDir && resolve(places.denoDir, "npm");
  if (cache && isWithin(path, cache)) return inCache(path, cache);
  if (!path.includes("node_modules")) return undefined;
  const { folders, names } = installedAt(places);
  const modules = folders.find((folder) => isWithin(path, folder));
  return modules && !isWithin(places.root, modules)
    ? inModules(path, dirname(modules), names)
    : undefined;
}

const STORED_VERSION = new RegExp(
  String
    .raw`(?<=/node_modules/${STORE}/(?:@[^/@]+/)?)[^/]+(?:@[^/]+|-[\da-f]{10})(?=/|$)`,
);

function escaped(text: string): string {
  return escapeCheckoutNames(escapeWildcards(text));
}

/** An absolute path as the lock writes it: with no package version, and nothing specific to this machine. */
export function toLockPath(path: string, places: Places): string {
  const { root, tmp, denoDir, checkout = [] } = places;
  if (path === denoPath()) return "{deno}";
  path = unlinked(path, places);
  if (isWithin(path, tmp)) return "{tmp}";
  const installed = packageAt(path, places);
  if (installed && statOrUndefined(installed.folder)) {
    // The binary's file name differs from one platform's package to the next.
    const rest = installed.name.includes(ANY_PLATFORM) ? "" : installed.rest;
    return `{npm:${installed.name}}${escaped(rest)}`;
  }
  // The registry's own folder is named after its host, which a mirror changes.
  if (denoDir && isWithin(path, denoDir) && !isWithin(root, denoDir)) {
    return isWithin(path, resolve(denoDir, "npm"))
      ? "{deno-dir}/npm"
      : hideRoot(`{deno-dir}/${escaped(relative(denoDir, path))}`, root)
        .replace(/\/$/, "");
  }
  // A folder inside the checkout has the same name on every machine, so it
  // needs no `{name}`.
  const namesake = foldCheckoutName(
    path,
    root,
    (folder) => !checkout.some((at) => isWithin(dirname(folder), at)),
  );
  if (namesake) return namesake;
  const folded = isNearby(path, places)
    ? relative(root, path)
    : foldPath(path, places);
  return hideRoot(
    escaped(folded.replaceAll("\\", IS_WINDOWS ? "/" : "\\")),
    root,
  )
    .replace(/^\/proc\/\d+/, `/proc/${ANY_NAME}`)
    .replace(STORED_VERSION, ANY_NAME);
}

/**
 * Splits a lock path after the part that depends on the machine: its
 * {@linkcode PATH_START}, or a later segment with `{name}` or `{root}`. For any
 * other absolute path, `start` is empty.
 */
export function splitLockPath(entry: string): [start: string, rest: string] {
  const start = WITH_CHECKOUT_NAME.exec(entry)?.[0] ?? firstPart(entry);
  return [start, entry.slice(start.length)];
}

function firstPart(entry: string): string {
  return /^(?:\.\.(?:\/\.\.)*)(?=\/|$)/.exec(entry)?.[0] ??
    PATH_START.exec(entry)?.[0] ?? "";
}

/**
 * The folders that the start of a lock path stands for on this machine, by
 * their real paths and through `places.links`.
 */
export function foldersOf(
  start: string,
  rest: string,
  places: Places,
): string[] {
  return realFoldersOf(start, rest, places).flatMap((folder) => [
    folder,
    ...(places.links ?? []).filter(([, real]) => isWithin(folder, real))
      .map(([given, real]) => resolve(given, relative(real, folder))),
  ]);
}

function realFoldersOf(start: string, rest: string, places: Places): string[] {
  const { root, tmp, home, denoDir } = places;
  if (WITH_CHECKOUT_NAME.test(start)) {
    const first = firstPart(start);
    const after = start.slice(first.length);
    return hasWildcard(after) ? [] : realFoldersOf(first, after, places)
      .flatMap((folder) => fillCheckoutNames(folder, after, root));
  }
  if (!start.startsWith("{")) return [start && resolve(root, start)];
  if (Object.hasOwn(SEARCHES, start)) {
    const from = places[SEARCHES[start as keyof typeof SEARCHES]];
    // Whether a search passes through the home folder depends on the machine.
    return from ? [...ancestors(from), ...rest && home ? [home] : []] : [];
  }
  const name = /^\{npm:(.*)\}/.exec(start)?.[1];
  if (name) {
    return [
      // A lock of format 2 has the alias of a package that is installed under one.
      ...packagesByName(places).get(name)?.map(([, folder]) => folder) ??
        moduleFolders(places).map((at) => resolve(at, name)).filter(
          statOrUndefined,
        ),
      ...denoDir ? versionsInCache(resolve(denoDir, "npm"), name) : [],
    ];
  }
  const folder = {
    "{tmp}": tmp,
    "{home}": home,
    "{deno}": denoPath(),
    "{deno-dir}": denoDir,
  }[start];
  return folder ? [folder] : [];
}
