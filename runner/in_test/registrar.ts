import { ConfigError, formatFailure, quote } from "../../support/errors.ts";
import type { GlobQuery } from "../../support/glob.ts";
import { type Grants, same, unite } from "../../permissions/policy/grants.ts";
import { narrow, type Narrowing } from "../../permissions/policy/narrow.ts";
import {
  type Assignment,
  describeAssignment,
  isConfigured,
} from "../../permissions/config/assignment.ts";
import type { Send } from "../protocol/channel.ts";
import type { FilePlan, Plan } from "../protocol/plan.ts";
import {
  type Confinement,
  runConfined,
  withOwnPermissions,
} from "./confine.ts";
import {
  ASSIGNMENT,
  type Definition,
  forRuntime,
  isLibraryTest,
  shownName,
  type TestFn,
} from "./definition.ts";
import type { Progress } from "./progress.ts";
import type { Recording } from "./recording/recording.ts";

/** One load of a test file. */
export interface Load extends FilePlan {
  plan: Plan;
  file: string;
  send?: Send;
  /** Globs that the file's tests named and that the plan has not expanded. */
  unknownGlobs: GlobQuery[];
  progress: Progress;
  /** Set when a broker decides in place of the process's flags. */
  recording?: Recording;
  /** Set in a child process that runs a single test. */
  child?: typeof import("./child_messages.ts");
  /** Takes over a context's `assertSnapshot`. Absent if the runtime's version is enough. */
  routeSnapshots?: (t: Deno.TestContext) => void;
  /** Takes over snapshots in the contexts of `node:test`. Call it once, before those tests run. */
  routeNodeSnapshots?: () => void;
}

/** A test that waits for its file to finish loading. */
export interface Queued {
  /** The test's index among the file's tests. */
  index: number;
  definition: Definition;
  location?: string;
  assignment: Assignment;
  /** The test's assignment from config, before the lock narrows it. */
  configured: Assignment;
  /** The test's name in the lock. */
  key: string;
  /**
   * The number of tests whose entries this test inherits, since it may have to
   * do their set-up: see shared_setup.ts.
   */
  inheritedCount?: number;
}

/** How the tests with one assignment fit into this process. */
interface Fit {
  key: string;
  /** The assignment's grants, and the plan's extra ones. */
  grants: Grants;
  /** Whether `grants` equals the file's grants, so that no narrowing is needed. */
  isExact: boolean;
  narrowing?: Narrowing;
}

/** Decides which of a file's tests this process runs, and registers each with Deno under its permissions. */
export class Registrar {
  #load: Load;
  #real: typeof Deno.test;
  #fits = new Map<Grants, Fit>();
  #hasAsked = false;

  constructor(load: Load, real: typeof Deno.test) {
    this.#load = load;
    this.#real = real;
  }

  /** The tests to run in this process, or `undefined` if hooks must not run. */
  choose(tests: Queued[]): Set<Queued> | undefined {
    const { file, send, mayAsk, pick, plan, unknownGlobs } = this.#load;
    if (pick) {
      const named = tests.filter(({ definition }) =>
        isLibraryTest(definition) && definition.name === pick.name
      );
      return new Set(named.slice(pick.nth, pick.nth + 1));
    }

    const running = this.running(tests);
    const mine = running.filter((test) => this.owns(test));
    const isServed = unknownGlobs.length === 0 &&
      mine.every((test) => this.#fit(test).narrowing);
    if (!isServed && mayAsk && send) {
      send({
        type: "needs",
        file,
        grants: this.grantsOf(running),
        globs: unknownGlobs,
      });
      this.#hasAsked = true;
      return undefined;
    }

    const owned = tests.filter((test) => this.owns(test));
    const focused = tests.filter(({ definition }) =>
      definition.only && passes(plan.filter, definition.name)
    );
    if (focused.length === 0 || focused.some((t) => this.owns(t))) {
      return new Set(owned);
    }
    send?.({ type: "filtered", count: owned.length });
    return undefined;
  }

  /** The tests that run, in this process or another. */
  running(tests: Queued[]): Queued[] {
    const matching = tests.filter(({ definition }) =>
      passes(this.#load.plan.filter, definition.name)
    );
    const focused = matching.filter((test) => test.definition.only);
    return (focused.length > 0 ? focused : matching)
      .filter((test) => !test.definition.ignore);
  }

  /** Whether this process is the one that runs a test. */
  owns(test: Queued): boolean {
    const { split } = this.#load;
    if (this.#hasAsked) return false;
    return !split || (split.owners[this.#fit(test).key] ?? 0) === split.index;
  }

  register(test: Queued): void {
    const { definition, location, assignment } = test;
    const {
      assignments,
      plan,
      unknownGlobs,
      send,
      progress,
      routeSnapshots,
      recording,
      child,
      lock,
    } = this.#load;
    const { isExact, narrowing } = this.#fit(test);
    const confinement: Confinement = {
      assignment,
      root: plan.root,
      onContext: routeSnapshots,
      onStep(step) {
        if (step.outcome !== "passed") progress.noteGap(step.outcome);
        child?.tellParent({ step });
      },
    };
    const isRefused = !narrowing ||
      (unknownGlobs.length > 0 && definition[ASSIGNMENT]);
    // `assertDenied` will revoke grants, and Deno restores them afterwards only
    // for a test that has `permissions`.
    const givesUp = lock?.expectsDenials && !isConfigured(test.configured);
    if (lock?.expectsDenials) {
      confinement.givesUp = !givesUp
        ? "nothing"
        : lock.tests
        ? "named"
        : "expected";
    }
    let { permissions } = definition;
    if (isRefused) permissions = "none";
    else if (!recording && (!isExact || permissions || givesUp)) {
      permissions = withOwnPermissions(narrowing, assignment, permissions);
      confinement.revoke = narrowing.revoke;
    }
    if (!definition[ASSIGNMENT]) {
      confinement.rules = { ...assignments, own: test.configured };
      confinement.onConfigError = () => send?.({ type: "config-error" });
    }
    const isTracked = plan.updatesSnapshots || plan.reportsResults ||
      this.#load.tracksSnapshots;
    const body = isTracked
      ? { ...definition, fn: this.#tracked(test) }
      : definition;
    const run: TestFn = isRefused
      ? () => refuse(definition.name, assignment)
      : (t) => runConfined(body, t, confinement);
    const confined = forRuntime(definition, location, run, permissions);
    // The parent starts a child for each attempt.
    this.#real(child ? { ...confined, retry: 0, repeats: 0 } : confined);
  }

  /** The distinct grant sets of the tests. */
  grantsOf(tests: Queued[]): Grants[] {
    return [
      ...new Map(
        tests.map((test) => [this.#fit(test).key, this.#fit(test).grants]),
      ).values(),
    ];
  }

  /** Wraps a test's function to report when the test starts and how it ends. */
  #tracked(test: Queued): TestFn {
    const { index, definition, configured, key, inheritedCount } = test;
    const { name, permissions } = definition;
    const { progress, recording, plan, send, file } = this.#load;
    const run = progress.expect(index, definition);
    const report = (hasPassed: boolean) =>
      plan.reportsResults &&
      send?.({
        type: "result",
        file,
        index,
        name,
        location: test.location,
        key,
        hasPassed,
        isPartial: progress.hasIgnoredStep,
      });
    return async (t) => {
      // Report a failure first, in case the test never ends.
      report(false);
      recording?.enter({
        test: key,
        ceilings: [configured.grants],
        profile: configured,
        inheritedCount,
      }, permissions);
      try {
        await run(t);
        if (!progress.hasFailedStep) report(true);
      } finally {
        recording?.leave();
      }
    };
  }

  #fit({ assignment }: Queued): Fit {
    let fit = this.#fits.get(assignment.grants);
    if (!fit) {
      const { held, extra, recording } = this.#load;
      const grants = extra
        ? unite(assignment.grants, extra)
        : assignment.grants;
      fit = {
        key: JSON.stringify(grants),
        grants,
        isExact: same(held, grants),
        narrowing: narrow(recording ? grants : held, grants),
      };
      this.#fits.set(assignment.grants, fit);
    }
    return fit;
  }
}

function refuse(name: string, assignment: Assignment): never {
  throw new ConfigError(formatFailure(
    `Cannot run test ${quote(name)}: this process cannot enforce its profile`,
    {
      profile: describeAssignment(assignment),
      fix: "register the test as its file loads, with a profile that is the " +
        "same on each load, or give the profile to the whole file",
    },
  ));
}

/**
 * Whether a test's name may match `--filter`, which is `/pattern/` or else a
 * substring. If in doubt this returns true, and Deno decides.
 */
function passes(filter: string | undefined, name: string): boolean {
  if (filter === undefined) return true;
  const shown = shownName(name);
  if (!/^\/(?:.*\/)?$/s.test(filter)) return shown.includes(filter);
  const [, flags = "", pattern] = /^\/+(?:\(\?([ims]+)\))?(.*?)\/*$/s.exec(
    filter,
  )!;
  // In Deno's filter patterns, unlike JavaScript's, these classes match
  // non-ASCII characters too.
  if (/\\[bdsw]/i.test(pattern) && /[^ -~]/.test(shown)) return true;
  try {
    return new RegExp(pattern, `u${flags}`).test(shown);
  } catch {
    return true; // Syntax that only the runtime knows.
  }
}
