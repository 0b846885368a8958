import { disk } from "./disk.ts";
import { ConfigError, quote } from "./errors.ts";
import { resolve } from "./paths.ts";
import { holds, isMissing, statOrUndefined } from "./probe.ts";

// Square brackets are plain text, as in Deno's own patterns, so that a file
// such as `routes/[id].tsx` needs no escaping.
const TOKEN = /\\(.)|(?<=^|\/)\*\*(?:\/|$)|\*+|\[[!^]?[^\]/]+\]|[^]/g;

/** The first innermost `{a,b}` or `{1..3}` that is not escaped. */
const BRACES =
  /(?<!\\)\{((?:[^{}\\]|\\.|\{[\w-]+\})*?(?:,|\.\.)(?:[^{}\\]|\\.|\{[\w-]+\})*)\}/g;

const MAX_CHOICES = 4096;

/** Whether text has `*`, `?` or braces with choices in it. */
export function isGlob(text: string): boolean {
  return /[*?]/.test(text) || expandBraces(text)[0] !== text;
}

/** Each text that the braces of a glob stand for. They may nest, and hold slashes. */
export function expandBraces(glob: string): string[] {
  for (const { 0: whole, 1: inner, index } of glob.matchAll(BRACES)) {
    const choices = inner.includes(",") ? inner.split(",") : rangeOf(inner);
    if (!choices) continue;
    const all = new Set<string>();
    for (const choice of choices) {
      const text = glob.slice(0, index) + choice +
        glob.slice(index + whole.length);
      for (const one of expandBraces(text)) all.add(one);
      if (all.size > MAX_CHOICES) {
        throw new ConfigError(
          `Braces may stand for at most ${MAX_CHOICES} names.`,
        );
      }
    }
    return [...all];
  }
  return [glob];
}

function rangeOf(text: string): string[] | undefined {
  const [, ...ends] = /^(\d+)\.\.(\d+)$/.exec(text) ??
    /^([a-z])\.\.([a-z])$/i.exec(text) ?? [];
  if (ends.length === 0) return undefined;
  const isNumber = /\d/.test(text);
  const [low, high] = ends.map((end) =>
    isNumber ? Number(end) : end.charCodeAt(0)
  )
    .sort((a, b) => a - b);
  const width = Math.max(
    ...ends.map((end) => /^0./.test(end) ? end.length : 0),
  );
  return Array.from(
    { length: Math.min(high - low, MAX_CHOICES) + 1 },
    (_, n) =>
      isNumber
        ? String(low + n).padStart(width, "0")
        : String.fromCharCode(low + n),
  );
}

/** Escapes text so that a glob matches it literally. */
export function escapeGlob(text: string): string {
  return text.replace(/[\\*?{}[]/g, "\\$&");
}

/**
 * Compiles a glob over `/`-separated paths. Wildcards match dot files too. With
 * `hasClasses`, `[ab]` matches one of its characters as well as itself.
 */
export function globToRegExp(
  glob: string,
  flags = "",
  hasClasses = false,
): RegExp {
  const sources = expandBraces(glob).map((one) => globSource(one, hasClasses));
  return new RegExp(`^(?:${sources.join("|")})$`, `s${flags}`);
}

function globSource(glob: string, hasClasses: boolean): string {
  return glob.replace(
    TOKEN,
    (token, escaped: string | undefined, at: number) => {
      if (escaped !== undefined) return RegExp.escape(escaped);
      if (token === "**/") return "(?:[^/]+/)*";
      if (token === "?") return "[^/]";
      if (token[0] === "[" && token.length > 1) {
        const plain = `\\[${globSource(token.slice(1), false)}`;
        return hasClasses ? `(?:${plain}|${classSource(token)})` : plain;
      }
      if (token[0] !== "*") return RegExp.escape(token);
      return /^\/?\*\*$/.test(glob.slice(Math.max(0, at - 1))) ? ".*" : "[^/]*";
    },
  );
}

function classSource(token: string): string {
  const [, not, members] = /^\[([!^]?)(.*)\]$/s.exec(token)!;
  const parts = members.replace(
    /(.)-(.)|./gs,
    (one, low, high) =>
      low <= high
        ? `${RegExp.escape(low)}-${RegExp.escape(high)}`
        : RegExp.escape(one),
  );
  return not ? `[^/${parts}]` : `[${parts}]`;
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
  /** Whether it is for a denial, which enters linked folders and reads `[ab]` as a choice too. */
  isDenial?: boolean;
}

/** The absolute paths that a glob matches now. */
export function expandGlob(
  { base, glob, folders, isDenial }: GlobQuery,
): string[] {
  if (!holds("read", base)) {
    // `[id].tsx` is most likely a name, and is denied as that.
    if (isDenial && !/[*?]/.test(glob)) return [];
    throw new ConfigError(
      `Cannot expand ${
        quote(glob)
      }: that needs --allow-read=${base}. If this is "deno test -P=paddock", run "paddock sync".`,
    );
  }
  const pattern = globToRegExp(glob, "", isDenial);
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
      // As in a shell, `**` enters no link: in node_modules it would never end.
      const isLinked = isDenial && entry.isSymlink && depth < Infinity;
      if ((entry.isDirectory || isLinked) && level < depth) {
        visit(`${name}/`, level + 1);
      }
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
