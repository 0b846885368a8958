// The runtime's hooks are the whole file's, and are not told which test is next.
// So a suite's hooks run inside its tests.

import { keepFixtures, runAll } from "../../support/running_test/cleanup.ts";
import type { TestFn } from "../in_test/definition.ts";
import type { TestBody, TestOptions } from "./test_types.ts";

/** The hooks of one suite. */
export class Hooks {
  readonly beforeAll: (() => unknown)[] = [];
  readonly beforeEach: TestBody[] = [];
  readonly afterEach: TestBody[] = [];
  readonly afterAll: (() => unknown)[] = [];
  /** The suite's tests that have yet to run. */
  readonly waiting: Set<TestFn> = new Set();
  /** The profile of its latest test. */
  profile: TestOptions["profile"];
  #fixtures = new Set<() => unknown>();
  #setUp?: Promise<void>;

  /** Runs `beforeAll`, unless that is done. If it has failed, each test fails with that error. */
  open(): Promise<void> {
    opened.add(this);
    return this.#setUp ??= keepFixtures(this.#fixtures, async () => {
      for (const hook of this.beforeAll) await hook();
    });
  }

  async close(): Promise<void> {
    if (!opened.delete(this)) return;
    this.#setUp = undefined;
    await runAll([
      ...this.afterAll.toReversed(),
      ...[...this.#fixtures].reverse(),
    ]);
  }
}

/** The suites whose `beforeAll` has run and whose `afterAll` has not, outermost first. */
const opened = new Set<Hooks>();

function closers(suites: Iterable<Hooks>): (() => Promise<void>)[] {
  return [...suites].reverse().map((suite) => () => suite.close());
}

/** The errors of suites that ended as another suite's test began. They are no fault of that test. */
const lateErrors: unknown[] = [];

/** Ends each suite whose last test a filter has left out, and throws what an `afterAll` has. */
export async function closeSuites(): Promise<void> {
  await runAll(closers(opened));
  if (lateErrors.length > 0) throw lateErrors[0];
}

/** A test's function with the hooks of its suites, which go from the outermost in. */
export function withHooks(
  { fn, ignore, profile }: TestOptions & { fn: TestFn },
  suites: readonly Hooks[],
): TestFn {
  const runWithHooks = async (t: Deno.TestContext): Promise<void> => {
    // A suite that a filter or `--shuffle` has cut short ends here, if its hooks may do here what they could there.
    await runAll(
      closers(
        opened.values().filter((other) =>
          !suites.includes(other) &&
          JSON.stringify(other.profile) === JSON.stringify(profile)
        ),
      ),
    ).catch((error) => lateErrors.push(error));
    const after: (() => unknown)[] = [];
    const body = async () => {
      for (const suite of suites) {
        await Object.assign(suite, { profile }).open();
      }
      for (const suite of suites) {
        after.unshift(
          ...suite.afterEach.toReversed().map((hook) => () => hook(t)),
        );
        for (const hook of suite.beforeEach) await hook(t);
      }
      await fn(t);
    };
    for (const { waiting } of suites) waiting.delete(test);
    const finished = suites.filter(({ waiting }) => waiting.size === 0);
    await runAll([body, () => runAll(after), ...closers(finished)]);
  };
  const hasHooks = ({ beforeAll, beforeEach, afterEach, afterAll }: Hooks) =>
    [beforeAll, beforeEach, afterEach, afterAll].some(({ length }) =>
      length > 0
    );
  const test: TestFn = (t) =>
    opened.size > 0 || suites.some(hasHooks) ? runWithHooks(t) : fn(t);
  if (!ignore) { for (const { waiting } of suites) waiting.add(test); }
  return test;
}
