// A slot is a place in node_modules where a package manager can put a package.
// Slots are found from the outside in, since a package can ship folders that
// look like slots.

import { readFolder } from "../../../support/glob.ts";
import { slashed } from "../../../support/paths.ts";
import { statOrUndefined } from "../../../support/probe.ts";

/** A place for a package, or for a link to one. */
export interface Slot {
  /** With forward slashes, as all paths here are. */
  folder: string;
  /** The folder's name, including its scope. A slot in Yarn's store has no name. */
  name?: string;
  /** For a slot in a store, the store's part of the path, such as `.pnpm/ms@2.1.3`. */
  stored?: string;
}

/** The source of a pattern that captures a package's name. */
export const NAME: string = String.raw`((?:@[^/]+/)?[^/.@][^/]*)`;

/**
 * The source of a pattern for stores: the folders in which Deno, pnpm, Bun, npm
 * and Yarn keep each version apart.
 */
export const STORE: string = String.raw`\.(?:deno|pnpm|bun|store)`;

const IS_STORE = new RegExp(`^${STORE}$`);
const VERSION = String.raw`(?!node_modules/)(?:@[^/@]+/[^/]+@)?[^/]+`;
const STORED = new RegExp(
  `^/(${STORE}(?:/${VERSION})?)/(?:package|node_modules/${NAME})(?=/|$)`,
);
const PLAIN = new RegExp(`^/${NAME}`);
const NESTED = new RegExp(`^/node_modules/${NAME}`);

/** The outermost node_modules folder below `base` that contains a path. */
export function modulesOf(path: string, base = ""): string | undefined {
  const start = base.replace(/[/\\]$/, "").length;
  const at = slashed(path).indexOf("/node_modules/", start);
  return at < 0 ? undefined : `${slashed(path).slice(0, at)}/node_modules`;
}

/** The slots that contain a path in a node_modules folder, the outermost first. */
export function slotsOf(path: string, modules: string): Slot[] {
  const rest = path.slice(modules.length);
  const [whole, stored, name] = STORED.exec(rest) ?? [];
  // A store does not nest packages, so everything in this slot came with the package.
  if (whole) return [{ folder: modules + whole, name, stored }];
  const slots: Slot[] = [];
  let folder = modules;
  for (let match = PLAIN.exec(rest); match;) {
    folder += match[0];
    slots.push({ folder, name: match[1] });
    match = NESTED.exec(path.slice(folder.length));
  }
  return slots;
}

/** The folder of each occupied slot in a node_modules folder, at any depth. */
export function* filledSlots(modules: string): Generator<string> {
  for (const { name, isSymlink } of namesIn(modules)) {
    const folder = `${modules}/${name}`;
    if (IS_STORE.test(name)) yield* filledInStore(folder);
    if (name.startsWith(".")) continue;
    yield folder;
    if (!isSymlink) yield* filledSlots(`${folder}/node_modules`);
  }
}

function* filledInStore(store: string): Generator<string> {
  // npm has a folder for each scope. Other package managers put the scope in
  // the version folder's name.
  const versions = readFolder(store).flatMap(({ name }) => [
    `${store}/${name}`,
    ...(/^@[^@]+$/.test(name) ? readFolder(`${store}/${name}`) : [])
      .filter((inner) => inner.name.includes("@"))
      .map((inner) => `${store}/${name}/${inner.name}`),
  ]);
  for (const folder of [store, ...versions]) {
    if (statOrUndefined(`${folder}/package`)) yield `${folder}/package`;
    for (const { name } of namesIn(`${folder}/node_modules`)) {
      if (!name.startsWith(".")) yield `${folder}/node_modules/${name}`;
    }
  }
}

/** The entries of a node_modules folder. A scoped package is one entry, named `@scope/name`. */
export function namesIn(modules: string): Deno.DirEntry[] {
  return readFolder(modules).flatMap((entry) =>
    entry.name.startsWith("@")
      ? readFolder(`${modules}/${entry.name}`).map((inner) => ({
        ...inner,
        name: `${entry.name}/${inner.name}`,
      }))
      : entry
  );
}

/** A folder's real path, or `undefined` if it does not exist. */
export function realFolder(folder: string): string | undefined {
  return statOrUndefined(folder) && slashed(Deno.realPathSync(folder));
}
