// A schema library would add 7 to 14 percent to every test file that imports
// Paddock, and its messages would all need replacing, so these few stand in.

import { ConfigError, quote } from "../errors.ts";
import { suggest } from "../suggest.ts";
import type { KeyPath, Problem } from "./document.ts";
import { MAX_PROBLEMS } from "./limits.ts";

/** Gives what is wrong with the value at a path. */
export type Schema = (value: unknown, path: KeyPath) => Problem[];

/** Whether a value is an object with keys, rather than a list or null. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** A schema that looks at the value to choose another. No choice accepts it. */
export function choose(pick: (value: unknown) => Schema | undefined): Schema {
  return (value, path) => pick(value)?.(value, path) ?? [];
}

/** Refuses any value. */
export function refuse(message: string): Schema {
  return (_, path) => [{ path, message }];
}

/** Refuses any value, saying what should have been there. */
export function expected(what: string): Schema {
  return choose((value) => {
    const found = Array.isArray(value)
      ? "a list"
      : isRecord(value)
      ? "an object"
      : typeof value === "string"
      ? quote(value)
      : typeof value === "function"
      ? "a function"
      : String(value);
    return refuse(`Expected ${what}, found ${found}.`);
  });
}

/** The problems under each key, until there are as many as an error lists. */
function firstProblems<Key>(
  keys: Iterable<Key>,
  check: (key: Key) => Problem[],
): Problem[] {
  const problems: Problem[] = [];
  for (const key of keys) {
    if (problems.push(...check(key)) >= MAX_PROBLEMS) break;
  }
  return problems;
}

/** Options of {@linkcode objectOf}. */
export interface ObjectOptions {
  /** The keys that must be there. */
  required?: readonly string[];
  /** What to add to the message for an unknown key, or `false` to accept one. */
  unknown?: false | ((key: string, known: string[]) => string);
}

/** An object with known keys. */
export function objectOf(
  entries: Record<string, Schema>,
  { required = [], unknown = suggest }: ObjectOptions = {},
): Schema {
  const known = Object.keys(entries).filter((key) => key !== "$schema");
  return (value, path) => {
    if (!isRecord(value)) return expected("an object")(value, path);
    const wrong = firstProblems(Object.keys(value), (key) => {
      const [item, at] = [value[key], [...path, key]];
      if (Object.hasOwn(entries, key)) {
        return item === undefined ? [] : entries[key](item, at);
      }
      return unknown
        ? [{
          path: at,
          message: `Unknown key ${quote(key)}.${unknown(key, known)}`,
        }]
        : [];
    });
    const missing = required.filter((key) => value[key] === undefined)
      .map((key) => ({ path, message: `Missing key ${quote(key)}.` }));
    return [...wrong, ...missing];
  };
}

/** An object with any keys and one sort of value. */
export function recordOf(item: Schema): Schema {
  return (value, path) =>
    isRecord(value)
      ? firstProblems(
        Object.keys(value),
        (key) => item(value[key], [...path, key]),
      )
      : expected("an object")(value, path);
}

/** A list of one sort of value. */
export function listOf(item: Schema): Schema {
  return (value, path) =>
    Array.isArray(value)
      ? firstProblems(value.keys(), (at) => item(value[at], [...path, at]))
      : expected("a list")(value, path);
}

/** One value, or a list of them. */
export function oneOrMany(item: Schema): Schema {
  return choose((value) => Array.isArray(value) ? listOf(item) : item);
}

/** A string that is not empty, and that `check` finds nothing wrong with. */
export function text(check?: (text: string) => string | undefined): Schema {
  return choose((value) => {
    if (typeof value !== "string") return expected("a string");
    const problem = value === "" ? 'Expected text, found "".' : check?.(value);
    return problem === undefined ? undefined : refuse(problem);
  });
}

/** `true` or `false`. */
export const BOOLEAN: Schema = choose((value) =>
  typeof value === "boolean" ? undefined : expected("true or false")
);

/** Any value. */
export const ANY: Schema = () => [];

/** Any string, the empty one included. */
export const STRING: Schema = choose((value) =>
  typeof value === "string" ? undefined : expected("a string")
);

/** A function. */
export const FUNCTION: Schema = choose((value) =>
  typeof value === "function" ? undefined : expected("a function")
);

/** A number above zero. */
export const POSITIVE: Schema = choose((value) =>
  typeof value === "number" && value > 0
    ? undefined
    : expected("a positive number")
);

/** One of some words. */
export function oneOf(words: readonly string[]): Schema {
  return text((word) =>
    words.includes(word)
      ? undefined
      : `Unknown value ${quote(word)}.${suggest(word, words)}`
  );
}

/** Throws for each mistake in a value that code passed, which messages call `name`. */
export function assertOptions(
  schema: Schema,
  value: unknown,
  name: string,
): void {
  const lines = schema(value, [name]).map(({ path, message }) =>
    `${path.join(".")}: ${message}`
  );
  if (lines.length > 0) throw new ConfigError(lines.join("\n"));
}
