import { ConfigError, quote } from "./errors.ts";
import { escapeGlob, expandGlob, type GlobQuery, isGlob } from "./glob.ts";
import { basename, dirname, resolve } from "./paths.ts";
import { HOME_VARIABLE, peekEnv, peekTmp, TMP_VARIABLE } from "./probe.ts";
import { suggest } from "./suggest.ts";

/** What a profile's paths depend on besides its config. */
export interface Surroundings {
  /** The test file, for `{script-dirname}` and `{script-basename}`. */
  file?: string;
  /** `{tmp}`. Default: from the environment. */
  tmp?: string;
  /** `{home}`. Default: from the environment. */
  home?: string;
  /** Expands a glob. Default: from the disk. */
  expand?: (query: GlobQuery) => readonly string[];
}

/** The surroundings together with the folders of the config. */
export interface PathContext extends Surroundings {
  /** The folder that relative paths resolve against. */
  dir: string;
  /** `{workspace-root}`. */
  root: string;
}

const PLACEHOLDER = /\{([\w-]+)\}/g;
const NEEDS_FILE = "it needs a test file";

const VALUES: Record<string, (context: PathContext) => string> = {
  "workspace-root": ({ root }) => root,
  "script-dirname": ({ file }) => dirname(file ?? refuse(NEEDS_FILE)),
  "script-basename": ({ file }) => basename(file ?? refuse(NEEDS_FILE)),
  tmp: ({ tmp }) =>
    tmp ?? peekTmp() ?? refuse(`it needs --allow-env=${TMP_VARIABLE}`),
  home: ({ home }) =>
    home ?? peekEnv(HOME_VARIABLE) ??
      refuse(`it needs ${HOME_VARIABLE} set, and --allow-env=${HOME_VARIABLE}`),
  deno: () => Deno.execPath(),
};

function refuse(reason: string): never {
  throw new ConfigError(reason);
}

/** The names of the placeholders in an entry. */
export function placeholdersIn(entry: string): string[] {
  return [...entry.matchAll(PLACEHOLDER)].map((match) => match[1]);
}

/** What is wrong with an entry's placeholders, if anything. */
export function checkPlaceholders(entry: string): string | undefined {
  const name = placeholdersIn(entry).find((n) => !Object.hasOwn(VALUES, n));
  if (name === undefined) return undefined;
  const known = Object.keys(VALUES).map((known) => `{${known}}`);
  return `Unknown placeholder "{${name}}".${suggest(`{${name}}`, known)}`;
}

/** Fills in an entry's placeholders. Their values are never read as globs. */
export function fillPlaceholders(
  entry: string,
  context: PathContext,
  escape: (value: string) => string = (value) => value,
): string {
  return entry.replace(PLACEHOLDER, (token, name) => {
    try {
      return escape(VALUES[name](context));
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      throw new ConfigError(
        `Cannot fill in ${token} in ${quote(entry)}: ${error.message}`,
      );
    }
  });
}

/** The absolute paths that a path entry stands for. */
export function expandPath(
  entry: string,
  context: PathContext,
  folders: boolean,
): readonly string[] {
  const segments = entry.replace(/(?<=.)[/\\]+$/, "").split(/[/\\]/);
  const wild = isGlob(entry)
    ? Math.max(0, segments.findIndex((s) => /[*?]|\{[^}]*,/.test(s)))
    : segments.length;
  const fixed = segments.slice(0, wild).map((s) => `${s}/`).join("");
  const base = resolve(context.dir, fillPlaceholders(fixed, context));
  if (wild === segments.length) return [base];
  const rest = segments.slice(wild).join("/");
  const glob = fillPlaceholders(rest, context, escapeGlob);
  return (context.expand ?? expandGlob)({ base, glob, folders });
}
