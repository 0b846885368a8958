// The npm packages that are installed for a project. The disk is read once, on first use.

import { ancestors, resolve } from "../../support/paths.ts";
import { PackageNames } from "./npm/names.ts";
import { packagesInModules } from "./npm_folders.ts";

interface Project {
  root: string;
  members?: readonly string[];
}

/** What has been found out about a project's node_modules folders. */
interface Installed {
  folders: string[];
  names: PackageNames;
  byName?: Map<string, [name: string, folder: string][]>;
}

const known = new WeakMap<Project, Installed>();

/** A project's node_modules folders, nearest first, and the names of the packages in them. */
export function installedAt(project: Project): Installed {
  if (!known.has(project)) {
    const { root, members = [] } = project;
    const folders = [...new Set([...members, ...ancestors(root)])]
      .map((folder) => resolve(folder, "node_modules"));
    known.set(project, { folders, names: new PackageNames(folders) });
  }
  return known.get(project)!;
}

/** The folders of the project's installed packages, by package name. */
export function packagesByName(
  project: Project,
): Required<Installed>["byName"] {
  const installed = installedAt(project);
  return installed.byName ??= Map.groupBy(
    installed.folders.flatMap((
      at,
    ) => [...packagesInModules(at, installed.names)]),
    ([name]) => name,
  );
}
