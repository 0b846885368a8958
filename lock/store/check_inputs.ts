// What a check's drift came from, so that `accept` can tell when the report is out of date.

import { displayFile } from "../../support/data/document.ts";
import { quote } from "../../support/errors.ts";
import { resolve } from "../../support/paths.ts";
import { statOrUndefined } from "../../support/probe.ts";
import { readIfPresent } from "../../support/text_file.ts";
import type { Source } from "../callers/chain.ts";
import type { Gain, Row } from "../check/findings.ts";
import type { Places } from "../file/places.ts";
import {
  managerLockPaths,
  mappedImports,
  npmDependencies,
} from "./dependencies.ts";
import { Git } from "./git.ts";
import { packageFolders } from "./package_folders.ts";

/** A digest of each input. The key is a file's absolute path, or one of the two below. */
export type CheckInputs = Record<string, string>;

const HEAD = "git's HEAD";
const DEPENDENCIES = "the list of dependencies";

/** The inputs of any check: the dependencies and the package managers' lock files. */
export function projectInputs(places: Places): Promise<CheckInputs> {
  return digestsOf([DEPENDENCIES, ...managerLockPaths(places)], places);
}

/** What is behind some drift: the commit, each test file, and each source on the way to an access. */
export function driftInputs(
  rows: Row[],
  gains: Gain[],
  places: Places,
): Promise<CheckInputs> {
  const sources = rows.flatMap(({ drift }) => drift).flatMap((drift) =>
    [drift.source ?? [], drift.through ?? [], drift.calledBy ?? []].flat()
  );
  return digestsOf([
    HEAD,
    ...rows.map(({ file }) => resolve(places.root, file)),
    ...[...sources, ...gains.map(({ source }) => source)].flatMap((source) =>
      filesOf(source, places)
    ),
  ], places);
}

/** The name of an input that has changed since, if one has. */
export async function changedInput(
  inputs: CheckInputs,
  places: Places,
): Promise<string | undefined> {
  const now = await digestsOf(Object.keys(inputs), places);
  const name = Object.keys(inputs).find((name) => now[name] !== inputs[name]);
  return name && displayFile(name, places.root);
}

/** A report names a package's file from the package's folder, of which there may be several. */
function filesOf({ file, package: release }: Source, places: Places): string[] {
  if (!release) return [resolve(places.root, file)];
  return [release, release.replace(/@[^@/]*$/, "")]
    .flatMap((key) => packageFolders(key, places))
    .flatMap((folder) =>
      [file, "package.json"].map((name) => resolve(folder, name))
    );
}

async function digestsOf(
  names: string[],
  places: Places,
): Promise<CheckInputs> {
  const digests: CheckInputs = {};
  for (const name of new Set(names)) {
    const content = new Uint8Array(contentOf(name, places) ?? []);
    digests[name] = new Uint8Array(
      await crypto.subtle.digest("SHA-256", content),
    ).toHex();
  }
  return digests;
}

function contentOf(name: string, places: Places): Uint8Array | undefined {
  const encode = (text?: string) => new TextEncoder().encode(text);
  if (name === HEAD) return encode(new Git(places.root).commit("HEAD"));
  if (name === DEPENDENCIES) {
    return encode(quote([mappedImports(places), npmDependencies(places)]));
  }
  return statOrUndefined(name)?.isFile ? readIfPresent(name) : undefined;
}
