import { disk } from "./disk.ts";
import { ConfigError, quote } from "./errors.ts";
import { resolve } from "./paths.ts";
import { holds, isMissing, statOrUndefined } from "./probe.ts";

// Square brackets are plain text, as in Deno's own patterns, so that a file
// such as `routes/[id].tsx` needs no escaping.
const TOKEN =
  /\\(.)|(?<=^|\/)\*\*(?:\/|$)|\*+|\?|\{((?:[^{},]*,)+[^{},]*)\}|[^]/g;

/** Whether text has `*`, `?` or `{a,b}` in it. */
export function isGlob(text: string): boolean {
  return /[*?]|\{[^{},]*,[^{}]*\}/.test(text);
}

/** Escapes text so that a glob matches it literally. */
export function escapeGlob(text: string): string {
  return text.replace(/[\\*?{}]/g, "\\$&");
}

/** Compiles a glob over `/`-separated paths. Wildcards match dot files too. */
export function globToRegExp(glob: string, flags = ""): RegExp {
  return new RegExp(`^${globSource(glob)}$`, `s${flags}`);
}

function globSource(glob: string): string {
  return glob.replace(TOKEN, (token, escaped?: string, choices?: string) => {
    if (escaped !== undefined) return RegExp.escape(escaped);
    if (choices) return `(?:${choices.split(",").map(globSource).join("|")})`;
    if (token === "**/") return "(?:[^/]+/)*";
    if (token === "?") return "[^/]";
    if (token[0] !== "*") return RegExp.escape(token);
    return token === "**" && /(?:^|\/)\*\*$/.test(glob) ? ".*" : "[^/]*";
  });
}

/** Compiles a pattern over test names, in which `*` stands for any text. */
export function nameToRegExp(pattern: string): RegExp {
  const source = pattern.split(/\*+/).map(RegExp.escape).join(".*");
  return new RegExp(`^${source}$`, "s");
}

/** A glob to expand. */
export interface GlobQuery {
  /** The folder to look in. */
  base: string;
  /** The pattern, relative to `base`. */
  glob: string;
  /** Whether folders match as well as files. */
  folders: boolean;
}

/** The absolute paths that a glob matches now. Linked folders are not entered. */
export function expandGlob({ base, glob, folders }: GlobQuery): string[] {
  if (!holds("read", base)) {
    throw new ConfigError(
      `Cannot expand ${quote(glob)}: that needs --allow-read=${base}`,
    );
  }
  const pattern = globToRegExp(glob);
  const depth = glob.includes("**") ? Infinity : glob.split("/").length;
  const found: string[] = [];
  const visit = (prefix: string, level: number): void => {
    for (const entry of readFolder(resolve(base, prefix))) {
      const name = prefix + entry.name;
      if (pattern.test(name)) {
        const path = resolve(base, name);
        const info = entry.isSymlink ? statOrUndefined(path) : entry;
        if (folders || info?.isFile) found.push(path);
      }
      if (entry.isDirectory && level < depth) visit(`${name}/`, level + 1);
    }
  };
  visit("", 1);
  return found;
}

/** A folder's entries, or none when it does not exist. */
export function readFolder(path: string): Deno.DirEntry[] {
  try {
    return [...disk.readDirSync(path)];
  } catch (error) {
    if (isMissing(error)) return [];
    throw error;
  }
}
