import { ConfigError, quote } from "../../support/errors.ts";
import {
  escapeGlob,
  expandBraces,
  expandGlob,
  type GlobQuery,
} from "../../support/glob.ts";
import { basename, dirname, resolve } from "../../support/paths.ts";
import {
  holds,
  HOME_VARIABLE,
  peekEnv,
  peekTmp,
  statOrUndefined,
  TMP_VARIABLE,
} from "../../support/probe.ts";
import { suggest } from "../../support/suggest.ts";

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
  tmp: ({ tmp }) => tmp ?? peekTmp() ?? refuse(lacks(TMP_VARIABLE)),
  home: ({ home }) =>
    home ?? peekEnv(HOME_VARIABLE) ??
      refuse(
        holds("env", HOME_VARIABLE)
          ? `it needs ${HOME_VARIABLE} set`
          : lacks(HOME_VARIABLE),
      ),
  deno: () => Deno.execPath(),
};

function lacks(variable: string): string {
  return `it needs --allow-env=${variable}. If this is "deno test -P=paddock", run "paddock sync".`;
}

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

/** The forms of other tools' globs, which as plain text would match nothing. */
const FOREIGN =
  /[?*+@!]\([^/]*\)|\[\[:\w+:\]\]|\{\w+\.\.\w+\.\.\d+\}|[*?].*\/\.\.(?:\/|$)/;

/**
 * The absolute paths that a path entry stands for. An allowed folder would grant
 * all that is in it, so a glob that is not a `denial` takes `files` only.
 */
export function expandPath(
  entry: string,
  context: PathContext,
  use: "files" | "folders" | "denial",
): readonly string[] {
  const isDenial = use === "denial";
  const path = entry.replace(/(?<=.)[/\\]+$/, "").replaceAll("\\", "/");
  const literal = resolve(context.dir, fillPlaceholders(path, context));
  const foreign = isDenial && FOREIGN.exec(path)?.[0];
  if (foreign && !(holds("read", literal) && statOrUndefined(literal))) {
    throw new ConfigError(
      `Cannot enforce ${quote(entry)}: a glob here has no ${
        quote(foreign)
      }. Use *, **, ? or {a,b}.`,
    );
  }
  const choices = expandBraces(path);
  const wild = isDenial ? /[*?]|\[.+\]/ : /[*?]/;
  return choices.flatMap((choice) => {
    const names = choice.split("/");
    const literal = resolve(context.dir, fillPlaceholders(choice, context));
    let first = names.findIndex((name) => wild.test(name));
    // A denial holds for a name that is spelt out, whether or not it exists yet.
    if (first < 0 && (isDenial || choice === path)) return literal;
    if (first < 0) first = names.length - 1;
    const fixed = names.slice(0, first).map((name) => `${name}/`).join("");
    const base = resolve(context.dir, fillPlaceholders(fixed, context));
    const rest = names.slice(first).filter((name) => !/^\.?$/.test(name));
    const glob = fillPlaceholders(rest.join("/"), context, escapeGlob);
    const isSpeltOut = isDenial && !/[*?]/.test(choice);
    const query = { base, glob, folders: use !== "files", isDenial };
    return [
      ...isSpeltOut ? [literal] : [],
      ...(context.expand ?? expandGlob)(query),
    ];
  });
}
