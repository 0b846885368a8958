// Decides whether a script belongs to the project, to a package or to Paddock.

import { parseJsonc } from "../../support/data/parse_jsonc.ts";
import { expandGlob, nameToRegExp } from "../../support/glob.ts";
import { isOwnModule } from "../../support/own_files.ts";
import {
  ancestors,
  dirname,
  fromFileUrl,
  isWithin,
  relative,
  resolve,
  toFileUrl,
} from "../../support/paths.ts";
import { readTextIfPresent } from "../../support/text_file.ts";
import type { Layer } from "../../permissions/config/layer.ts";
import { inModules, type InPackage, npmKey } from "../file/npm_folders.ts";
import { modulesOf, realFolder } from "../file/npm/layouts.ts";
import { manifestIn } from "../file/npm/manifests.ts";
import { moduleFolders, packageAt, type Places } from "../file/places.ts";
import type { Frame } from "../../runner/protocol/journal_messages.ts";
import { linesOfScript } from "./code.ts";
import { packageOfUrl } from "./url_packages.ts";

/** The key of an access with no traceable caller. */
export const UNKNOWN = "(unknown)";

/** The dependency that a script belongs to. */
export interface Package {
  /** Such as `npm:dotenv`. It has no version. */
  key: string;
  /** The key that a lock of version 2 may have for this script, if that differs. */
  formerKey?: string;
  version?: string;
  /** The URL of the package's folder. */
  base: string;
}

/** Whom a script belongs to. */
export type Owner = Package | "project" | "paddock";

/** The folders that `links` in deno.json names, by path or by glob. */
export function linkedFolders(layers: readonly Layer[]): string[] {
  return layers.flatMap(({ dir, deno }) =>
    [deno?.data.links ?? []].flat().map(String).flatMap((link) => {
      const names = link.split("/");
      const wild = names.findIndex((name) => /[*?]/.test(name));
      if (link.startsWith("!")) return [];
      return wild < 0 ? resolve(dir, link) : expandGlob({
        base: resolve(dir, ...names.slice(0, wild)),
        glob: names.slice(wild).join("/"),
        folders: true,
      });
    })
  );
}

/** Finds and caches the owner of each script that a project runs. */
export class Owners {
  #places: Places;
  #folders: string[];
  #links: string[];
  /** The real paths of the node_modules folders, which may be symlinks. */
  #modules: string[];
  #ownPatterns: RegExp[];
  #scripts = new Map<string, Owner>();
  /** For each path that was written during the run, who wrote it. A package stays its writer. */
  #writers = new Map<string, Package | "project">();
  #manifests = new Map<string, Package | undefined>();
  #renamed = new Map<string, boolean>();
  #versions = new Map<string, string | undefined>();

  constructor(places: Places, layers: readonly Layer[]) {
    this.#places = places;
    this.#folders = layers.map(({ dir }) => dir);
    this.#links = linkedFolders(layers);
    this.#modules = moduleFolders(places).flatMap((at) => realFolder(at) ?? [])
      .map((at) => resolve(at)).filter((at) => !isWithin(places.root, at));
    this.#ownPatterns = layers.flatMap(({ paddock }) => paddock?.data.own ?? [])
      .map(nameToRegExp);
  }

  /** The folders of linked and vendored packages. */
  get localFolders(): string[] {
    const vendors = this.#folders.map((folder) => resolve(folder, "vendor"));
    return [...this.#links, ...vendors];
  }

  /** Notes that a file, or a folder with all that is in it, was written by a package or else by the project. */
  noteWrite(path: string, writer?: Package): void {
    if (typeof this.#writers.get(path) === "object") return;
    this.#writers.set(path, writer ?? "project");
    for (const script of [path, toFileUrl(path)]) this.#scripts.delete(script);
  }

  /**
   * The owner of a frame. A script can take any name with a `sourceURL` comment.
   * So if the frame's file differs, and no source map explains that, the file counts.
   */
  ofFrame([script, file]: Frame): Owner {
    const isRenamed = script !== file &&
      /^(?:file:|https?:|[/\\]|[a-z]:[/\\])/i.test(script) &&
      this.#renamed.getOrInsertComputed(
        `${script} ${file}`,
        () =>
          toUrl(script) !== toUrl(file) &&
          !linesOfScript(script, this.#places)?.some((line) =>
            line.includes("sourceMappingURL=")
          ),
      );
    return this.of(isRenamed ? file : script);
  }

  /** The owner of a script, which is a URL or a path. */
  of(script: string): Owner {
    return this.#scripts.getOrInsertComputed(
      script,
      () => this.#classify(toUrl(script)),
    );
  }

  #classify(url: string): Owner {
    if (isOwnModule(url)) return "paddock";
    const found = url.startsWith("file:")
      ? this.#ofLocal(fromFileUrl(url))
      : packageOfUrl(url) ?? { key: UNKNOWN, base: url };
    if (!found) return "project";
    if (/^\w+:@paddock\/test$/.test(found.key)) return "paddock";
    const name = found.key.replace(/^(?:npm|jsr):/, "");
    const isOwn = found.key !== UNKNOWN &&
      this.#ownPatterns.some((pattern) =>
        pattern.test(found.key) || pattern.test(name)
      );
    return isOwn ? "project" : found;
  }

  /** A file that a package wrote is that package's. One in the temporary folder is the project's only if the project wrote it. */
  #ofLocal(path: string): Package | undefined {
    const found = this.#ofFile(path);
    const isInstalled = found && found.key !== UNKNOWN &&
      (!isWithin(path, this.#places.tmp) || path.includes("node_modules"));
    if (isInstalled) return found;
    const writers = ancestors(path).flatMap((at) =>
      this.#writers.get(at) ?? []
    );
    const isStray = writers.length === 0 && isWithin(path, this.#places.tmp);
    return writers.find((writer) => writer !== "project") ?? found ??
      (isStray ? { key: UNKNOWN, base: toFileUrl(dirname(path)) } : undefined);
  }

  #ofFile(path: string): Package | undefined {
    const { root } = this.#places;
    const isInside = isWithin(path, root);
    const base = isInside ? root : "";
    const installed = packageAt(path, this.#places) ?? inModules(path, base);
    if (installed) return this.#installed(installed, base);
    if (
      modulesOf(path, base) || this.#modules.some((at) => isWithin(path, at))
    ) {
      return { key: UNKNOWN, base: toFileUrl(dirname(path)) };
    }
    const vendor = this.#folders.map((folder) => resolve(folder, "vendor"))
      .find((folder) => isWithin(path, folder));
    if (vendor) return this.#vendored(path, vendor);
    const isMember = this.#folders.slice(1).some((at) => isWithin(path, at));
    const isLinked = this.#links.some((link) =>
      isWithin(path, link) && !isWithin(root, link)
    );
    if (isMember || (isInside && !isLinked)) return undefined;
    return this.#nearest(path, (folder) => !isWithin(root, folder));
  }

  #installed(
    { name, formerName, folder, rest }: InPackage,
    base: string,
  ): Package | undefined {
    // A symlink out of node_modules points to a workspace member or a linked package.
    const real = realFolder(folder);
    if (real && real !== folder && !modulesOf(real, base)) {
      return this.#ofFile(resolve(real + rest));
    }
    return {
      key: npmKey(name),
      ...formerName && { formerKey: npmKey(formerName) },
      version: this.#versionIn(folder),
      base: toFileUrl(resolve(folder)),
    };
  }

  /**
   * A vendored package keeps the key of the package that it is a copy of, if
   * its path or its manifest identifies that package.
   */
  #vendored(path: string, vendor: string): Package {
    const rest = relative(vendor, path);
    const [first, ...others] = rest.split("/");
    const host = /^(http_)?([\w-]+(?:\.[\w-]+?)+|localhost)(?:_(\d+))?$/.exec(
      first,
    );
    const origin = host && others.length > 0 &&
      `http${host[1] ? "" : "s"}://${host[2]}${host[3] ? `:${host[3]}` : ""}`;
    const remote = origin && packageOfUrl(`${origin}/${others.join("/")}`);
    const named = this.#nearest(
      path,
      (folder) => folder !== vendor && isWithin(folder, vendor),
    );
    if (remote && (remote.key.startsWith("jsr:") || !named)) {
      const folder = new URL(remote.base).pathname;
      return { ...remote, base: toFileUrl(resolve(vendor, first + folder)) };
    }
    return named ?? {
      key: `vendor:${
        first.replace(/[@-]v?\d+\.\d[^/]*?(?=\.[cm]?[jt]s$|$)/, "")
      }`,
      base: toFileUrl(others.length > 0 ? resolve(vendor, first) : vendor),
    };
  }

  #nearest(
    path: string,
    isCandidate: (folder: string) => boolean,
  ): Package | undefined {
    return ancestors(dirname(path)).values().filter(isCandidate)
      .map((folder) => this.#manifest(folder)).find(Boolean);
  }

  #versionIn(folder: string): string | undefined {
    if (!this.#versions.has(folder)) {
      this.#versions.set(folder, manifestIn(folder)?.version);
    }
    return this.#versions.get(folder);
  }

  #manifest(folder: string): Package | undefined {
    if (!this.#manifests.has(folder)) {
      this.#manifests.set(folder, readManifest(folder));
    }
    return this.#manifests.get(folder);
  }
}

function toUrl(script: string): string {
  return /^(?:[/\\]|[a-z]:[/\\])/i.test(script) ? toFileUrl(script) : script;
}

function readManifest(folder: string): Package | undefined {
  for (const file of ["deno.json", "deno.jsonc", "jsr.json", "package.json"]) {
    const path = resolve(folder, file);
    let data;
    try {
      const text = readTextIfPresent(path);
      data = text && parseJsonc(text, path).data;
    } catch {
      continue; // The user cannot fix a dependency's files.
    }
    const { name, version } = Object(data);
    if (typeof name !== "string") continue;
    return {
      key: `${file === "package.json" ? "npm" : "jsr"}:${name}`,
      version: typeof version === "string" ? version : undefined,
      base: toFileUrl(folder),
    };
  }
}
