import { disk } from "./disk.ts";
import {
  displayFile,
  type Document,
  placeOf,
  subdocument,
} from "./document.ts";
import { ConfigError, quote } from "./errors.ts";
import { evaluateScript } from "./evaluate_script.ts";
import { expandPath } from "./placeholders.ts";
import { parseJsonc } from "./parse_jsonc.ts";
import { ancestors, dirname, relative, resolve } from "./paths.ts";
import { holds, statOrUndefined } from "./probe.ts";
import type { PaddockConfig } from "./profile.ts";
import { fileMatcher } from "./rules.ts";
import { isRecord } from "./validate.ts";
import type { DenoJson, Layer } from "./layer.ts";
import { readTextIfPresent } from "./text_file.ts";

const DENO_FILES = ["deno.json", "deno.jsonc"];

/** The names of a standalone config, in the order in which they are tried. */
export const STANDALONE_FILES: readonly string[] = [
  "yaml",
  "yml",
  "json",
  "ts",
  "js",
]
  .map((extension) => `paddock.${extension}`);

/** What a search for config came to. */
export interface Found {
  /** The workspace root's config, then each member's. */
  layers: Layer[];
  /** Each file that was looked for, with its text if it was there. */
  files: Map<string, string | undefined>;
  /** Files that could have mattered but that this process may not read. */
  unreadable: string[];
  warnings: string[];
}

/** Throws if a place is a URL that does not name a local file. */
export function assertLocal(place: string | URL, what: string): void {
  if (
    !/^(?!file:)(?:[a-z][a-z\d+.-]+:\/\/|(?:jsr|npm|data):)/i.test(
      String(place),
    )
  ) return;
  throw new ConfigError(
    `Refusing the remote ${what} ${quote(String(place))}. Use a local file.`,
  );
}

/**
 * Finds and parses the config that governs a folder. `denoJson` is the file
 * that `--config` names, or `false` for `--no-config`.
 */
export async function findConfig(
  from: string,
  denoJson?: string | false,
): Promise<Found> {
  const search = new Search(denoJson);
  const nearest = denoJson
    ? dirname(denoJson)
    : ancestors(from).find((dir) => search.hasConfig(dir)) ?? from;
  const root =
    ancestors(nearest).slice(1).find((dir) =>
      fileMatcher(search.memberPatterns(dir))(relative(dir, nearest)) &&
      search.members(dir).includes(nearest)
    ) ?? nearest;
  const layers: Layer[] = [];
  for (const dir of [root, ...search.members(root)]) {
    layers.push(await search.layer(dir));
  }
  const { files, unreadable, warnings } = search;
  return { layers, files, unreadable, warnings };
}

class Search {
  files = new Map<string, string | undefined>();
  unreadable: string[] = [];
  warnings: string[] = [];
  #denoJson?: string | false;
  #parsed = new Map<string, Document<DenoJson> | undefined>();

  constructor(denoJson?: string | false) {
    this.#denoJson = denoJson;
    if (denoJson && this.#read(denoJson) === undefined) {
      throw new ConfigError(`Cannot find the config file ${quote(denoJson)}.`);
    }
  }

  hasConfig(dir: string): boolean {
    return !!this.#deno(dir) || this.#present(dir, STANDALONE_FILES).length > 0;
  }

  memberPatterns(dir: string): string[] {
    const workspace = this.#deno(dir)?.data.workspace;
    const members = Array.isArray(workspace) ? workspace : workspace?.members;
    return Array.isArray(members) ? members.map(String) : [];
  }

  members(dir: string): string[] {
    const patterns = this.memberPatterns(dir);
    const isMember = fileMatcher(patterns);
    const folders = patterns.filter((pattern) => !pattern.startsWith("!"))
      .flatMap((pattern) => expandPath(pattern, { dir, root: dir }, true));
    return [...new Set(folders)].sort().filter((folder) =>
      folder !== dir && isMember(relative(dir, folder)) &&
      (!holds("read", folder) || statOrUndefined(folder)?.isDirectory)
    );
  }

  async layer(dir: string): Promise<Layer> {
    const deno = this.#deno(dir);
    const standalone = this.#present(dir, STANDALONE_FILES);
    const hasKey = !!deno && "paddock" in deno.data;
    const sources = hasKey ? [deno.path, ...standalone] : standalone;
    const [used, ...unused] = sources.map((path) =>
      displayFile(path, disk.cwd())
    );
    if (unused.length > 0) {
      this.warnings.push(
        `Found more than one config: using ${used}, ignoring ${
          unused.join(", ")
        }.`,
      );
    }
    if (!used) {
      const names = deno
        ? STANDALONE_FILES
        : [...DENO_FILES, ...STANDALONE_FILES];
      const paths = names.map((name) => resolve(dir, name));
      this.unreadable.push(...paths.filter((path) => !holds("read", path)));
      return { dir, deno };
    }
    if (!hasKey) {
      return { dir, deno, paddock: await this.#standalone(standalone[0]) };
    }

    const paddock = subdocument<PaddockConfig>(deno, "paddock");
    if (typeof paddock.data === "string") {
      assertLocal(paddock.data, `config (${placeOf(paddock, [], disk.cwd())})`);
    }
    return { dir, deno, paddock };
  }

  async #standalone(path: string): Promise<Document<PaddockConfig>> {
    const text = this.#read(path)!;
    const document = path.endsWith(".json")
      ? parseJsonc(text, path)
      : /\.ya?ml$/.test(path)
      ? (await import("./parse_yaml.ts")).parseYaml(text, path)
      : await evaluateScript(text, path);
    return document as Document<PaddockConfig>;
  }

  #deno(dir: string): Document<DenoJson> | undefined {
    if (this.#denoJson === false) return undefined;
    if (!this.#parsed.has(dir)) {
      const path = this.#denoJson && dirname(this.#denoJson) === dir
        ? this.#denoJson
        : this.#present(dir, DENO_FILES)[0];
      const document = path ? parseJsonc(this.#read(path)!, path) : undefined;
      if (document && !isRecord(document.data)) {
        throw new ConfigError(
          `${placeOf(document, [], disk.cwd())}: Expected an object.`,
        );
      }
      this.#parsed.set(dir, document as Document<DenoJson> | undefined);
    }
    return this.#parsed.get(dir);
  }

  #present(dir: string, names: readonly string[]): string[] {
    return names.map((name) => resolve(dir, name))
      .filter((path) => this.#read(path) !== undefined);
  }

  #read(path: string): string | undefined {
    if (!this.files.has(path) && holds("read", path)) {
      this.files.set(path, readTextIfPresent(path));
    }
    return this.files.get(path);
  }
}
