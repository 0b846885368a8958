// Reads what package.json files, and package managers' own records, say is installed.

import { readTextIfPresent, stampOf } from "../../../support/text_file.ts";
import { NAME } from "./layouts.ts";

/** What a package.json says. Its author can write anything there. */
export interface Manifest {
  name?: string;
  version?: string;
  /** The package's dependencies: each name in node_modules, with the specifier of what to install there. */
  wants: [name: string, spec: string][];
  /** Those of `wants` that every install has, whatever the system and the installer's options. */
  needs: [name: string, spec: string][];
  /** Whether it names the operating systems that it installs on. */
  isForSomeSystems: boolean;
  /** The dependencies that the package bundles in its own node_modules. */
  bundles: string[];
  /** The specifiers that replace any package's dependency of that name. */
  overrides: [name: string, spec: string][];
}

/** If two of these fields list the same name, the later field decides what is installed. */
const FIELDS = ["peerDependencies", "dependencies", "optionalDependencies"];
const IS_NAME = new RegExp(`^${NAME}$`);

/** The manifest in a folder. Only a project's own `devDependencies` are installed. */
export function manifestIn(
  folder: string,
  isProject = false,
): Manifest | undefined {
  const data = readJson(`${folder}/package.json`);
  if (!data) return undefined;
  const wants = [...FIELDS, ...isProject ? ["devDependencies"] : []]
    .flatMap((field) => specsIn(data[field]))
    .filter(([name]) => IS_NAME.test(name));
  const bundled = data.bundleDependencies ?? data.bundledDependencies;
  return {
    name: typeof data.name === "string" ? data.name : undefined,
    version: typeof data.version === "string" ? data.version : undefined,
    wants: [...new Map(wants)],
    needs: specsIn(data.dependencies).filter(([name]) =>
      !Object(data.optionalDependencies)[name]
    ),
    isForSomeSystems: [data.os ?? []].flat().length > 0,
    bundles: bundled === true
      ? wants.map(([name]) => name)
      : [bundled ?? []].flat().map(String),
    overrides: [data.overrides, data.resolutions].flatMap(specsIn).map((
      [key, spec],
    ) => [/((?:@[^/]+\/)?[^/@]+)(?:@[^/]*)?$/.exec(key)?.[1] ?? key, spec]),
  };
}

function specsIn(field: unknown): [string, string][] {
  return Object.entries(Object(field)).flatMap(([name, spec]) =>
    typeof spec === "string" ? [[name, spec]] : specsIn(spec)
  );
}

/**
 * The name of the package that a specifier installs from a registry, or
 * `undefined` for a file, a URL or a repository.
 */
export function registryName(name: string, spec: string): string | undefined {
  const [, protocol, alias] =
    /^(npm|jsr):(@[^/@]+\/[^/@]+|[^/@]+(?=@)|[a-z][\w.-]*$)?/i.exec(spec) ?? [];
  if (!protocol) return /[:/\\]|\.t(?:gz|ar)/.test(spec) ? undefined : name;
  const realName = alias ?? name;
  return protocol === "jsr"
    ? realName.replace(/^@(.*)\//, "@jsr/$1__")
    : realName;
}

/** The folders that npm or Yarn says it installed in a node_modules folder, if it keeps a record there. */
export function recordedIn(modules: string): Set<string> | undefined {
  const { packages } = readJson(`${modules}/.package-lock.json`) ?? {};
  const paths = packages
    ? Object.keys(packages)
    : readText(`${modules}/.yarn-state.yml`)?.match(/(?<=^ +- ").+(?=")/gm);
  const parent = modules.slice(0, modules.lastIndexOf("/"));
  return paths ? new Set(paths.map((path) => `${parent}/${path}`)) : undefined;
}

function readText(path: string): string | undefined {
  try {
    return readTextIfPresent(path);
  } catch {
    return undefined; // The user cannot fix a dependency's files.
  }
}

const parsed = new Map<string, Record<string, unknown> | undefined>();

/** Naming a package, and scanning it, each read its manifest. It is parsed again only if it has changed. */
function readJson(path: string): Record<string, unknown> | undefined {
  return parsed.getOrInsertComputed(
    path + stampOf(path),
    () => parseJson(path),
  );
}

function parseJson(path: string): Record<string, unknown> | undefined {
  const text = readText(path);
  if (text === undefined) return undefined;
  try {
    return Object(JSON.parse(text));
  } catch {
    return {};
  }
}
