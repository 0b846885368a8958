// What Paddock does through the hooks of `node:test`.

import type { NodeAssert } from "../../snapshot/store/route.ts";
import type { Definition } from "./definition.ts";
import type { Progress } from "./progress.ts";

/** Whether `node:test` registered a test. Only `node:test` turns all four sanitizers off. */
export function isNodeTest(definition: Definition): boolean {
  const { sanitizeOnly, sanitizeExit, sanitizeOps, sanitizeResources } =
    definition as Definition & { sanitizeOnly?: boolean };
  return [sanitizeOnly, sanitizeExit, sanitizeOps, sanitizeResources]
    .every((isOn) => isOn === false);
}

interface NodeContext {
  assert: NodeAssert;
  skip(): void;
  todo(): void;
}

/**
 * Before the first test of `node:test`, calls `prepare` with the `assert` that
 * all contexts share. From then on, a test that skips itself marks `progress`
 * as incomplete: the runtime counts the test as passed, although it may not
 * have reached its snapshots.
 */
export function onFirstNodeContext(
  progress: Progress,
  prepare?: (assert: NodeAssert) => Promise<void>,
): void {
  let isDone = false;
  process.getBuiltinModule("node:test").beforeEach((t) => {
    if (isDone) return;
    isDone = true;
    const Context = t.constructor as new () => NodeContext;
    for (const name of ["skip", "todo"] as const) {
      const original = Context.prototype[name];
      Context.prototype[name] = function (...args: unknown[]) {
        progress.noteGap();
        return original.apply(this, args);
      };
    }
    // A context with a plan has an `assert` of its own, which calls the shared one.
    return prepare?.(new Context().assert);
  });
}

/**
 * Deno runs the top-level `before` hooks of `node:test` inside the first test,
 * and the `after` hooks inside the last. The lock must attribute them to the
 * file instead.
 *
 * This moves the hooks out of `tests`, which are all the tests that `node:test`
 * registered. It returns a function that registers them as Deno's hooks. Call
 * that function after the file's own hooks are registered.
 *
 * `node:test` does not expose its hooks. But the first suite to start runs
 * `before`, and the last to end runs `after`, so an empty suite at each end
 * triggers them.
 */
export function hoistNodeHooks(
  tests: Definition[],
): (hooks: typeof Deno.test) => void {
  const [open, close] = [emptySuite(), emptySuite()];
  const errors: unknown[] = [];
  let left = tests.length;
  for (const test of tests) {
    const { fn } = test;
    test.fn = async (t) => {
      left--;
      if (errors.length === 0) return await fn(t);
      // As without Paddock, a `before` that throws fails the first test.
      await open();
      throw errors.pop();
    };
  }
  return (hooks) => {
    hooks.beforeAll(() =>
      open().catch((error) => {
        errors.push(error);
        return open();
      })
    );
    // While a suite is pending, `node:test` takes over uncaught errors, so the
    // closing suite runs right after the last test.
    hooks.afterEach(async () => {
      if (left !== 0) return;
      left--;
      await close();
    });
  };
}

/**
 * Makes an empty `node:test` suite that is not registered with Deno, and
 * returns its function. `node:test` counts each call that gets past the
 * `before` hooks as one finished test.
 */
function emptySuite(): () => Promise<void> {
  const { test } = Deno;
  let definition: Definition;
  Object.assign(Deno, {
    test: (registered: Definition) => definition = registered,
  });
  try {
    process.getBuiltinModule("node:test").suite("<root>", () => {});
  } finally {
    Object.assign(Deno, { test });
  }
  return async () =>
    await definition.fn({ name: "<root>" } as Deno.TestContext);
}
