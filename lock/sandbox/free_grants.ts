// What needs no grant in the lock still needs one in Deno's flags.

import { resolve, toFileUrl } from "../../support/paths.ts";
import { knowsSys } from "../../support/probe.ts";
import { readIfPresent } from "../../support/text_file.ts";
import { type Grants, unite } from "../../permissions/policy/grants.ts";
import { isOwnModule } from "../../support/own_files.ts";
import { packageOfUrl } from "../callers/url_packages.ts";
import { entriesIn } from "../entries/secrets.ts";
import { FREE_SYS, FREE_VARIABLES, PROBES } from "../file/free_names.ts";
import { installedNames, type Places } from "../file/places.ts";
import { GROUPS } from "../file/variables.ts";
import { FreeAccesses, MACHINE_FACTS, ownPrefixes } from "../rules/free.ts";

/** The flags for what any code may do. `modules` are those of the run's import graph. */
export function freeGrants(
  places: Places,
  modules: ReadonlySet<string>,
): Grants {
  const { installed, programs } = FreeAccesses.of(places);
  const prefixes = packageKeys(places, [...modules]).flatMap(ownPrefixes);
  return unite({
    read: { allow: [...installed, ...programs, ...MACHINE_FACTS.stat] },
    env: {
      allow: [
        ...FREE_VARIABLES,
        ...PROBES,
        "Symbol(*",
        ...Object.values(GROUPS).flat(),
        ...prefixes.map((prefix) => `${prefix}*`),
      ],
    },
    // `fs.access` asks for `uid`. A look at an installed file shows as much.
    sys: { allow: [...FREE_SYS.filter(knowsSys), "uid"] },
  });
}

/**
 * The flags for loading the project's modules while it runs. Deno asks for
 * folders on the way, so they cover the whole project.
 */
export function loaderGrants(places: Places): Grants {
  const { root, members = [] } = places;
  return unite({
    read: { allow: [root, ...members, ...FreeAccesses.of(places).loaderPaths] },
  });
}

/** Whether a module of the project loads others in a way that Deno checks. */
export function loadsModules(module: string): boolean {
  return module === resolve(module) && !/[/\\]node_modules[/\\]/.test(module) &&
    !isOwnModule(toFileUrl(module)) &&
    (/\.c[jt]s$/.test(module) ||
      /\brequire\b|\bcreateRequire\b|\bimport\s*\(|\bWorker\b/.test(
        new TextDecoder().decode(readIfPresent(module)),
      ));
}

/**
 * The packages that a run may load. The import graph has only direct
 * dependencies, so all that is installed counts too.
 */
function packageKeys(places: Places, modules: string[]): string[] {
  const direct = modules.flatMap((module) =>
    /^(npm|jsr):\/?(@?[^@/]+)/.exec(module)?.slice(1).join(":") ??
      packageOfUrl(module)?.key ?? []
  );
  const local = installedNames(places);
  const cache = places.denoDir && resolve(places.denoDir, "npm");
  const cached =
    cache && local.length === 0 && direct.some((key) => key.startsWith("npm:"))
      ? entriesIn(cache).flatMap(({ name }) => entriesIn(resolve(cache, name)))
        .map(({ name }) => name)
      : [];
  return [...direct, ...[...local, ...cached].map((name) => `npm:${name}`)];
}
