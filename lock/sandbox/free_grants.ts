// An access that needs no grant in the lock still needs a permission in Deno's flags.

import { resolve, toFileUrl } from "../../support/paths.ts";
import { knowsSys } from "../../support/probe.ts";
import { readIfPresent } from "../../support/text_file.ts";
import { type Grants, unite } from "../../permissions/policy/grants.ts";
import { isOwnModule } from "../../support/own_files.ts";
import { packageOfUrl } from "../callers/url_packages.ts";
import { entriesIn } from "../entries/secrets.ts";
import { FREE_SYS, FREE_VARIABLES, PROBES } from "../file/free_names.ts";
import { installedNames, type Places } from "../file/places.ts";
import { FREE_GROUPS } from "../file/variables.ts";
import { FreeAccesses, MACHINE_FACTS, ownPrefixes } from "../rules/free.ts";

/** The permissions for the free accesses. `modules` is every module in the run's import graph. */
export function freeGrants(
  places: Places,
  modules: ReadonlySet<string>,
): Grants {
  const { installed, programs, certificates } = FreeAccesses.of(places);
  const prefixes = packageKeys(places, [...modules]).flatMap(ownPrefixes);
  return unite({
    read: {
      allow: [
        ...installed,
        ...programs,
        ...certificates,
        ...MACHINE_FACTS.stat,
      ],
    },
    env: {
      allow: [
        ...FREE_VARIABLES,
        ...PROBES,
        "Symbol(*",
        ...Object.values(FREE_GROUPS).flat(),
        ...prefixes.map((prefix) => `${prefix}*`),
      ],
    },
    // `fs.access` asks for `uid`, which a `stat` of any installed file reveals anyway.
    sys: { allow: [...FREE_SYS.filter(knowsSys), "uid"] },
  });
}

/**
 * The permissions for loading the project's modules at run time. Deno also
 * checks the folders above a module, so these cover the whole project.
 */
export function loaderGrants(places: Places): Grants {
  const { root, members = [] } = places;
  return unite({
    read: { allow: [root, ...members, ...FreeAccesses.of(places).loaderPaths] },
  });
}

/** Whether a module of the project may load other modules in a way that needs `read` permission. */
export function loadsModules(module: string): boolean {
  return module === resolve(module) && !/[/\\]node_modules[/\\]/.test(module) &&
    !isOwnModule(toFileUrl(module)) &&
    (/\.c[jt]s$/.test(module) ||
      /\brequire\b|\bcreateRequire\b|\bimport\s*\(|\bWorker\b/.test(
        new TextDecoder().decode(readIfPresent(module)),
      ));
}

/**
 * The keys of the packages that a run may load. The import graph does not
 * look inside npm packages, so every installed package counts too.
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
