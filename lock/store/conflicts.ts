// What the text of a badly merged lock shows, for when git lacks the versions behind it.

import { type RepeatedKey, setKey } from "../../support/data/parse_jsonc.ts";
import { isRecord } from "../../support/data/validate.ts";
import { ConfigError, quote } from "../../support/errors.ts";
import { LOCK_NAME } from "../file/lock_file.ts";

const MARKER = /^(?:<{7,}|\|{7,}|={7,}|>{7,})(?: .*)?\r?$/gm;

/** The markers that may follow each one. Only git's `diff3` styles show the base, after `|`. */
const NEXT: Record<string, string> = {
  ">": "<",
  "<": "|=",
  "|": "=",
  "=": ">",
};

/** Whether a text has the markers of a merge conflict. */
export function hasMarkers(text: string): boolean {
  return text.search(MARKER) >= 0;
}

/**
 * The text as each side of its markers has it, and as the base has it if they
 * show that. Gives `undefined` if a side leaves a bracket open or closes another
 * line's, since the grants after it may then belong to another holder.
 */
export function sidesOf(
  text: string,
): [base: string | undefined, ours: string, theirs: string] | undefined {
  const sides: Record<string, string> = { "|": "", "<": "", "=": "" };
  let [last, start, hasBase] = [">", 0, true];
  for (const { 0: marker, index } of text.matchAll(MARKER)) {
    const part = text.slice(start, index);
    if (!NEXT[last].includes(marker[0])) return undefined;
    if (last === ">") { for (const side in sides) sides[side] += part; }
    else if (isBalanced(part)) sides[last] += part;
    else if (last === "|") hasBase = false;
    else return undefined;
    if (last === "<" && marker[0] === "=") hasBase = false;
    [last, start] = [marker[0], index + marker.length + 1];
  }
  if (last !== ">") return undefined;
  const whole = (side: string) => sides[side] + text.slice(start);
  return [hasBase ? whole("|") : undefined, whole("<"), whole("=")];
}

function isBalanced(text: string): boolean {
  let [depth, isInString] = [0, false];
  for (let at = 0; at < text.length && depth >= 0; at++) {
    if (text[at] === "\\") at++;
    else if (text[at] === '"') isInString = !isInString;
    else if (isInString) continue;
    else if ("[{".includes(text[at])) depth++;
    else if ("]}".includes(text[at])) depth--;
  }
  return depth === 0;
}

/** The keys that let the grants beside them allow more. */
const MARKS = ["anyCaller", "oldRules"];

/** Unites the values of a key that appears twice, keeping the grants of both. It changes the first. */
export function uniteRepeat(
  { key, line, first, second }: RepeatedKey,
  isNote = false,
): unknown {
  if (Array.isArray(first) && Array.isArray(second)) {
    for (const item of second) first.push(item);
    return first;
  }
  if (isRecord(first) && isRecord(second)) {
    for (const mark of MARKS) {
      if ((first[mark] === true) === (second[mark] === true)) continue;
      delete first[mark];
      delete second[mark];
    }
    for (const [inner, value] of Object.entries(second)) {
      const repeat = { key: inner, line, first: first[inner], second: value };
      setKey(
        first,
        inner,
        Object.hasOwn(first, inner)
          ? uniteRepeat(repeat, key === "why")
          : value,
      );
    }
    return first;
  }
  if (first === second || isNote) return first;
  // `true` grants the whole permission, which covers any list.
  if ([first, second].includes(true) && [first, second].some(Array.isArray)) {
    return true;
  }
  throw new ConfigError(
    `${LOCK_NAME}:${line}: The key ${
      quote(key.slice(0, 200))
    } appears twice, with values that cannot be united. Remove one.`,
  );
}
