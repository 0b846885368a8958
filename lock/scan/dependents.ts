// Works out which of the project's own dependencies brought a package in.

import {
  type DenoInfo,
  isGraphEntry,
} from "../../runner/launch/import_graph.ts";
import { Owners } from "../callers/owners.ts";
import { PROJECT } from "../file/holders.ts";
import { registryName } from "../file/npm/manifests.ts";
import { npmKey } from "../file/npm_folders.ts";
import type { Places } from "../file/places.ts";
import { mappedImports, npmDependencies } from "../store/dependencies.ts";
import type { InstalledPackage } from "./installed_packages.ts";

/**
 * For each package's key, the shortest line of packages that leads to it, starting with
 * a dependency of the project. It is empty for such a dependency.
 */
export function dependencyPaths(
  packages: InstalledPackage[],
  info: DenoInfo,
  places: Places,
): Map<string, string[]> {
  const owners = new Owners(places, places.layers ?? []);
  const keyOf = (specifier: string): string => {
    const name = /^npm:\/?((?:@[^/]+\/)?[^@/]+)/.exec(specifier)?.[1];
    if (name) return npmKey(name);
    const owner = owners.of(specifier);
    return typeof owner === "object" ? owner.key : PROJECT;
  };
  const keysOf = (wants: [string, string][] = []) =>
    wants.map(([name, spec]) => npmKey(registryName(name, spec) ?? name));
  const edges = Map.groupBy<string, [string, string[]]>([
    [PROJECT, [
      ...keysOf(npmDependencies(places)),
      ...mappedImports(places).map(keyOf),
    ]],
    ...packages.map((
      { key, manifest },
    ): [string, string[]] => [key, keysOf(manifest?.wants)]),
    ...info.modules.map((
      { specifier, dependencies = [] },
    ): [string, string[]] => [
      isGraphEntry(specifier) ? PROJECT : keyOf(specifier),
      dependencies.flatMap(({ code }) =>
        code?.specifier ? keyOf(code.specifier) : []
      ),
    ]),
  ], ([key]) => key);

  const paths = new Map<string, string[]>([[PROJECT, []]]);
  // The map grows during the loop, so this is a breadth-first search.
  for (const [key, path] of paths) {
    for (const next of edges.get(key)?.flatMap(([, keys]) => keys) ?? []) {
      paths.getOrInsert(next, key === PROJECT ? [] : [...path, key]);
    }
  }
  return paths;
}
