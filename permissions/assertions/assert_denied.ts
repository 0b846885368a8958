import { AssertionError } from "../../support/errors.ts";
import { comparable, IS_WINDOWS, resolve } from "../../support/paths.ts";
import { watchNotCapable } from "../../support/private_api.ts";
import {
  type Denial,
  describeAccess,
  EXPECT_DENIAL,
  type ExpectDenial,
  type ExpectedDenial,
  findDenials,
} from "../policy/denial.ts";
import { isPathValue } from "../policy/grants.ts";
import { assertKind } from "../policy/policy.ts";

/**
 * Asserts that Deno's sandbox refuses something that `fn` does, and gives the
 * runtime's error. The denial may be the `cause` of what `fn` throws. Any other
 * error fails the assertion, the operating system's `PermissionDenied` included.
 *
 * @example
 * ```ts
 * import { assertDenied, test } from "@paddock/test";
 *
 * test("keeps away from secrets", { profile: "none" }, async () => {
 *   await assertDenied(() => Deno.readTextFile("./secret"), {
 *     permission: "read",
 *     value: "./secret",
 *   });
 * });
 * ```
 */
export async function assertDenied(
  fn: () => unknown,
  expected: ExpectedDenial = {},
): Promise<Error> {
  assertCallable(fn, "assertDenied");
  if (expected.permission !== undefined) assertKind(expected.permission);
  const keys = Object.keys(expected);
  if (keys.length > 0 && !("permission" in expected || "value" in expected)) {
    throw new TypeError(
      `assertDenied() expects { permission, value }, found { ${
        keys.join(", ")
      } }`,
    );
  }
  const stopExpecting = expectDenial(expected);
  try {
    await attempt(fn).finally(stopExpecting);
  } catch (cause) {
    return denialIn(cause, expected);
  }
  throw new AssertionError(
    `${describeWanted(expected)}, but nothing was thrown`,
  );
}

/** Tells `learn` and `check` that a denial is meant, and gives the function that ends that. */
export function expectDenial(
  expected: ExpectedDenial,
): (() => void) | undefined {
  return (globalThis as { [EXPECT_DENIAL]?: ExpectDenial })[EXPECT_DENIAL]?.(
    expected,
  );
}

/** The expected denial in what was thrown. It fails if there is none. */
export function denialIn(cause: unknown, expected: ExpectedDenial): Error {
  const denials = findDenials(cause);
  const match = denials.find((denial) => isExpected(denial, expected));
  if (match) {
    for (const { error } of denials) expectedDenials.add(error);
    return match.error;
  }
  const wanted = describeWanted(expected);
  throw new AssertionError(
    denials.length > 0
      ? `${wanted}, but the sandbox denied ${
        describeAccess(denials[0].permission, denials[0].value)
      }`
      : `${wanted}, but the error did not come from the sandbox: ${
        cause instanceof Error ? cause : Deno.inspect(cause)
      }`,
    { cause },
  );
}

/** How the message starts when a denial is missing. */
export function describeWanted(
  { permission = "some", value }: {
    permission?: string;
    value?: string | RegExp;
  },
): string {
  return `Expected ${describeAccess(permission, value)} to be denied`;
}

/**
 * Asserts that the sandbox refuses nothing while `fn` runs, even where the error
 * is caught, and gives its result. Other errors pass through unchanged.
 *
 * @example
 * ```ts
 * import { assertAllowed, test } from "@paddock/test";
 *
 * test("reads its port", { profile: { env: ["PORT"] } }, async () => {
 *   await assertAllowed(() => Deno.env.get("PORT"));
 * });
 * ```
 */
export async function assertAllowed<T>(fn: () => T): Promise<Awaited<T>> {
  assertCallable(fn, "assertAllowed");
  const errors: unknown[] = [];
  const stopWatching = watchNotCapable((error) => errors.push(error));
  const outcome = attempt(fn).finally(stopWatching);
  await outcome.catch((error) => errors.unshift(error));
  const [denial] = errors.flatMap(findDenials).filter(({ error }) =>
    !expectedDenials.has(error)
  );
  if (!denial) return await outcome;
  throw new AssertionError(
    `Expected no denial, but the sandbox denied ${
      describeAccess(denial.permission, denial.value)
    }`,
    { cause: denial.error },
  );
}

/** The errors that an `assertDenied` has asked for, which `assertAllowed` around it lets pass. */
const expectedDenials = new WeakSet<Error>();

/**
 * Calls `fn`, and also rejects for a denial that goes uncaught meanwhile. Node's
 * `listen` and `bind` throw theirs in a later tick, where no caller can catch it.
 */
async function attempt<T>(fn: () => T): Promise<Awaited<T>> {
  const uncaught = Promise.withResolvers<never>();
  const take = (event: ErrorEvent): void => {
    if (findDenials(event.error).length === 0) return;
    event.preventDefault();
    event.stopImmediatePropagation();
    uncaught.reject(event.error);
  };
  addEventListener("error", take, { capture: true });
  try {
    return await Promise.race([Promise.try(fn), uncaught.promise]);
  } finally {
    removeEventListener("error", take, { capture: true });
  }
}

function assertCallable(fn: unknown, caller: string): void {
  if (typeof fn !== "function") {
    throw new TypeError(`${caller}() takes a function, such as () => work()`);
  }
}

function isExpected(
  denial: Denial,
  { permission, value }: ExpectedDenial,
): boolean {
  const isLink = denial.unscoped && denial.permission === "write";
  const kinds = isLink ? ["read", "write"] : [denial.permission];
  // Only -A opens files such as /proc/self/status, to read or to write.
  if (denial.permission === "all") kinds.push("read", "write");
  if (permission !== undefined && !kinds.includes(permission)) return false;
  if (denial.lacksPort && typeof value === "string") {
    value = value.replace(/:\d+$/, "");
  }
  return value === undefined ||
    valueMatches(kinds.at(-1)!, value, denial.value);
}

/** Whether a resource, as the runtime named it, is the one that a user means. */
export function valueMatches(
  kind: string,
  expected: string | RegExp,
  actual: string | null | undefined,
  cwd = ".",
): boolean {
  if (actual === undefined || actual === null) return false;
  if (typeof expected !== "string") return actual.search(expected) !== -1;
  if (expected === actual) return true;
  if (kind === "net" || kind === "import") {
    return expected === actual.replace(/:\d+$/, "");
  }
  if (kind === "env") {
    return IS_WINDOWS && expected.toUpperCase() === actual.toUpperCase();
  }
  return isPathValue(kind, expected) &&
    comparable(resolve(cwd, expected)) === comparable(resolve(cwd, actual));
}
