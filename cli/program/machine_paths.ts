// Finds the grants that hold only on this machine, and says what to do about each.

import { quote } from "../../support/errors.ts";
import { KINDS } from "../../support/kinds.ts";
import { displayPath, isWithin, relative } from "../../support/paths.ts";
import {
  type Grants,
  isPathValue,
  listed,
} from "../../permissions/policy/grants.ts";
import { isNearby } from "../../lock/file/checkout.ts";
import type { Places } from "../../lock/file/places.ts";

/** A warning for each path of this machine that the flags or the permission set would have. */
export function machinePathWarnings(
  grants: Grants,
  places: Places,
  cwd: string,
): string[] {
  const found = KINDS.flatMap((kind) =>
    listed(grants[kind]?.allow).flatMap((entry) => {
      const isSocket = kind === "net" && entry.startsWith("unix:");
      if (!isSocket && !isPathValue(kind, entry)) return [];
      const path = isSocket ? entry.slice(5) : entry;
      const isRelative = !isSocket &&
        [cwd, places.root].every((from) => displayPath(path, from) !== path);
      const advice = !isRelative && adviceFor(kind, path, places, cwd);
      return advice ? { path, advice } : [];
    })
  );
  return [...Map.groupBy(found, ({ advice }) => advice)].map(
    ([advice, group]) => {
      const paths = new Set(group.map(({ path }) => quote(path)));
      return `${[...paths].join(", ")} ${
        paths.size > 1 ? "belong" : "belongs"
      } to this machine. ${advice}`;
    },
  );
}

function adviceFor(
  kind: string,
  path: string,
  places: Places,
  cwd: string,
): string | undefined {
  const { root, tmp, home, denoDir } = places;
  const isIn = (folder?: string) => folder && isWithin(path, folder);
  if (kind === "net" && isIn(root)) {
    return "Deno takes a socket of the checkout only by its absolute path. Give the path that it has where you ship.";
  }
  if (isIn(denoDir) && !isIn(root)) {
    return `For a file in Deno's cache, set "nodeModulesDir": "auto" in deno.json and learn again: packages are then in ./node_modules.`;
  }
  const isApart = (folder?: string) => isIn(folder) && !isWithin(root, folder!);
  if (isIn(root) || (isNearby(path, places) && ![tmp, home].some(isApart))) {
    return `In place of an absolute path in or beside the checkout, write a relative one. From here, that is ${
      quote(relative(cwd, path) || ".")
    }.`;
  }
  if (kind === "run") {
    return "A program's full path may differ where you ship. Check that it does not, or start the program by its name and learn again.";
  }
  // One of these two folders may be inside the other.
  if (isIn(tmp) && !(isIn(home) && isWithin(home!, tmp))) {
    return "For the temporary folder, give the path that it has where you ship, or set TMPDIR (TEMP on Windows) there to a folder that you allow.";
  }
  if (isIn(home)) {
    return `For a path in the home folder, write "$HOME" in the flags and let the shell fill it in. A permission set cannot, so have the program take a relative path.`;
  }
  if (isWithin(root, path)) {
    return "A folder above the checkout allows all that is in it. Have the program stop its search at the project's folder.";
  }
}
