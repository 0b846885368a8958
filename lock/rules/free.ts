// Free accesses need no grant, because they reveal nothing private and change nothing.

import { COPY_FOLDER, ownCodeFolders } from "../../support/own_files.ts";
import {
  ancestors,
  basename,
  comparable,
  dirname,
  fromFileUrl,
  isWithin,
  resolve,
} from "../../support/paths.ts";
import { DEFAULT_IMPORTS } from "../../permissions/policy/grants.ts";
import type { Caller } from "../callers/chain.ts";
import { linkedFolders } from "../callers/owners.ts";
import { searchPath } from "../entries/search_path.ts";
import type { AttributedAccess } from "../entries/access_log.ts";
import { permissionOf } from "../file/entry.ts";
import {
  CERTIFICATE_VARIABLES,
  FREE_FILES,
  FREE_STATS,
  FREE_SYS,
} from "../file/free_names.ts";
import { moduleFolders, packageAt, type Places } from "../file/places.ts";
import { isFreeVariable } from "../file/variables.ts";
import { followLinks } from "./links.ts";
import { isSearchOnWindows } from "./windows.ts";

/**
 * The prefixes of the variables that a package may read without a grant: its
 * name or scope, then `_`. Without the `_`, a package named `user` could read
 * `USERNAME`.
 */
export function ownPrefixes(key: string): string[] {
  // A URL's key ends in the package's name, which may have a scope.
  const name = /(?:^npm:@?|^jsr:@|^https?:\/\/[^@]*\/@?)([^/]+)/.exec(key)?.[1]
    .toUpperCase();
  if (!name) return [];
  return [...new Set(["_", ""].map((gap) => `${name.replace(/\W+/g, gap)}_`))];
}

/** Whether a variable has the prefix of one of the packages that read it. */
export function hasOwnPrefix(name: string, callers: Caller[]): boolean {
  return callers.flatMap(({ key }) => ownPrefixes(key))
    .some((prefix) => name.startsWith(prefix));
}

/** The paths that tell the kind of machine, resolved for this system. */
export const MACHINE_FACTS: Readonly<Record<"stat" | "read", string[]>> = {
  stat: [...FREE_STATS, ...FREE_FILES].map((path) => resolve(path)),
  read: FREE_FILES.map((path) => resolve(path)),
};

/** The free accesses of one project. */
export class FreeAccesses {
  static #all = new WeakMap<Places, FreeAccesses>();
  /** The folders that hold installed packages. */
  readonly installed: string[];
  /** The folders in which code searches for a program. */
  readonly programs: string[];
  /**
   * The paths outside the project that the module loader checks while it
   * resolves a module inside the project.
   */
  readonly loaderPaths: string[];
  /** The files and folders of certificates that this machine's variables name. */
  readonly certificates: string[] = CERTIFICATE_VARIABLES
    .flatMap((name) => Deno.env.get(name) || []).map((path) => resolve(path));
  #places: Places;
  /** The folders in `installed` that hold only packages, so that any code may read them. */
  #public: string[];
  /** The `vendor` folders that Deno does not manage, which may hold anything. */
  #copied: string[];
  #linked: string[];

  static of(places: Places): FreeAccesses {
    if (!FreeAccesses.#all.has(places)) {
      FreeAccesses.#all.set(places, new FreeAccesses(places));
    }
    return FreeAccesses.#all.get(places)!;
  }

  private constructor(places: Places) {
    const { root, members = [], layers = [], denoDir, home } = places;
    const modules = moduleFolders(places).filter((at) => !isWithin(root, at));
    const linked = modules.map((at) => followLinks(at))
      .filter((real, index) =>
        real !== modules[index] && basename(real) === "node_modules"
      );
    this.#places = places;
    this.#linked = linkedFolders(layers).filter((at) => !isWithin(root, at));
    const vendors = [root, ...members].map((at) => resolve(at, "vendor"));
    const filled = layers[0]?.deno?.data.vendor
      ? [resolve(root, "vendor")]
      : [];
    this.#copied = vendors.filter((folder) => !filled.includes(folder));
    this.#public = [
      ...denoDir ? [resolve(denoDir, "npm")] : [],
      ...filled,
      ...linked,
      // Code that maps stack traces reads each file on the stack.
      ...ownCodeFolders(),
      resolve(root, COPY_FOLDER),
    ].filter((folder) => !isWithin(root, folder));
    this.installed = [...modules, ...this.#public, ...this.#copied];
    this.programs = searchPath().filter((folder) =>
      !isWithin(root, folder) && !(home && isWithin(home, folder))
    );
    this.loaderPaths = [
      ...ancestors(root).map((folder) => resolve(folder, "package.json")),
      ...[".js", ".json", ".node"].map((ending) => root + ending),
    ];
  }

  /** Whether an access needs no grant. */
  has(access: AttributedAccess): boolean {
    const { permission, value, callers, secret, isChange } = access;
    if (value === null || isChange) return false;
    if (permissionOf(permission) === "read" && this.#isCertificate(value)) {
      return true;
    }
    if (secret) return false;
    if (isSearchOnWindows(access)) return true;
    switch (permissionOf(permission)) {
      case "env":
        return isFreeVariable(value) ||
          (hasOwnPrefix(value, callers) && !access.mayBeCredential);
      case "sys":
        return FREE_SYS.includes(value) || value === "ca";
      case "import":
        return callers.length === 0 && DEFAULT_IMPORTS.includes(value);
      case "read":
        return this.#hasPath(access, value);
      default:
        return false;
    }
  }

  #isCertificate(path: string): boolean {
    return this.certificates.includes(path) ||
      (this.certificates.includes(dirname(path)) && /\.(?:crt|\d)$/.test(path));
  }

  #hasPath(
    { permission, isModuleLoad, callers }: AttributedAccess,
    path: string,
  ): boolean {
    const { root, members = [] } = this.#places;
    const isIn = (folders: string[]) =>
      folders.some((folder) => isWithin(path, folder));
    const isStatOrList = permission !== "read";
    if (MACHINE_FACTS[permission === "stat" ? "stat" : "read"].includes(path)) {
      return true;
    }
    if (isModuleLoad && (callers.length === 0 || isStatOrList)) {
      if (this.loaderPaths.includes(path)) return true;
      if (callers.length === 0 && isIn([root, ...members])) return true;
    }
    if (isModuleLoad && isIn(this.#linked)) return true;
    if (isIn(this.#copied)) {
      const isOwn = ({ base }: Caller) =>
        base.startsWith("file:") && isWithin(path, fromFileUrl(base));
      return !!isModuleLoad || callers.some(isOwn);
    }
    if (!isStatOrList) {
      return isIn(this.#public) || !!packageAt(path, this.#places);
    }
    const pathAndParent = [path, dirname(path)].map(comparable);
    return isIn(this.installed) ||
      this.programs.some((folder) =>
        pathAndParent.includes(comparable(folder))
      );
  }
}
