// What a test leaves behind is ended after it, also when it timed out and never
// reached its `using`. Importing the library adds two hooks to the test file for
// that. They come before the file's own, so the first runs first and the second last.

/** Ends a fixture. It may throw, which fails the test. */
type Cleanup = () => unknown;

/** The fixtures of the running test that have not ended. Absent outside a test. */
let open: Set<Cleanup> | undefined;
const postponed: (() => void)[] = [];

// A worker has no test API.
Deno.test?.beforeEach?.(() => {
  // The runtime skips the other hook when one of the user's has thrown.
  const leftovers = finishTest()?.catch(() => {});
  open = new Set();
  return leftovers;
});
Deno.test?.afterEach?.(finishTest);

function finishTest(): Promise<void> | undefined {
  const left = [...open ?? []].reverse().concat(postponed.splice(0));
  open = undefined;
  return left.length > 0 ? runAll(left) : undefined;
}

/** Runs each function, whatever the others throw, and then throws the first error. */
export async function runAll(functions: Cleanup[]): Promise<void> {
  const errors: unknown[] = [];
  for (const fn of functions) {
    try {
      await fn();
    } catch (error) {
      errors.push(error);
    }
  }
  if (errors.length > 0) throw errors[0];
}

/**
 * Has `end` called after the running test, unless the function that this gives
 * has called it before. Either way it is called once.
 */
export function endWithTest<T>(end: () => T): () => T | undefined {
  const owner = open && !isInNodeBeforeHook() ? open : undefined;
  let hasEnded = false;
  const once = (): T | undefined => {
    if (hasEnded) return undefined;
    hasEnded = true;
    owner?.delete(once);
    return end();
  };
  owner?.add(once);
  return once;
}

/** `node:test` runs a file's `before` hooks inside its first test, but their fixtures are the whole file's. */
function isInNodeBeforeHook(): boolean {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 50;
  const { stack } = new Error();
  Error.stackTraceLimit = stackTraceLimit;
  return /\brunRootBeforeOnce\b/.test(`${stack}`);
}

/** Runs set-up whose fixtures outlast the running test. They are added to `fixtures`, for the caller to end. */
export async function keepFixtures(
  fixtures: Set<Cleanup>,
  setUp: () => unknown,
): Promise<void> {
  const ofTest = open;
  open = fixtures;
  try {
    await setUp();
  } finally {
    // After a timeout, another test may be running.
    if (open === fixtures) open = ofTest;
  }
}

/**
 * Makes a check after the running test, when the file's permissions are back.
 * What it throws fails that test. It gives `false` if no test is running.
 */
export function checkAfterTest(check: () => unknown): boolean {
  if (open) postponed.push(check);
  return !!open;
}
