// What a project's own files say that it depends on.

import { isRecord } from "../../support/data/validate.ts";
import { ancestors, isWithin, resolve } from "../../support/paths.ts";
import { readIfPresent } from "../../support/text_file.ts";
import { manifestIn } from "../file/npm/manifests.ts";
import type { Places } from "../file/places.ts";

const NPM_LOCKS = [
  "package-lock.json",
  "npm-shrinkwrap.json",
  "pnpm-lock.yaml",
  "yarn.lock",
  "bun.lock",
];

/** Where the project's deno.lock would be, unless config turns it off. */
export function denoLockPath({ root, layers }: Places): string | undefined {
  const { lock } = Object(layers?.[0].deno?.data);
  const path = isRecord(lock) ? lock.path : lock;
  return lock === false
    ? undefined
    : resolve(root, typeof path === "string" ? path : "deno.lock");
}

/** Where a package manager may keep its lock file: in the project, in a member, or above them in the checkout. */
export function managerLockPaths(places: Places): string[] {
  const { root, members = [], checkout = [] } = places;
  const above = ancestors(root).filter((folder) =>
    checkout.some((top) => isWithin(folder, top))
  );
  const paths = [root, ...members, ...above].flatMap((folder) =>
    ["deno.lock", ...NPM_LOCKS].map((name) => resolve(folder, name))
  );
  return [...new Set(paths.concat(denoLockPath(places) ?? []))];
}

/** The name and specifier of each dependency in the package.json of the project and its members. */
export function npmDependencies(
  { root, members = [] }: Places,
): [name: string, spec: string][] {
  return [root, ...members].flatMap((folder) =>
    manifestIn(folder, true)?.wants ?? []
  );
}

/** The specifiers in the import maps of the project and its members, with each path made absolute. */
export function mappedImports(places: Places): string[] {
  return importMapEntries(places).map(([, specifier]) => specifier);
}

/** The same, each with the name that it is imported by. */
export function importMapEntries(
  { layers = [] }: Places,
): [name: string, specifier: string][] {
  const entriesIn = (text: string, from: string) =>
    [...text.matchAll(/"([^"]+)"\s*:\s*"([^"]+)"/g)].map((
      [, name, specifier],
    ): [string, string] => [
      name,
      specifier.startsWith(".") ? resolve(from, specifier) : specifier,
    ]);
  return layers.flatMap(({ dir, deno }) => {
    const { imports, scopes, importMap } = Object(deno?.data);
    const file = typeof importMap === "string"
      ? resolve(dir, importMap)
      : undefined;
    return [
      ...entriesIn(JSON.stringify([imports, scopes]), dir),
      ...file
        ? entriesIn(
          new TextDecoder().decode(readIfPresent(file)),
          resolve(file, ".."),
        )
        : [],
    ];
  });
}
