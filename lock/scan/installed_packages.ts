// Finds every package that a project has installed, from any source.

import {
  fromFileUrl,
  isWithin,
  resolve,
  slashed,
} from "../../support/paths.ts";
import { statOrUndefined } from "../../support/probe.ts";
import type { DenoInfo } from "../../runner/launch/import_graph.ts";
import { linkedFolders, Owners, type Package } from "../callers/owners.ts";
import { filledSlots, realFolder } from "../file/npm/layouts.ts";
import {
  type Manifest,
  manifestIn,
  registryName,
} from "../file/npm/manifests.ts";
import { npmKey, versionsInCache } from "../file/npm_folders.ts";
import { moduleFolders, type Places } from "../file/places.ts";
import { filesIn, type PackageFiles } from "./package_files.ts";

/** One copy of a package. */
export interface InstalledPackage extends Package {
  files: PackageFiles;
  /** Its package.json, if it has one. */
  manifest?: Manifest;
  /** Set if its files are modules that Deno downloaded because something imports them. */
  isRemote?: boolean;
  /** Set if a dependent asks for it by a repository's address. */
  isFromGit?: boolean;
}

const GIT_SPEC =
  /^(?:git[+:@]|github:|gitlab:|bitbucket:|gist:|[\w-]+\/[\w.-]+(?:#|$))/;

/** The project's packages. `info` is Deno's graph of what it downloads for the project. */
export function installedPackages(
  places: Places,
  info: DenoInfo,
): InstalledPackage[] {
  const owners = new Owners(places, places.layers ?? []);
  const inFolders = packagesInFolders(places, info, owners);
  const fromGit = new Set(
    [places.root, ...places.members ?? []].map((folder) =>
      manifestIn(folder, true)
    )
      .concat(inFolders.map(({ manifest }) => manifest))
      .flatMap((manifest) => manifest?.wants ?? [])
      .flatMap(([name, spec]) => GIT_SPEC.test(spec) ? name : []),
  );
  const vendored = [places.root, ...places.members ?? []]
    .flatMap((
      folder,
    ) => [...filesIn(slashed(resolve(folder, "vendor")), new Set()).values()]);
  const remote = info.modules.filter((
    { specifier, local, mediaType = "", error },
  ) =>
    /^https?:/.test(specifier) && !error &&
    !/^(?:Json|D[cm]?ts|Wasm|Css)/.test(mediaType) &&
    // Deno gives no path for a module that it has put in `vendor`.
    (local
      ? !isWithin(local, resolve(places.root, "vendor"))
      : !places.layers?.[0].deno?.data.vendor)
  );
  return [
    ...inFolders.map((one) => ({
      ...one,
      isFromGit: one.base.includes("/node_modules/") &&
        fromGit.has(one.base.replace(/^.*\/node_modules\//, "")),
    })),
    ...packagesOfFiles(vendored.map((path) => [resolve(path), path]), owners),
    ...packagesOfFiles(
      remote.map(({ specifier, local = "" }) => [specifier, local]),
      owners,
    )
      .map((one) => ({ ...one, isRemote: true })),
  ];
}

/** The names of the dependencies that every install of the project has, and that are not among `keys`. */
export function notInstalled(
  places: Places,
  keys: ReadonlySet<string>,
): string[] {
  const manifests = [places.root, ...places.members ?? []].flatMap((folder) =>
    manifestIn(folder) ?? []
  );
  const modules = moduleFolders(places);
  const missing = manifests.flatMap(({ needs }) => needs).filter((
    [name, spec],
  ) =>
    !keys.has(npmKey(registryName(name, spec) ?? name)) &&
    !manifests.some((member) => member.name === name) &&
    !modules.some((folder) => statOrUndefined(resolve(folder, name)))
  );
  return [...new Set(missing.map(([name]) => name))];
}

/** The packages in node_modules, in Deno's cache of npm, and in the folders of `links`. */
function packagesInFolders(
  places: Places,
  { npmPackages }: DenoInfo,
  owners: Owners,
): InstalledPackage[] {
  const { root, checkout = [], denoDir, layers = [] } = places;
  // A node_modules folder above the repository is one machine's.
  const slots = moduleFolders(places).filter((at) =>
    [root, ...checkout].some((top) => isWithin(at, top))
  )
    .flatMap((modules) => [...filledSlots(slashed(modules))]);
  const ownersOf = (folders: string[]) =>
    folders.flatMap((folder) => {
      const real = realFolder(folder);
      const owner = real && statOrUndefined(real)?.isDirectory &&
        owners.of(resolve(real, "package.json"));
      return owner && typeof owner === "object" ? owner : [];
    });
  let all = ownersOf(slots);

  // Where Deno installs, its graph says what belongs to the project. It leaves old versions in
  // node_modules, and has yet to put new ones there.
  if (npmPackages) {
    const release = ({ key, version }: Package) => `${key}@${version}`;
    const onDisk = Map.groupBy(all, release);
    all = ownersOf(
      Object.values(npmPackages).flatMap(({ name, version, localPath }) =>
        localPath ??
          versionsInCache(resolve(denoDir!, "npm"), name).filter((at) =>
            slashed(at).endsWith(`/${version}`)
          )
      ),
    ).flatMap((cached) => onDisk.get(release(cached)) ?? cached)
      // What a package manager has put there may be other versions, whose scripts it runs.
      .concat(all.filter(({ base }) => !base.includes("/node_modules/.deno/")));
  }

  const byFolder = new Map(
    [...all, ...ownersOf(linkedFolders(layers))].map((
      owner,
    ) => [slashed(fromFileUrl(owner.base)).replace(/\/$/, ""), owner]),
  );
  // A folder that is nested in a package and is no package of its own came with it. A checkout's node_modules did not.
  const others = new Set(
    [...byFolder.keys()].flatMap((folder) =>
      folder.includes("/node_modules/") || isWithin(folder, denoDir ?? root)
        ? folder
        : [folder, `${folder}/node_modules`]
    ),
  );
  return [...byFolder].map(([folder, owner]) => ({
    ...owner,
    files: filesIn(folder, others),
    manifest: manifestIn(folder),
  }));
}

/** Groups files by their package. Each has the script that identifies it, and its path on the disk. */
function packagesOfFiles(
  files: [script: string, path: string][],
  owners: Owners,
): InstalledPackage[] {
  const packages = new Map<
    string,
    InstalledPackage & { files: Map<string, string> }
  >();
  for (const [script, path] of files) {
    const owner = owners.of(script);
    if (typeof owner !== "object") continue;
    const base = owner.base.startsWith("file:")
      ? fromFileUrl(owner.base)
      : owner.base;
    const name = slashed(script.slice(base.length)).replace(/^\//, "");
    packages.getOrInsert(`${owner.key} ${owner.base}`, {
      ...owner,
      files: new Map(),
    }).files.set(name, path);
  }
  return [...packages.values()];
}
