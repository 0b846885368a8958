import { quote } from "../../support/errors.ts";
import type { Definition } from "../in_test/definition.ts";
import { closeSuites, Hooks, withHooks } from "./suite_hooks.ts";
import type { RegisterSuite, Suite, TestOptions } from "./test_types.ts";

type Named = TestOptions & { name: string };

let current: Named | undefined;
let enclosing: readonly string[] = [];
/** The hooks of the suites that are being registered, outermost first. */
let hooks: readonly Hooks[] = [];
let hasSuites = false;
let hasHooks = false;

/** What rules may call a test that is registered now: its own name, its suites', and each in full. */
export function namesOf(name: string): string[] {
  return current ? [...enclosing, name, `${current.name} > ${name}`] : [name];
}

/** A test or suite with the name and the options of the suite that it is in. */
export function applySuite<T extends Named>(inner: T): T {
  if (!current) return inner;
  const given = Object.entries(inner).filter(([, value]) =>
    value !== undefined
  );
  return {
    ...current,
    ...Object.fromEntries(given) as T,
    name: `${current.name} > ${inner.name}`,
    ignore: current.ignore || inner.ignore || false,
  };
}

/** A test with the hooks of the suites that it is in. */
export function withSuiteHooks(test: Definition): Definition {
  return hasSuites ? { ...test, fn: withHooks(test, hooks) } : test;
}

function hook(name: "beforeAll" | "beforeEach" | "afterEach" | "afterAll") {
  return (fn: (t: Deno.TestContext) => unknown): void => {
    if (hooks.length === 0 || typeof fn !== "function") {
      throw new TypeError(
        `Cannot register the hook: call suite.${name}() inside a suite, with a function. For the whole file, use Deno.test.${name}().`,
      );
    }
    if (!hasHooks) Deno.test.afterAll(closeSuites);
    hasHooks = true;
    hooks.at(-1)![name].push(fn as () => unknown);
  };
}

function variant(overrides: TestOptions): RegisterSuite {
  return (
    name: string,
    second: TestOptions | (() => void),
    third?: () => void,
  ) => {
    const [options, fn] = typeof second === "function"
      ? [{}, second]
      : [second, third];
    if (typeof name !== "string" || !name || typeof fn !== "function") {
      throw new TypeError(
        "Cannot register a suite: it takes a name and a function",
      );
    }
    const outer = { current, enclosing, hooks };
    hasSuites = true;
    hooks = [...hooks, new Hooks()];
    enclosing = namesOf(name);
    current = applySuite({ ...options, ...overrides, name });
    try {
      if (fn() as unknown instanceof Promise) {
        throw new TypeError(
          `Cannot register the suite ${
            quote(name)
          }: its function must not be async`,
        );
      }
    } finally {
      ({ current, enclosing, hooks } = outer);
    }
  };
}

/**
 * Groups tests under a name and gives them default options. Suites nest. Each
 * test stays a Deno test of its own, named `suite > test`, so it can have its
 * own profile. A suite's hooks apply to its own tests alone.
 *
 * @example
 * ```ts
 * import { assertDenied, suite, test } from "@paddock/test";
 *
 * suite("settings", { profile: { env: ["APP_*"] } }, () => {
 *   test("reads the port", () => Deno.env.get("APP_PORT"));
 *   test("needs the grant", { profile: "none" }, async () => {
 *     await assertDenied(() => Deno.env.get("APP_PORT"));
 *   });
 * });
 * ```
 */
export const suite: Suite = Object.assign(variant({}), {
  only: variant({ only: true }),
  ignore: variant({ ignore: true }),
  beforeAll: hook("beforeAll"),
  beforeEach: hook("beforeEach"),
  afterEach: hook("afterEach"),
  afterAll: hook("afterAll"),
});
