// A package is identified by what its dependents asked to install. Its own
// manifest is not trusted, or any package could take another's name and grants.

import { dirname, slashed } from "../../../support/paths.ts";
import { namesIn, realFolder } from "./layouts.ts";
import { type Manifest, manifestIn, registryName } from "./manifests.ts";

/** What one dependent's manifest says is installed in a folder. */
export type Claim =
  /** The folder holds the package with this name. */
  | { name: string }
  /**
   * The folder's package comes from no registry, so it counts as part of the
   * dependent whose folder is `suppliedBy`.
   */
  | { suppliedBy: string };

/** The claims on each installed package, by its real path. `tops` are the projects' node_modules folders. */
export function claimsIn(tops: readonly string[]): Map<string, Claim[]> {
  const tree = new Tree();
  const projects = tops.flatMap((modules) => {
    const folder = realFolder(dirname(modules));
    const manifest = folder && manifestIn(folder, true);
    return manifest ? [{ folder, ...manifest }] : [];
  });
  const overrides = projects.flatMap(({ overrides }) => overrides);

  /**
   * The package that an override installs under a name. An override may apply
   * to only some dependents, so the folder's manifest has to agree.
   */
  const overridden = (name: string, folder: string) =>
    overrides.filter(([key]) => key === name)
      .map(([, spec]) => registryName(name, spec))
      .find((target) => target && target === tree.manifest(folder)?.name);

  const byProjects = new Map<string, Claim[]>();
  for (const project of projects) {
    for (const [name, spec] of project.wants) {
      const folder = tree.find(name, project.folder);
      if (!folder || byProjects.has(folder)) continue;
      const realName = overridden(name, folder) ?? registryName(name, spec) ??
        name;
      byProjects.set(folder, [{ name: realName }]);
    }
  }

  const byPackages = new Map<string, Claim[]>();
  const shipped = new Set<string>();
  // The set grows during the loop, and a package comes before the packages nested in it.
  const dependents = new Set([
    ...byProjects.keys(),
    ...tops.flatMap((modules) => tree.foldersIn(modules)),
  ]);
  for (const dependent of dependents) {
    for (const folder of tree.bundledIn(dependent)) shipped.add(folder);
    for (const [name, spec] of tree.manifest(dependent)?.wants ?? []) {
      const folder = tree.find(name, dependent);
      if (!folder || folder === dependent || shipped.has(folder)) continue;
      const realName = overridden(name, folder) ?? registryName(name, spec);
      if (!byPackages.has(folder)) byPackages.set(folder, []);
      byPackages.get(folder)!.push(
        realName ? { name: realName } : { suppliedBy: dependent },
      );
      dependents.add(folder);
    }
  }
  return new Map([...byPackages, ...byProjects]);
}

/** The disk as a module loader sees it, with each folder read once. */
class Tree {
  #listings = new Map<string, Map<string, string>>();
  #manifests = new Map<string, Manifest | undefined>();

  manifest(folder: string): Manifest | undefined {
    if (!this.#manifests.has(folder)) {
      this.#manifests.set(folder, manifestIn(folder));
    }
    return this.#manifests.get(folder);
  }

  /** The real folders of the packages directly in a node_modules folder. */
  foldersIn(modules: string): string[] {
    return [...this.#listing(modules).values()];
  }

  /** The real folder that a package name resolves to, from the folder `from`. */
  find(name: string, from: string): string | undefined {
    const found = this.#listing(`${from.replace(/\/$/, "")}/node_modules`)
      .get(name);
    const parent = slashed(dirname(from));
    return found ?? (parent === from ? undefined : this.find(name, parent));
  }

  /** The folders of the packages that `host` says it bundles, and of their dependencies inside `host`. */
  bundledIn(host: string): Set<string> {
    const inside = (names: string[], from: string) =>
      names.flatMap((name) => this.find(name, from) ?? [])
        .filter((folder) => folder.startsWith(`${host}/`));
    const all = new Set(inside(this.manifest(host)?.bundles ?? [], host));
    for (const folder of all) {
      const names = this.manifest(folder)?.wants.map(([name]) => name) ?? [];
      for (const other of inside(names, folder)) all.add(other);
    }
    return all;
  }

  #listing(modules: string): Map<string, string> {
    let listing = this.#listings.get(modules);
    if (!listing) {
      this.#listings.set(modules, listing = new Map());
      for (const { name } of namesIn(modules)) {
        const real = !name.startsWith(".") && realFolder(`${modules}/${name}`);
        if (real) listing.set(name, real);
      }
    }
    return listing;
  }
}
