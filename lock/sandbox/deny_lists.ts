// Deno's flags grant a folder with everything in it. These deny lists exclude
// the contents that the lock does not grant.

import { ancestors, isWithin, resolve } from "../../support/paths.ts";
import { statOrUndefined } from "../../support/probe.ts";
import { isGuarded } from "../../permissions/policy/policy.ts";
import {
  entriesIn,
  type PathUse,
  RUNS_LATER,
  SECRET_NAMES,
  SecretRules,
} from "../entries/secrets.ts";
import type { Places } from "../file/places.ts";

/** The paths that Deno's flags allow, for either reading or writing. */
export interface Opened {
  /** The files and folders that are granted with all their contents. */
  whole: string[];
  /** The granted paths that may contain a secret which the lock does not name. */
  general: string[];
  /** The secrets that the lock names. */
  named: string[];
  /** The folders that are allowed only for `stat` or `list`, so their contents must be denied. */
  looked: string[];
}

/** Finds the paths to deny, from what is on the disk now. It caches what it finds. */
export class DenyLists {
  #places: Places;
  #secrets: SecretRules;
  #found = new Map<string, string[]>();

  constructor(places: Places) {
    this.#places = places;
    this.#secrets = SecretRules.of(places);
  }

  /**
   * The paths to deny. No allowed path is inside a denied path, since Deno does
   * not always let the more specific path win.
   */
  pathsToDeny(
    use: PathUse,
    { whole, general, named, looked }: Opened,
  ): string[] {
    const secrets = general.flatMap((folder) => this.#secretsIn(folder, use));
    const beside = looked.filter((folder) => !isInAny(folder, whole))
      .flatMap((folder) => this.#names(folder));
    return [
      ...new Set([
        ...this.#apartFrom(secrets, named, []),
        ...this.#apartFrom(beside, whole, looked),
      ]),
    ];
  }

  /**
   * Removes from `paths` everything inside `open`. A folder that is or contains
   * a path in `open` or `looked` is replaced by its other contents.
   */
  #apartFrom(paths: string[], open: string[], looked: string[]): string[] {
    const ways = new Set([...open, ...looked].flatMap(ancestors));
    const visit = (path: string): string[] =>
      isInAny(path, open) || isGuarded("read", path)
        ? []
        : ways.has(path)
        ? this.#names(path).flatMap(visit)
        : [path];
    return [...new Set(paths)].flatMap(visit);
  }

  #secretsIn(folder: string, use: PathUse): string[] {
    const { root, home } = this.#places;
    const isSecret = (value: string) =>
      this.#secrets.in({ permission: use, value }) === value;
    // For `write`, the usual names are denied even if missing, so that a test
    // cannot create them.
    const usual = (at: string) =>
      [...SECRET_NAMES, ...use === "write" ? RUNS_LATER : []]
        .filter((name) => !name.includes("*")).map((name) => resolve(at, name))
        .filter((path) => use === "write" || statOrUndefined(path));
    const below = (at: string) =>
      this.#once(`${use} ${at}`, () => [...this.#secrets.below(at, use)]);
    const holds = (place?: string) => !!place && isWithin(place, folder);
    if (!holds(root) && !holds(home)) return below(folder);
    // A whole disk or home folder takes too long to walk, so outside the
    // project only direct children and the usual names are checked.
    const above = [...ancestors(root), ...home ? [home] : []].filter(holds);
    return [
      ...holds(root) ? below(root) : [],
      ...[
        ...above.flatMap((at) => this.#names(at)),
        ...[root, home!].filter(holds).flatMap(usual),
      ].filter(isSecret),
    ];
  }

  #names(folder: string): string[] {
    return this.#once(
      folder,
      () => entriesIn(folder).map(({ name }) => resolve(folder, name)),
    );
  }

  #once(key: string, find: () => string[]): string[] {
    if (!this.#found.has(key)) this.#found.set(key, find());
    return this.#found.get(key)!;
  }
}

function isInAny(path: string, folders: string[]): boolean {
  return folders.some((folder) => isWithin(path, folder));
}
