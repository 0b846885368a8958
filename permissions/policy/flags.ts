import { ConfigError, quote } from "../../support/errors.ts";
import { KINDS } from "../../support/kinds.ts";
import { IS_WINDOWS } from "../../support/paths.ts";
import { ALL, type Grants, listed, LISTS, same } from "./grants.ts";

/** The `sys` names that a permission set takes and a flag does not. */
const SET_ONLY = /^(?:ca|inspector|sete?[gu]id|umask)$/;

/** Why no flags can carry these grants, if they cannot. */
export function flagObstacle(grants: Grants): string | undefined {
  for (const kind of KINDS) {
    for (const entry of LISTS.flatMap((list) => listed(grants[kind]?.[list]))) {
      const cause = entry.includes(",")
        ? "splits it at the comma"
        : kind === "sys" && SET_ONLY.test(entry) &&
          "knows it only in a permission set";
      if (cause) return `Cannot give ${quote(entry)} as a flag: Deno ${cause}.`;
    }
  }
}

/** The command-line flags that give a process exactly these grants. */
export function toFlags(grants: Grants): string[] {
  const obstacle = flagObstacle(grants);
  if (obstacle) {
    throw new ConfigError(
      `${obstacle} "paddock test" and a permission set in deno.json can enforce it.`,
    );
  }
  return describeFlags(grants);
}

/** The flags of {@linkcode toFlags}, for reading only: no obstacle is checked. */
export function describeFlags(grants: Grants): string[] {
  if (same(grants, ALL)) return ["--allow-all"];
  return KINDS.flatMap((kind) =>
    LISTS.flatMap((list) => {
      const entries = grants[kind]?.[list];
      if (entries === undefined) return [];
      // Deno 2.9.0 reads a list after --ignore-read as one entry, and so ignores nothing.
      if (list === "ignore" && kind === "read" && entries !== true) {
        return entries.map((entry) => `--ignore-${kind}=${entry}`);
      }
      return `--${list}-${kind}${entries === true ? "" : `=${entries}`}`;
    })
  );
}

/** A word as a POSIX shell reads it back. So does that of `deno task`, which does not take `'\''`. */
export function posixQuote(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word)
    ? word
    : `'${word.replaceAll("'", `'"'"'`)}'`;
}

function windowsQuote(word: string): string {
  return /^[\w@+=:,./\\-]+$/.test(word)
    ? word
    : `"${word.replaceAll('"', '""')}"`;
}

/** Joins words into a command that this system's shell reads back as those words. */
export function shellJoin(words: readonly string[]): string {
  return words.map(IS_WINDOWS ? windowsQuote : posixQuote).join(" ");
}
