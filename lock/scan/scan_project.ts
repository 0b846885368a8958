// Scans every installed package, and keeps the results for packages whose files have not changed.

import { ConfigError, messageOf } from "../../support/errors.ts";
import { stampOf } from "../../support/text_file.ts";
import { VERSION } from "../../support/version.ts";
import type { DenoInfo } from "../../runner/launch/import_graph.ts";
import { withVersion } from "../callers/chain.ts";
import type { Gain, ScanFindings } from "../check/findings.ts";
import {
  type Abilities,
  compareAbilities,
  toAbilities,
} from "../file/abilities.ts";
import { digestOf, keep, readKept } from "../file/cache_file.ts";
import { ANY_PLATFORM } from "../file/npm_folders.ts";
import type { Places } from "../file/places.ts";
import { dependencyPaths } from "./dependents.ts";
import {
  type InstalledPackage,
  installedPackages,
} from "./installed_packages.ts";
import { type Evidence, type LoadReader, scanPackage } from "./scan_package.ts";

/** Thrown where Paddock runs from its source, and Deno cannot download the tokenizer. */
export class NoTokenizerError extends ConfigError {}

const loadReader: LoadReader = async () => {
  try {
    return (await import("./read_script.ts")).readScript;
  } catch (error) {
    throw new NoTokenizerError(
      `Cannot read what packages can do, since Deno cannot load npm:js-tokens. Let it reach npm, or run the copy that "paddock add" makes. ${
        messageOf(error)
      }`,
    );
  }
};

/** What each installed package can do, and what of that `known` lacks. */
export async function scanProject(
  places: Places,
  info: DenoInfo,
  known?: Abilities,
): Promise<ScanFindings> {
  const packages = installedPackages(places, info);
  const evidence = await evidenceFor(packages, places);
  const counted = (installed: InstalledPackage) =>
    evidence.get(installed)!.filter(({ ability }) =>
      ability !== "native" || !isForOneSystem(installed)
    );

  let paths: Map<string, string[]> | undefined;
  const gains = new Map<string, Gain>();
  for (const installed of packages) {
    const { key: name } = installed;
    for (const { ability, file, line, ...rest } of counted(installed)) {
      if (known?.get(name)?.includes(ability)) continue;
      paths ??= dependencyPaths(packages, info, places);
      gains.getOrInsert(`${name} ${ability}`, {
        name,
        ability,
        source: { package: withVersion(installed), file, line },
        ...rest,
        ...!known?.has(name) && { broughtBy: paths.get(name) },
      });
    }
  }
  const can = toAbilities(
    packages.map((
      one,
    ) => [one.key, counted(one).map(({ ability }) => ability)]),
  );
  return {
    isFirst: !known,
    packages: [...new Set(packages.map(({ key }) => key))].sort().map((
      name,
    ) => ({ name, can: can.get(name) ?? [] })),
    gains: [...gains.values()].sort((a, b) =>
      compareAbilities(a.ability, b.ability) || (a.name < b.name ? -1 : 1)
    ),
  };
}

/**
 * A package such as fsevents is installed on one system, to hold an addon for it. No other system
 * could have recorded that. A package with a build for each platform has one key for all of them.
 */
function isForOneSystem({ key, manifest }: InstalledPackage): boolean {
  return !!manifest?.isForSomeSystems && !key.includes(ANY_PLATFORM);
}

async function evidenceFor(
  packages: InstalledPackage[],
  places: Places,
): Promise<Map<InstalledPackage, Evidence[]>> {
  const kept =
    await readKept<Record<string, Evidence[]>>(places, "abilities") ?? {};
  const next: typeof kept = {};
  const found = new Map<InstalledPackage, Evidence[]>();
  // Another Paddock may have other rules.
  const rules = [
    VERSION,
    import.meta.filename && stampOf(import.meta.filename),
  ];
  for (const installed of packages) {
    const stamps = installed.files.values().map((path) => path + stampOf(path));
    const digest = await digestOf(
      [...rules, installed.isFromGit, ...stamps].join("\n"),
    );
    found.set(
      installed,
      next[digest] = kept[digest] ?? await scanPackage(installed, loadReader),
    );
  }
  if (Object.keys(next).some((digest) => !kept[digest])) {
    await keep(places, "abilities", next);
  }
  return found;
}
