// What Deno downloads for a project, as opposed to what a package manager installs.

import { readFolder } from "../../support/glob.ts";
import { relative, resolve, toFileUrl } from "../../support/paths.ts";
import { statOrUndefined } from "../../support/probe.ts";
import { readIfPresent } from "../../support/text_file.ts";
import { fileMatcher } from "../../permissions/config/rules.ts";
import { toHost } from "../../permissions/policy/policy.ts";
import type { Places } from "../file/places.ts";
import { importMapEntries, npmDependencies } from "../store/dependencies.ts";
import { SCRIPT_FILE } from "./package_files.ts";

/** What to ask `deno info` about. */
export interface Downloads {
  /** Each remote entry of the import maps, and each source file that may import something remote. */
  specifiers: string[];
  /** The hosts that those name. */
  hosts: string[];
  /** Whether Deno installs the npm packages too. */
  hasNpm: boolean;
}

const SKIPPED = /^\.|^(?:node_modules|vendor)$/;
const IMPORTED_URL = /\b(?:from|import)\s*\(?\s*["'](https?:\/\/[^"'\s]+)/g;

/** Whether an imported URL holds no code, so that the scan need not download it. */
export function isData(url: string): boolean {
  return url.endsWith(".json");
}

/** Finds where a project's own files name remote packages, whether or not a test imports them. */
export function downloadsOf(places: Places): Downloads {
  const { root, layers = [] } = places;
  const {
    nodeModulesDir = statOrUndefined(resolve(root, "package.json")) && "manual",
  } = Object(layers[0]?.deno?.data);
  const schemes = nodeModulesDir === "manual" ? "jsr|https?" : "jsr|https?|npm";
  const members = layers.flatMap(({ deno }) => deno?.data.name ?? []);
  const mapped = importMapEntries(places).filter(([, specifier]) =>
    new RegExp(`^(?:${schemes}):`).test(specifier) &&
    !members.includes(/^jsr:\/?(@[^/]+\/[^/@]+)/.exec(specifier)?.[1] ?? "")
  );
  const mentions = new RegExp(
    String.raw`\b(?:from|import|require)\s*\(?\s*["'](?:${
      [`(?:${schemes}):`, ...mapped.map(([name]) => RegExp.escape(name))].join(
        "|",
      )
    })`,
  );

  const specifiers = mapped.map(([, specifier]) => specifier).filter((one) =>
    !one.endsWith("/")
  );
  const urls = mapped.map(([, specifier]) => specifier).filter((one) =>
    /^https?:/.test(one)
  );
  for (const path of sourcesIn(places)) {
    const text = new TextDecoder().decode(readIfPresent(path));
    if (!mentions.test(text)) continue;
    specifiers.push(toFileUrl(path));
    for (const [, url] of text.matchAll(IMPORTED_URL)) urls.push(url);
  }
  const hasNpm = nodeModulesDir !== "manual";
  for (const [name, spec] of hasNpm ? npmDependencies(places) : []) {
    if (/^[^:/]*$/.test(spec)) specifiers.push(`npm:${name}@${spec || "*"}`);
  }
  return {
    specifiers,
    hosts: [
      ...new Set(
        urls.filter((url) => URL.canParse(url) && !isData(url)).map(toHost),
      ),
    ],
    hasNpm,
  };
}

/** The project's scripts, apart from those that config excludes. */
function* sourcesIn(places: Places): Generator<string> {
  const excluded =
    places.layers?.[0].deno?.data.exclude?.filter((glob) =>
      !glob.startsWith("!")
    ) ?? [];
  const isExcluded = fileMatcher(excluded);
  const walk = function* (folder: string): Generator<string> {
    for (const { name, isDirectory, isFile } of readFolder(folder)) {
      const path = resolve(folder, name);
      if (SKIPPED.test(name) || isExcluded(relative(places.root, path))) {
        continue;
      }
      if (isDirectory) yield* walk(path);
      else if (isFile && SCRIPT_FILE.test(name)) yield path;
    }
  };
  yield* walk(places.root);
}
