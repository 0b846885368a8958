import { ConfigError, quote } from "./errors.ts";
import { ALL, type Grants, KINDS, listed, LISTS, same } from "./grants.ts";

/** The first entry that no flag can carry: Deno splits values at each comma. */
export function entryWithComma(grants: Grants): string | undefined {
  return KINDS
    .flatMap((kind) => LISTS.flatMap((list) => listed(grants[kind]?.[list])))
    .find((entry) => entry.includes(","));
}

/** The command-line flags that give a process exactly these grants. */
export function toFlags(grants: Grants): string[] {
  const entry = entryWithComma(grants);
  if (entry !== undefined) {
    throw new ConfigError(
      `Cannot give ${quote(entry)} as a flag: Deno splits it at the comma. ` +
        `"paddock test" and a permission set in deno.json can enforce it.`,
    );
  }
  return describeFlags(grants);
}

/** The flags of {@linkcode toFlags}, for reading only: commas pass unchecked. */
export function describeFlags(grants: Grants): string[] {
  if (same(grants, ALL)) return ["--allow-all"];
  return KINDS.flatMap((kind) =>
    LISTS.flatMap((list) => {
      const entries = grants[kind]?.[list];
      if (entries === undefined) return [];
      return `--${list}-${kind}${entries === true ? "" : `=${entries}`}`;
    })
  );
}

/** Joins words into a command that a POSIX shell reads back as those words. */
export function shellJoin(words: readonly string[]): string {
  return words.map((word) =>
    /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`
  ).join(" ");
}
