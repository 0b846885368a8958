import {
  type Assignment,
  assignmentFor,
  describeAssignment,
} from "../permissions/assignment.ts";
import { ConfigError, formatFailure, quote } from "../permissions/errors.ts";
import type { GlobQuery } from "../permissions/glob.ts";
import { type Grants, same, unite } from "../permissions/grants.ts";
import { narrow, type Narrowing } from "../permissions/narrow.ts";
import type { SnapshotHost } from "../snapshot/host.ts";
import { routeAssertSnapshot } from "../snapshot/route.ts";
import type { Send } from "./channel.ts";
import { confine, type Confinement, withOwnPermissions } from "./confine.ts";
import { ASSIGNMENT, createRegistrar, type Definition } from "./definition.ts";
import { explainThrown } from "./explain_denial.ts";
import type { FilePlan, Plan } from "./plan.ts";
import type { Progress } from "./progress.ts";

/** One load of a test file. */
export interface Load extends FilePlan {
  plan: Plan;
  file: string;
  send?: Send;
  /** Globs that the file's tests named and the plan does not hold. */
  unknownGlobs: GlobQuery[];
  progress: Progress;
  /** Takes the snapshots of the file's tests. Absent for an example in documentation. */
  snapshots?: SnapshotHost;
}

interface Queued {
  /** Its place among the file's tests. */
  index: number;
  definition: Definition;
  location?: string;
  assignment: Assignment;
}

const HOOKS = ["beforeAll", "beforeEach", "afterEach", "afterAll"] as const;

/**
 * Replaces `Deno.test`. Tests and hooks are held back until the file has
 * loaded, because only then is it known whether this process can serve them.
 */
export function interceptTests(load: Load): void {
  const real = Deno.test;
  const registrar = new Registrar(load, real);
  let queue: (Queued | (() => void))[] | undefined = [];

  let count = 0;
  const wrapper = createRegistrar((definition, location) => {
    const assignment = definition[ASSIGNMENT] ??
      assignmentFor(load.assignments, [definition.name]);
    const test = { index: count++, definition, location, assignment };
    if (queue) queue.push(test);
    else if (registrar.owns(test)) registrar.register(test);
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

  addEventListener("load", () => {
    const items = queue!;
    queue = undefined;
    const tests = items.filter((item) => typeof item !== "function");
    const matched = load.assignments.tests.filter(({ pattern }) =>
      tests.some(({ definition: { name } }) =>
        [name, ...name.split(" > ")].some((part) =>
          new RegExp(pattern, "s").test(part)
        )
      )
    );
    if (load.assignments.tests.length > 0) {
      load.send?.({
        type: "rules",
        file: load.file,
        matched: matched.map((rule) => rule.assignment.source),
      });
    }
    const chosen = registrar.choose(tests);
    if (!chosen) return;
    for (const item of items) {
      if (typeof item === "function") item();
      else if (chosen.has(item)) registrar.register(item);
    }
    const { plan, snapshots, send, file, split, progress } = load;
    if (!plan.updatesSnapshots || !snapshots) return;
    const loads = split ? new Set(Object.values(split.owners)).size : 1;
    addEventListener(
      "unload",
      () =>
        send?.({ type: "end", file, loads, isComplete: progress.isComplete }),
    );
  }, { once: true });
}

function explained(hook: () => unknown, subject: string, load: Load) {
  return async (): Promise<void> => {
    try {
      await hook();
    } catch (error) {
      load.progress.noteGap();
      const assignment = load.assignments.file;
      explainThrown(error, { subject, assignment, root: load.plan.root });
      throw error;
    }
  };
}

/** How the tests with one assignment fit into this process. */
interface Fit {
  key: string;
  /** The assignment's grants, and the plan's extra ones. */
  grants: Grants;
  /** Whether they want just what the file holds. */
  isExact: boolean;
  narrowing?: Narrowing;
}

class Registrar {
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
      const named = tests.filter((test) => test.definition.name === pick.name);
      return new Set(named.slice(pick.nth, pick.nth + 1));
    }

    const matching = tests.filter((t) =>
      passes(plan.filter, t.definition.name)
    );
    const focused = matching.filter((test) => test.definition.only);
    const running = (focused.length > 0 ? focused : matching)
      .filter((test) => !test.definition.ignore);
    const mine = running.filter((test) => this.owns(test));
    const isServed = unknownGlobs.length === 0 &&
      mine.every((test) => this.#fit(test).narrowing);
    if (!isServed && mayAsk && send) {
      const grants = new Map(
        running.map((t) => [this.#fit(t).key, this.#fit(t).grants]),
      );
      send({
        type: "needs",
        file,
        grants: [...grants.values()],
        globs: unknownGlobs,
      });
      this.#hasAsked = true;
      return undefined;
    }

    const owned = tests.filter((test) => this.owns(test));
    if (focused.length === 0 || focused.some((t) => this.owns(t))) {
      return new Set(owned);
    }
    send?.({ type: "filtered", count: owned.length });
    return undefined;
  }

  /** Whether a test is this process's to run. */
  owns(test: Queued): boolean {
    const { split } = this.#load;
    if (this.#hasAsked) return false;
    return !split || (split.owners[this.#fit(test).key] ?? 0) === split.index;
  }

  register(test: Queued): void {
    const { definition, location, assignment } = test;
    const { assignments, plan, unknownGlobs, send, progress, snapshots } =
      this.#load;
    const { isExact, narrowing } = this.#fit(test);
    const confinement: Confinement = {
      assignment,
      root: plan.root,
      onContext: (t) => snapshots && routeAssertSnapshot(t, snapshots),
      onStepGap: () => progress.noteGap(),
    };
    let { permissions } = definition;
    if (!narrowing || (unknownGlobs.length > 0 && definition[ASSIGNMENT])) {
      permissions = "none";
      confinement.instead = () => refuse(definition.name, assignment);
    } else if (!isExact || permissions) {
      permissions = withOwnPermissions(narrowing, assignment, permissions);
      confinement.revoke = narrowing.revoke;
    }
    if (!definition[ASSIGNMENT]) {
      confinement.rules = assignments;
      confinement.onConfigError = () => send?.({ type: "config-error" });
    }
    const tracked = plan.updatesSnapshots
      ? { ...definition, fn: progress.expect(test.index, definition) }
      : definition;
    const fn = confine(tracked, location, confinement);
    this.#real({ ...definition, fn, permissions });
  }

  #fit({ assignment }: Queued): Fit {
    let fit = this.#fits.get(assignment.grants);
    if (!fit) {
      const { held, extra } = this.#load;
      const grants = extra
        ? unite(assignment.grants, extra)
        : assignment.grants;
      fit = {
        key: JSON.stringify(grants),
        grants,
        isExact: same(held, grants),
        narrowing: narrow(held, grants),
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

/** Whether `--filter` lets a test through: `/pattern/`, or else a substring. */
function passes(filter: string | undefined, name: string): boolean {
  if (filter === undefined) return true;
  if (!/^\/.*\/$/s.test(filter)) return name.includes(filter);
  try {
    return new RegExp(filter.slice(1, -1), "u").test(name);
  } catch {
    return true; // Syntax that only the runtime knows. It still filters.
  }
}
