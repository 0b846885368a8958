import { readFolder } from "../../support/glob.ts";
import { fromFileUrl, resolve } from "../../support/paths.ts";
import { Owners } from "../callers/owners.ts";
import { packagesByName } from "../file/installed.ts";
import type { Places } from "../file/places.ts";
import { mappedImports } from "./dependencies.ts";

const known = new WeakMap<Places, Map<string, Set<string>>>();

/**
 * The folders of a package that the project has on the disk: in node_modules,
 * vendored, linked, or imported by a path. Deno's cache is not searched.
 */
export function packageFolders(key: string, places: Places): string[] {
  if (!known.has(places)) known.set(places, findAll(places));
  return [...known.get(places)!.get(key) ?? []];
}

function findAll(places: Places): Map<string, Set<string>> {
  const owners = new Owners(places, places.layers ?? []);
  const installed = [...packagesByName(places).values()].flat().map((
    [, folder],
  ) => folder);
  const mapped = mappedImports(places).filter((path) => path === resolve(path));
  const scripts = [
    ...[...installed, ...mapped].map((folder) => resolve(folder, "index.js")),
    ...owners.localFolders.flatMap(filesIn),
  ];
  const folders = new Map<string, Set<string>>();
  for (const owner of scripts.map((script) => owners.of(script))) {
    if (typeof owner === "string") continue;
    for (const key of [owner.key, owner.formerKey ?? owner.key]) {
      folders.set(
        key,
        (folders.get(key) ?? new Set()).add(fromFileUrl(owner.base)),
      );
    }
  }
  return folders;
}

function filesIn(folder: string): string[] {
  return readFolder(folder).filter(({ name }) =>
    name !== ".git" && name !== "node_modules"
  )
    .flatMap(({ name, isDirectory }) =>
      isDirectory ? filesIn(resolve(folder, name)) : resolve(folder, name)
    );
}
