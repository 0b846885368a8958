// What a test leaves behind is ended after it, also when it timed out and never
// reached its `using`. Importing the library adds two hooks to the test file for
// that. They come before the file's own, so the first runs first and the second last.

/** Ends a fixture. It may throw, which fails the test. */
type Cleanup = () => unknown;

/** The fixtures of the running test that have not ended. Absent outside a test. */
let open: Set<Cleanup> | undefined;
let postponed: (() => void)[] = [];

// A worker has no test API.
Deno.test?.beforeEach?.(async () => {
  // The runtime skips the other hook when one of the user's has thrown.
  if (open) await finishTest().catch(() => {});
  open = new Set();
});
Deno.test?.afterEach?.(finishTest);

async function finishTest(): Promise<void> {
  const [cleanups, checks] = [[...open ?? []], postponed];
  [open, postponed] = [undefined, []];
  await runAll([...cleanups.reverse(), ...checks]);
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
