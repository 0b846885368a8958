// The overloads of `Deno.test`, shared by its two replacements: the library's
// `test()` and the command's preload.

import { formatCallSite } from "../../support/call_site.ts";
import { LOCATION, withCaller } from "../../support/private_api.ts";
import type { Assignment } from "../../permissions/config/assignment.ts";

/** The key under which `test()` hands the preload a test's assignment. */
export const ASSIGNMENT: unique symbol = Symbol.for("paddock.assignment.v1");

/** The key under which `test()` hands the preload the names that config rules may match. */
export const NAMES: unique symbol = Symbol.for("paddock.names.v1");

/** A test function, which may know its location. */
export type TestFn = Deno.TestDefinition["fn"] & { [LOCATION]?: string };

/** A test in the one form that the rest of Paddock deals with. */
export interface Definition extends Deno.TestDefinition {
  fn: TestFn;
  [ASSIGNMENT]?: Assignment;
  [NAMES]?: readonly string[];
}

/**
 * Whether the library's `test()` registered a test. `test()` always sets
 * `ASSIGNMENT`, if only to `undefined`.
 */
export function isLibraryTest(definition: Definition): boolean {
  return ASSIGNMENT in definition;
}

/** Takes a test and the `file:line:column` where the user wrote it. */
export type Register = (definition: Definition, location?: string) => void;

type Callable = (...args: unknown[]) => unknown;

/** Builds a function with the overloads of `Deno.test`, and its `only`, `ignore` and `each`. */
export function createRegistrar(register: Register): Callable {
  const variant = (overrides: Partial<Definition>): Callable => {
    const test = withCaller((site, args) => {
      const definition = toDefinition(args, overrides);
      register(
        definition,
        definition.fn[LOCATION] ?? (site && formatCallSite(site)),
      );
    });
    const each = (cases: unknown): Callable => {
      if (!Array.isArray(cases)) {
        throw new TypeError(
          "Cannot register tests: each() takes an array of cases",
        );
      }
      return withCaller((site, given) => {
        const location = site && formatCallSite(site);
        const template = toDefinition(given, overrides);
        [...cases].forEach((row, index) => {
          const args = Array.isArray(row) ? row : [row];
          register({
            ...template,
            name: caseName(template.name, row, index),
            fn: (t) => Reflect.apply(template.fn, undefined, [...args, t]),
          }, location);
        });
      });
    };
    return Object.assign(test, { each });
  };
  return Object.assign(variant({}), {
    only: variant({ only: true }),
    ignore: variant({ ignore: true }),
  });
}

/** The copy of a test that the runtime gets: with Paddock's function and permissions, at the user's line. */
export function forRuntime(
  definition: Definition,
  location: string | undefined,
  run: TestFn,
  permissions: Definition["permissions"],
): Definition {
  const fn = definition.timeout ? releasedOnTimeout(run) : run;
  fn[LOCATION] = location;
  // This runs for each test, and a spread that adds a key is four times slower.
  return Object.assign({}, definition, { fn, permissions });
}

let release: (() => void) | undefined;

/**
 * The runtime restores permissions only when a test's promise settles, and
 * panics if the next test sets its permissions before that. So the promise of a
 * test that timed out is resolved here.
 */
function releasedOnTimeout(fn: TestFn): TestFn {
  if (!release) {
    Deno.test.afterEach(() => release!());
    // The runtime skips that `afterEach` hook when one of the user's hooks has thrown.
    Deno.test.beforeEach(async () => await release!());
  }
  release ??= () => {};
  return (t) =>
    new Promise<void>((resolve, reject) => {
      release = resolve;
      Promise.resolve(t).then(fn).then(resolve, reject);
    });
}

/** Reads the arguments of `Deno.test`, which ignores any that follow a complete test. */
function toDefinition(
  [first, second, third]: unknown[],
  overrides: Partial<Definition>,
): Definition {
  if (typeof first === "function" && (second ?? third ?? null) !== null) {
    throw refuse("an argument follows its function");
  }
  const name = typeof first === "string" ? first : undefined;
  const [given, next] = name === undefined ? [first, second] : [second, third];
  const options = (typeof given === "function" ? undefined : given) as
    | Partial<Definition>
    | undefined;
  const body = [given, next].find((arg) => typeof arg === "function") as
    | TestFn
    | undefined;
  const fn = body ?? options?.fn;

  if (typeof fn !== "function") throw refuse("its function is missing");
  if (body && options?.fn) throw refuse("it has two functions");
  if (name !== undefined && (options?.name ?? null) !== null) {
    throw refuse("it has two names");
  }
  const title = name ?? options?.name ?? fn.name;
  if (!title) throw refuse("its name is empty");
  return Object.assign({}, options, overrides, { name: String(title), fn });
}

/** A test's name as Deno prints and filters it. */
export function shownName(name: string): string {
  return name.replace(
    /[\b\f\n\r\t\v]/g,
    (c) => `\\${"btnvfr"[c.charCodeAt(0) - 8]}`,
  );
}

function refuse(reason: string): TypeError {
  return new TypeError(`Cannot register a test: ${reason}`);
}

/** Fills in a name as `Deno.test.each` does: `%s`, `%d`, `%j`, `%#`, `$key`. */
function caseName(template: string, row: unknown, index: number): string {
  const queue = Array.isArray(row) ? [...row] : [row];
  const formats: Record<string, () => unknown> = {
    "%": () => "%",
    "#": () => index,
    s: () => queue.shift(),
    d: () => Math.trunc(Number(queue.shift())),
    i: () => formats.d(),
    f: () => Number(queue.shift()),
  };
  return template.replace(
    /%([sdifjoO#%])|\$([\w$]+(?:\.[\w$]+)*)/g,
    (_, letter?: string, keys?: string) => {
      if (letter && letter in formats) return String(formats[letter]());
      const value = keys === undefined ? queue.shift() : keys.split(".")
        .reduce((at, key) => (at as Record<string, unknown>)?.[key], row);
      try {
        return typeof value === "string"
          ? value
          : JSON.stringify(value) ?? String(value);
      } catch {
        return String(value); // A bigint or a cycle.
      }
    },
  );
}
