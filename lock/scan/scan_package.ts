// Reads one package's files for its abilities, and runs none of them.

import { statOrUndefined } from "../../support/probe.ts";
import { lineFinder, readIfPresent } from "../../support/text_file.ts";
import type { Ability } from "../file/abilities.ts";
import type { InstalledPackage } from "./installed_packages.ts";
import { mayGiveMore, NODE_MODULES } from "./names.ts";
import { fileAt, isForDevelopment, isScript } from "./package_files.ts";
import type { readScript } from "./read_script.ts";

/** An ability, and the place that shows it. */
export interface Evidence {
  ability: Ability;
  /** From the package's folder. */
  file: string;
  line: number;
  /** The code at that place. */
  code?: string;
  /** Set where `eval` stands for a file that cannot be read as a script. */
  isUnreadable?: boolean;
}

/** Gives {@linkcode readScript}. It needs a tokenizer, which is loaded only if some file calls for it. */
export type LoadReader = () => Promise<typeof readScript>;

const LARGE_FILE = 100_000;
const INSTALL_SCRIPTS = ["preinstall", "install", "postinstall"];
const RELATIVE_PATH = /(?:from|import|\()\s*["'`](\.\.?\/[^"'`\n]+)["'`]/g;
const MANIFEST =
  /^(?:.*node_modules\/(?:@[^/]+\/)?[^/]+\/)?(?:package\.json|binding\.gyp)$/;

/** A package's abilities, each with the first place that shows it. */
export async function scanPackage(
  installed: InstalledPackage,
  loadReader: LoadReader,
): Promise<Evidence[]> {
  const { files } = installed;
  // A large file is costly to read, and need not be if smaller ones have shown all that it could.
  const sizes = new Map(
    files.entries().map((
      [name, path],
    ) => [name, statOrUndefined(path)?.size ?? 0]),
  );
  const isLarge = (name: string) => Number(sizes.get(name)! > LARGE_FILE);
  const names = [...files.keys()].sort().sort((a, b) =>
    isLarge(a) - isLarge(b)
  );
  const found = new Map<Ability, Evidence>();
  const note = (evidence: Evidence) =>
    found.getOrInsert(evidence.ability, evidence);
  const toRead = new Set(
    names.filter((name) =>
      installed.isRemote || isScript(name) ||
      (name.endsWith(".node") && !isForDevelopment(name))
    ),
  );

  for (const file of names.filter((name) => MANIFEST.test(name))) {
    const { evidence, paths } = readManifest(file, installed);
    evidence.forEach(note);
    for (const path of paths) toRead.add(fileAt(path, file, files) ?? "");
  }
  // The set grows during the loop, by each further file that is loaded.
  for (const file of toRead) {
    if (file.endsWith(".node")) note({ ability: "native", file, line: 1 });
    if (!files.has(file) || /\.(?:node|json)$/.test(file)) continue;
    const source = textOf(files.get(file)!);
    if (
      source === undefined || (SCRIPT_NAME.test(file) && BINARY.test(source))
    ) {
      note({ ability: "eval", file, line: 1, isUnreadable: true });
      continue;
    }
    // A program in another language is started by something that has `run`, or by an installer.
    if (
      !SCRIPT_NAME.test(file) &&
      (BINARY.test(source) || /^#!(?!.*(?:node|deno|bun))/.test(source))
    ) continue;

    const further = (paths: Iterable<string>) =>
      [...paths].flatMap((path) => fileAt(path, file, files) ?? []).filter((
        name,
      ) => !toRead.has(name));
    const mayLoadMore = toRead.size < files.size &&
      further(source.matchAll(RELATIVE_PATH).map(([, path]) => path)).some((
        name,
      ) => !name.endsWith(".json"));
    if (!mayLoadMore && !mayGiveMore(source, found)) continue;

    const facts = (await loadReader())(source, /\.[cm]?tsx?$/.test(file));
    for (
      const name of further(
        facts.specifiers.filter((path) => path.startsWith(".")),
      )
    ) toRead.add(name);
    for (const [ability, offset] of facts.abilities) {
      if (found.has(ability)) continue;
      note({
        ability,
        file,
        ...placeOf(source, offset),
        ...ability === "eval" && facts.isUnreadable && { isUnreadable: true },
      });
    }
  }
  return [...found.values()];
}

const SCRIPT_NAME = /\.[cm]?[jt]sx?$/;

/** Bytes that are no text, at the start of a file. */
const BINARY = /^[^]{0,64}[\0\ufffd]/;

/** The abilities that a manifest shows, and the paths that it names. */
function readManifest(
  file: string,
  { files, isFromGit }: InstalledPackage,
): { evidence: Evidence[]; paths: string[] } {
  if (file.endsWith(".gyp")) {
    const abilities: Ability[] = ["install: node-gyp rebuild", "native"];
    return {
      evidence: abilities.map((ability) => ({ ability, file, line: 1 })),
      paths: [],
    };
  }
  const text = textOf(files.get(file)!) ?? "";
  let manifest;
  try {
    manifest = Object(JSON.parse(text));
  } catch {
    return {
      evidence: [{ ability: "eval", file, line: 1, isUnreadable: true }],
      paths: [],
    };
  }
  const { scripts, main, module, browser, bin, exports, imports } = manifest;
  // An installer builds a package that comes from a repository.
  const evidence = [
    ...INSTALL_SCRIPTS,
    ...isFromGit ? ["prepare", "prepack"] : [],
  ]
    .filter((name) =>
      typeof scripts?.[name] === "string" && scripts[name].trim()
    )
    .map((name): Evidence => ({
      ability: `install: ${scripts[name]}`,
      file,
      ...placeOf(text, Math.max(0, text.indexOf(`"${name}"`))),
    }));
  const words = evidence.flatMap(({ ability }) => ability.match(/[\w./-]+/g)!);
  // `imports` and `browser` can give one of Node's modules any name.
  for (const target of stringsIn([imports, browser])) {
    const name = target.replace(/^node:/, "");
    const ability = /^fs(?:\/promises)?$/.test(name)
      ? "write"
      : NODE_MODULES.get(name);
    const offset = text.lastIndexOf(`"${target}"`);
    if (ability) {
      evidence.push({ ability, file, ...placeOf(text, Math.max(0, offset)) });
    }
  }
  return {
    evidence,
    paths: [
      ...words,
      ...stringsIn([main, module, browser, bin, exports, imports]),
    ],
  };
}

function stringsIn(value: unknown): string[] {
  return typeof value === "string"
    ? [value]
    : Object.values(Object(value)).flatMap(stringsIn);
}

/** The line number of an offset, and the code around it. A bundle may be one line. */
function placeOf(
  text: string,
  offset: number,
): Pick<Evidence, "line" | "code"> {
  const before = text.slice(Math.max(0, offset - 60), offset).split("\n").at(
    -1,
  );
  const [after] = text.slice(offset, offset + 80).split("\n");
  // A slice would keep the whole text in memory.
  return {
    line: lineFinder(text)(offset),
    code: structuredClone((before + after).trim()),
  };
}

function textOf(path: string): string | undefined {
  try {
    const bytes = readIfPresent(path);
    return bytes && new TextDecoder().decode(bytes);
  } catch {
    return undefined; // It may not be read, or is too large for a string.
  }
}
