import { AssertionError } from "../../support/errors.ts";
import { comparable, IS_WINDOWS, resolve } from "../../support/paths.ts";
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
  const wanted = `Expected ${
    describeAccess(expected.permission ?? "some", expected.value)
  } to be denied`;
  const stopExpecting = (globalThis as { [EXPECT_DENIAL]?: ExpectDenial })
    [EXPECT_DENIAL]?.(expected);
  try {
    await attempt(fn).finally(stopExpecting);
  } catch (cause) {
    const denials = findDenials(cause);
    const match = denials.find((denial) => isExpected(denial, expected));
    if (match) return match.error;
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
  throw new AssertionError(`${wanted}, but nothing was thrown`);
}

/**
 * Asserts that the sandbox refuses nothing that `fn` does, and gives its
 * result. Other errors pass through unchanged.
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
  try {
    return await attempt(fn);
  } catch (cause) {
    const [denial] = findDenials(cause);
    if (!denial) throw cause;
    throw new AssertionError(
      `Expected no denial, but the sandbox denied ${
        describeAccess(denial.permission, denial.value)
      }`,
      { cause },
    );
  }
}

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
