// Decides whether a package has left the project, without running any code.

import { resolve } from "../../support/paths.ts";
import { statOrUndefined } from "../../support/probe.ts";
import { readIfPresent } from "../../support/text_file.ts";
import { packageOfUrl } from "../callers/url_packages.ts";
import { ANY_PLATFORM } from "../file/npm_folders.ts";
import {
  foldersOf,
  installedNames,
  moduleFolders,
  type Places,
} from "../file/places.ts";
import {
  denoLockPath,
  managerLockPaths,
  mappedImports,
  npmDependencies,
} from "./dependencies.ts";
import { packageFolders } from "./package_folders.ts";

const URLS = /https?:\/\/[^\s"']+/g;
const NAMES = /(?:@[\w.-]+\/)?[\w.-]+/g;

/** What the project's files show of its dependencies. */
interface Evidence {
  /** Each name and each key of a URL that they mention. */
  named: Set<string>;
  /** Whether a deno.lock lists all that Deno downloads for the project. */
  hasDenoLock: boolean;
  /** Whether the dependencies of its npm dependencies are listed or installed. */
  knowsIndirect: boolean;
}

const known = new WeakMap<Places, Evidence>();

/**
 * Whether a holder is a package that is neither installed, nor named in a package
 * manager's lock file or in config. When in doubt, it is not gone.
 */
export function isGone(key: string, places: Places): boolean {
  const [, source, name] = /^(npm|jsr|vendor|https?):(.+)/.exec(key) ?? [];
  if (
    !source || key.includes(ANY_PLATFORM) ||
    packageFolders(key, places).length > 0
  ) return false;
  if (source === "vendor") return true;
  if (!known.has(places)) known.set(places, evidenceIn(places));
  const { named, hasDenoLock, knowsIndirect } = known.get(places)!;
  // In npm's files, JSR's `@std/path` is `@jsr/std__path`.
  const names = [key, name, name.replace(/^@(.*)\//, "@jsr/$1__")];
  if (names.some((one) => named.has(one))) return false;
  if (source !== "npm") return hasDenoLock;
  // Other projects fill Deno's cache too, so it counts only if this one may use it unlisted.
  const isCached = !hasDenoLock &&
    Object(places.layers?.[0].deno?.data).nodeModulesDir !== "manual" &&
    foldersOf(`{npm:${name}}`, "", places).length > 0;
  return knowsIndirect && !isCached && !installedNames(places).includes(name);
}

function evidenceIn(places: Places): Evidence {
  const locks = managerLockPaths(places).filter(statOrUndefined);
  const [imports, direct] = [mappedImports(places), npmDependencies(places)];
  const texts = [
    ...locks.map((path) => new TextDecoder().decode(readIfPresent(path))),
    ...imports.filter((specifier) => specifier !== resolve(specifier)),
    ...direct.flat(),
  ];
  const hasDenoLock = locks.includes(denoLockPath(places)!);
  const isInstalled = (name: string) =>
    moduleFolders(places).some((folder) =>
      statOrUndefined(resolve(folder, name))
    );
  const isFetched = (specifier: string) => {
    const name = /^npm:\/?((?:@[^/]+\/)?[^@/]+)/.exec(specifier)
      ?.[1];
    return !name || foldersOf(`{npm:${name}}`, "", places).length > 0;
  };
  return {
    named: new Set(texts.flatMap((text) => [
      ...(text.match(URLS) ?? []).flatMap((url) =>
        packageOfUrl(url)?.key ?? []
      ),
      ...text.replace(URLS, "").match(NAMES) ?? [],
    ])),
    hasDenoLock,
    knowsIndirect: (hasDenoLock || imports.every(isFetched)) &&
      (locks.length > 0 || direct.every(([name]) => isInstalled(name))),
  };
}
