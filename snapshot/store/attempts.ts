// A test that is retried or repeated keeps its context, so that holds the count.

const ATTEMPT = Symbol.for("paddock.attempt.v1");

let latest: Deno.TestContext | undefined;

/** The context of the test that started last. A file's tests run one at a time. */
export function runningTest(): Deno.TestContext | undefined {
  return latest;
}

/** Notes that a test's function is about to run. */
export function startAttempt(t: Deno.TestContext): void {
  latest = t;
  const value = attemptOf(t) + 1;
  Object.defineProperty(t, ATTEMPT, { value, configurable: true });
}

/** How often the test of a context has started. It is 0 where Paddock does not run the test. */
export function attemptOf(t: Deno.TestContext): number {
  return t.parent ? attemptOf(t.parent) : Reflect.get(t, ATTEMPT) ?? 0;
}
