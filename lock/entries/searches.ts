// A search through parent folders looks at more of them in a deeper checkout.

import { ancestors, isWithin, relative, resolve } from "../../support/paths.ts";
import { type Places, SEARCHES } from "../file/places.ts";
import { escapeWildcards } from "../file/wildcards.ts";

/**
 * Takes the paths that belong to a search out of a set, and gives entries for
 * them. A search shows as one name in two folders, of which one holds the other.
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
      // Nothing but a search leads to the run's own folder, which holds the temporary one.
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
