import { type Grants, unite } from "../../permissions/policy/grants.ts";
import {
  type Assignment,
  assignmentFor,
} from "../../permissions/config/assignment.ts";
import {
  lockedAssignment,
  lockName,
  type LockPlan,
} from "../protocol/locked.ts";
import type { FilePlan, Stage } from "../protocol/plan.ts";
import { withOwnLists } from "./confine.ts";
import { ASSIGNMENT, createRegistrar, NAMES } from "./definition.ts";
import { explainThrown } from "./explain_denial.ts";
import { watchLoading } from "./loading.ts";
import { hoistNodeHooks, isNodeTest } from "./node_hooks.ts";
import { type Load, type Queued, Registrar } from "./registrar.ts";
import { findInherited } from "./shared_setup.ts";

const { queueMicrotask } = globalThis;

const HOOKS = ["beforeAll", "beforeEach", "afterEach", "afterAll"] as const;

/**
 * Replaces `Deno.test`. Tests and hooks are queued until the file has loaded,
 * because only then is it known whether this process can enforce their
 * permissions.
 */
export function interceptTests(load: Load): void {
  const real = Deno.test;
  const registrar = new Registrar(load, real);
  let queue: (Queued | (() => void))[] | undefined = [];

  const entries = load.lock?.tests && new Map(load.lock.tests);
  const underLock = load.lock && lockAssigner(load.lock, entries);
  let count = 0;
  let isWatchDue = false;
  const wrapper = createRegistrar((definition, location) => {
    const configured = definition[ASSIGNMENT] ??
      assignmentFor(load.assignments, [definition.name]);
    const { name } = definition;
    const key = entries || load.plan.reportsResults
      ? lockName(name, load.plan.root)
      : name;
    const assignment = underLock
      ? withOwnLists(underLock(key, configured), definition.permissions)
      : configured;
    const test = {
      index: count++,
      key,
      definition,
      assignment,
      location,
      configured,
    };
    // A test registered after loading goes straight to the runtime, which
    // reports the error.
    if (!queue) return void (registrar.owns(test) && registrar.register(test));
    queue.push(test);
    // The rest of the module may still redefine globals.
    if (!isWatchDue) queueMicrotask(() => (isWatchDue = false, watchAgain()));
    isWatchDue = true;
  });
  const later = (call: () => void) => queue ? void queue.push(call) : call();
  const hooks = HOOKS.map((hook) => [hook, (fn: () => unknown) => {
    if (typeof fn !== "function") return real[hook](fn); // The runtime throws.
    later(() => real[hook](explained(fn, `The ${hook} hook`, load)));
  }]);
  const test = Object.assign(wrapper, Object.fromEntries(hooks), {
    sanitizer: (options: never) => later(() => real.sanitizer(options)),
  });

  Object.assign(Deno, { test });

  const { plan, routeSnapshots, send, file, split, progress, recording } = load;
  const module = Deno.mainModule;
  const reportStage = (stage: Stage) =>
    send?.({ type: "stage", file, module, stage });
  const exited = () =>
    count === 0 && Deno.exitCode === 0 && reportStage("skipped");
  const watchAgain = watchLoading({ loaded, exited });
  reportStage("started");

  function loaded(): void {
    const items = queue!;
    queue = undefined;
    const tests = items.filter((item) => typeof item !== "function");
    reportTests(tests, load);
    if (entries || load.recording) {
      inheritGrants(tests, registrar, load, entries);
    }
    const chosen = registrar.choose(tests);
    if (!chosen) return reportStage("finished");
    const isNodes = ({ definition }: Queued) => isNodeTest(definition);
    if (tests.some(isNodes)) load.routeNodeSnapshots?.();
    const addHooks = (recording || load.lock) &&
        registrar.running([...chosen]).some(isNodes)
      ? hoistNodeHooks(tests.filter(isNodes).map((test) => test.definition))
      : undefined;
    for (const item of items) {
      if (typeof item === "function") item();
      else if (chosen.has(item)) registrar.register(item);
    }
    addHooks?.(real);
    reportStage("loaded");
    // `afterAll` hooks run in reverse, so this one runs first, once each test
    // has an outcome.
    real.afterAll(() => reportStage("finished"));
    if (recording) {
      recording.leave(registrar.grantsOf(tests));
      // To apply a test's `permissions` option, the runtime asks the broker
      // about each permission. Those requests are not the test's accesses.
      if (tests.some((test) => test.definition.permissions)) {
        real.beforeEach(() => recording.pause());
      }
    }
    if (!plan.updatesSnapshots || !routeSnapshots) return;
    const loads = split ? new Set(Object.values(split.owners)).size : 1;
    addEventListener(
      "unload",
      () =>
        send?.({ type: "end", file, loads, isComplete: progress.isComplete }),
    );
  }
}

/**
 * Makes a function that narrows a test's profile to its lock entry. Tests with
 * the same entry and profile share one result.
 */
function lockAssigner(
  lock: LockPlan,
  entries: Map<string, Grants> | undefined,
): (name: string, configured: Assignment) => Assignment {
  const known = new Map<string, Assignment>();
  return (name, configured) => {
    const entry = entries ? entries.get(name) : lock.load;
    const key = JSON.stringify([entries && entry, configured]);
    if (!known.has(key)) {
      known.set(key, lockedAssignment(entry, configured, lock));
    }
    return known.get(key)!;
  };
}

/** Lets each test inherit the entries of the tests whose set-up it may have to do: see shared_setup.ts. */
function inheritGrants(
  tests: Queued[],
  registrar: Registrar,
  { plan, recording, lock }: Load,
  entries?: Map<string, Grants>,
): void {
  const running = new Set(registrar.running(tests));
  const { names, counts } = findInherited(
    tests.map((test) => ({ name: test.key, runs: running.has(test) })),
    plan.isShuffled ?? false,
  );
  recording?.announceInherited(names);
  let [inherited, taken]: [Grants, number] = [{}, 0];
  for (const test of running) {
    test.inheritedCount = counts[test.index];
    const entry = entries?.get(test.key);
    if (!entry || test.inheritedCount === 0) continue;
    const more = names.slice(taken, taken = test.inheritedCount);
    inherited = unite(
      inherited,
      ...more.flatMap((name) => entries!.get(name) ?? []),
    );
    const widened = lockedAssignment(
      unite(entry, inherited),
      test.configured,
      lock!,
    );
    test.assignment = withOwnLists(widened, test.definition.permissions);
  }
}

/** What a file's imports and hooks run under. */
export function fileAssignment({ lock, assignments }: FilePlan): Assignment {
  return lock
    ? lockedAssignment(lock.load, assignments.file, lock)
    : assignments.file;
}

/**
 * Tells the command which tests the file has, if the plan asks for that, and
 * which per-test rules match them.
 */
function reportTests(
  tests: Queued[],
  { assignments, send, file, plan }: Load,
): void {
  const names = tests.map((test) => test.key);
  if (plan.reportsResults) send?.({ type: "tests", file, names });
  if (assignments.tests.length === 0) return;
  const parts = tests.flatMap(({ definition }) =>
    definition[NAMES] ?? definition.name
  );
  const matched = assignments.tests.filter(({ pattern }) =>
    parts.some((part) => new RegExp(pattern, "s").test(part))
  );
  send?.({
    type: "rules",
    file,
    matched: matched.map((rule) => rule.assignment.source),
  });
}

function explained(hook: () => unknown, subject: string, load: Load) {
  return async (): Promise<void> => {
    try {
      await hook();
    } catch (error) {
      load.progress.noteGap();
      const assignment = fileAssignment(load);
      explainThrown(error, { subject, assignment, root: load.plan.root });
      throw error;
    }
  };
}
