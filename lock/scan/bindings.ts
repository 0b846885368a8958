// Where the value of an expression goes: to which name, and whether it leaves the script.

import { HARMLESS_MEMBERS } from "./names.ts";
import type { Tokens } from "./tokens.ts";

/** The name of a variable, or a keyword. */
export const IDENTIFIER = /^[\p{ID_Start}$_][\p{ID_Continue}$]*$/u;

/** A keyword that declares the name or the pattern after it. */
export const DECLARES = /^(?:class|const|function|import|let|var)$/;

/** The index of the name, or of the pattern's closing brace, to which the expression that starts at an index is assigned. */
export function bindingOf(tokens: Tokens, start: number): number | undefined {
  const { texts } = tokens;
  // Step back over `a.b.`, `await` and the `(0, a.b)` that compilers write.
  while (tokens.isMember(start)) start -= 2;
  if (texts[start - 1] === "," && texts[start - 2] === "0") start -= 3;
  if (texts[start - 1] === "await") start--;
  const name = texts[start - 2] ?? "";
  return texts[start - 1] === "=" && (name === "}" || IDENTIFIER.test(name))
    ? start - 2
    : undefined;
}

/** Whether a harmless member is taken from the token at an index. */
export function hasHarmlessMember(tokens: Tokens, at: number): boolean {
  return HARMLESS_MEMBERS.has(tokens.memberAfter(at)?.[0] ?? "");
}

/** Whether a script uses nothing but harmless members of the module that it declares at `binding`. */
export function isUsedHarmlessly(tokens: Tokens, binding: number): boolean {
  const { texts, partners } = tokens;
  const start = texts[binding] === "}" ? partners[binding] ?? 0 : binding;
  const keyword = texts[start - 1] === "as" ? start - 3 : start - 1;
  // A bare assignment, or an export, passes the module on.
  if (!DECLARES.test(texts[keyword]) || texts[keyword - 1] === "export") {
    return false;
  }
  if (start < binding) {
    return texts.slice(start + 1, binding).every((text, index) =>
      !/^[{,]$/.test(texts[start + index]) || HARMLESS_MEMBERS.has(text)
    );
  }
  const uses = texts.keys().filter((at) =>
    texts[at] === texts[binding] && at !== binding && !tokens.isMember(at)
  ).toArray();
  return uses.length > 0 && uses.every((at) => hasHarmlessMember(tokens, at));
}

/** Whether the expression that starts at an index is exported, by itself or as a member of an object. */
export function isExported(tokens: Tokens, start: number): boolean {
  const { texts } = tokens;
  if (texts[start - 1] === "await") start--;
  if (/^(?:[{,:]|\.\.\.)$/.test(texts[start - 1])) {
    start = tokens.bracketAround(start) ?? 0;
    if (texts[start] !== "{") return false;
  }
  const before = texts.slice(Math.max(0, start - 4), start).join(" ");
  return /\bexport(?: default| \w+ \S+ =| =)?$|\bexports(?: \. \S+)? =$/.test(
    before,
  );
}
