// Finds npm packages in Deno's cache, and in node_modules as any package
// manager lays it out.

import { readFolder } from "../../support/glob.ts";
import { resolve, slashed } from "../../support/paths.ts";
import { filledSlots, modulesOf, NAME } from "./npm/layouts.ts";
import { PackageNames } from "./npm/names.ts";

/** A path inside an npm package. */
export interface InPackage {
  /** The package's name, with `<platform>` in place of an operating system and architecture. */
  name: string;
  /** The package's own folder, with forward slashes. */
  folder: string;
  /** The rest of the path, which is empty or starts with a slash. */
  rest: string;
  /**
   * The name that a lock of version 2 may use, if that differs: the package's
   * alias, or the bundled package that the path is in.
   */
  formerName?: string;
}

const INNERMOST = new RegExp(`^.*/node_modules/${NAME}`, "s");
const IN_CACHE = new RegExp(
  String.raw`^((?:/[^/@]+)+?/${NAME}/\d+\.\d+\.\d+(?:[-+_][^/]*)?)(/.*|)$`,
  "s",
);

/** The suffix of a package that holds one platform's binary, such as `linux-x64`. */
const PLATFORM =
  /(?<=^|[/-])(?:linux(?:musl)?|darwin|win32|windows)-(?:x64|arm64|ia32|arm|64|universal)(?:-(?:gnu\w*|musl\w*|msvc|glibc))?$/;

/** The part of a name that stands for any operating system and architecture. */
export const ANY_PLATFORM = "<platform>";

function portableName(name: string): string {
  return name.replace(PLATFORM, ANY_PLATFORM);
}

/** The key of the package that npm knows by a name. JSR's packages have their own key there too. */
export function npmKey(name: string): string {
  return `npm:${portableName(name)}`.replace(/^npm:@jsr\/(.*?)__/, "jsr:@$1/");
}

const strangers = new Map<string, PackageNames>();

/** Names the packages in a node_modules folder, using only that folder and the package.json next to it. */
function namesAlone(modules: string): PackageNames {
  if (!strangers.has(modules)) {
    strangers.set(modules, new PackageNames([modules]));
  }
  return strangers.get(modules)!;
}

/** The package that contains a path in a node_modules folder below `base`. */
export function inModules(
  path: string,
  base: string,
  names?: PackageNames,
): InPackage | undefined {
  path = slashed(path);
  const modules = modulesOf(path, base);
  const found = modules && (names ?? namesAlone(modules)).at(path, modules);
  if (!found) return undefined;
  const former = INNERMOST.exec(path)?.[1] ?? found.name;
  return {
    name: portableName(found.name),
    folder: found.folder,
    rest: path.slice(found.folder.length),
    ...former !== found.name && { formerName: portableName(former) },
  };
}

/** The package that contains a path below `cache`, which is Deno's npm cache. */
export function inCache(path: string, cache: string): InPackage | undefined {
  path = slashed(path);
  const [, folder, name, rest] = IN_CACHE.exec(path.slice(cache.length)) ?? [];
  return name
    ? {
      name: portableName(fromCacheName(name)),
      folder: path.slice(0, cache.length) + folder,
      rest,
    }
    : undefined;
}

const BASE_32 = "abcdefghijklmnopqrstuvwxyz234567";

/** Decodes a name in Deno's cache, which stores a name with capitals in base 32, after an underscore. */
function fromCacheName(name: string): string {
  if (!/^_[a-z2-7]+$/.test(name)) return name;
  const bits = [...name.slice(1)].map((digit) =>
    BASE_32.indexOf(digit).toString(2).padStart(5, "0")
  ).join("");
  const bytes = bits.match(/.{8}/g)?.map((byte) => parseInt(byte, 2));
  return bytes ? String.fromCharCode(...bytes) : name;
}

/**
 * The name and folder of each package in a node_modules folder, at any depth,
 * including symlinks to packages.
 */
export function* packagesInModules(
  modules: string,
  names: PackageNames = new PackageNames([modules]),
): Generator<[name: string, folder: string]> {
  for (const folder of filledSlots(slashed(modules))) {
    const found = names.at(folder, slashed(modules));
    if (found?.folder === folder) {
      yield [portableName(found.name), resolve(folder)];
    }
  }
}

/** The folder of each cached version of a package. Each registry has a folder, named after its URL. */
export function versionsInCache(cache: string, name: string): string[] {
  const registries = readFolder(cache).map((host) => resolve(cache, host.name));
  const configured = URL.parse(Deno.env.get("NPM_CONFIG_REGISTRY") ?? "");
  const paths = new Set([".", `.${configured?.pathname ?? ""}`]);
  const scope = /^@[^/]*\//.exec(name)?.[0] ?? "";
  const namesAt = (folder: string) => {
    if (name !== name.toLowerCase()) {
      return readFolder(folder).map((entry) => entry.name)
        .filter((other) => fromCacheName(other) === name);
    }
    return name.includes(ANY_PLATFORM)
      ? readFolder(resolve(folder, scope)).map((entry) => scope + entry.name)
        .filter((other) => portableName(other) === name)
      : [name];
  };
  return [
    ...new Set(
      registries.flatMap((registry) =>
        [...paths].map((path) => resolve(registry, path))
      ).flatMap((folder) =>
        namesAt(folder).map((cached) => resolve(folder, cached))
      ),
    ),
  ].flatMap((folder) =>
    readFolder(folder).filter((version) => version.isDirectory)
      .map((version) => resolve(folder, version.name))
  );
}
