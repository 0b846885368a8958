// Code that searches parent folders, as for a config file, visits more folders
// in a deeper checkout. The lock has one placeholder for the whole search.

import { ancestors, isWithin, relative, resolve } from "../../support/paths.ts";
import { type Places, SEARCHES } from "../file/places.ts";
import { escapeWildcards } from "../file/wildcards.ts";

/**
 * Removes from `paths` those that belong to an upward search, and returns lock
 * values for them, such as `{parents}/name`. A search is recognized by the same
 * name being tried in a folder and in its parent.
 */
export function takeSearches(paths: Set<string>, places: Places): string[] {
  if (paths.values().every((path) => isWithin(path, places.root))) return [];
  const all = new Set(paths);
  const entries: string[] = [];
  const take = (
    start: keyof typeof SEARCHES,
    from: number,
    known: Set<string>,
  ) => {
    const place = places[SEARCHES[start]];
    const folders = place ? ancestors(place) : [];
    const [inner, outer] = folders.slice(from);
    for (const path of outer ? [...known] : []) {
      if (!isWithin(path, inner) || path === places.tmp) continue;
      const rest = relative(inner, path);
      // Only a search visits the parent of the run's temporary folder, so one
      // path there is enough evidence.
      if (start !== "{tmp-parents}") {
        const twin = resolve(outer, rest);
        // A twin inside `inner` is no sign of a search: a folder there just has
        // its parent's name.
        if (!known.has(twin) || (rest && isWithin(twin, inner))) continue;
      }
      entries.push(rest ? `${start}/${escapeWildcards(rest)}` : start);
      const home = rest && places.home ? [places.home] : [];
      for (const folder of [...folders, ...home]) {
        if (resolve(folder, rest) !== places.tmp) {
          paths.delete(resolve(folder, rest));
        }
      }
    }
  };
  take("{tmp-parents}", 1, all);
  take("{deno-dir-parents}", 0, all);
  take("{parents}", 0, all);
  take("{parents}", 1, paths);
  return entries;
}
