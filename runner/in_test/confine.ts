import type { CallSite } from "../../support/call_site.ts";
import { ConfigError, formatFailure, quote } from "../../support/errors.ts";
import { KINDS, type PermissionKind } from "../../support/kinds.ts";
import { withCaller } from "../../support/private_api.ts";
import { toDescriptor } from "../../support/probe.ts";
import { interruptible } from "../../support/running_test/interrupt.ts";
import { listCovers, listOverlaps } from "../../permissions/policy/covers.ts";
import {
  EXPECT_DENIAL,
  type ExpectDenial,
} from "../../permissions/policy/denial.ts";
import {
  type Grants,
  listed,
  mapKinds,
  same,
} from "../../permissions/policy/grants.ts";
import {
  intersect,
  type Narrowing,
  ownGrants,
  type Revocation,
} from "../../permissions/policy/narrow.ts";
import {
  type Assignment,
  assignmentFor,
  describeAssignment,
  type FileAssignments,
} from "../../permissions/config/assignment.ts";
import { startAttempt } from "../../snapshot/store/attempts.ts";
import { intersectGrants } from "../protocol/locked.ts";
import type { Definition, TestFn } from "./definition.ts";
import { explainThrown } from "./explain_denial.ts";

/** What a test runs under. */
export interface Confinement {
  assignment: Assignment;
  /** The folder that paths in messages are relative to. */
  root: string;
  /** Grants to revoke as the test starts. */
  revoke?: Revocation[];
  /**
   * What `assertDenied` revokes, since the lock may grant the access for other
   * code: whatever the assertion expects to be denied, only a resource that it
   * names, or nothing.
   */
  givesUp?: "expected" | "named" | "nothing";
  /** The config rules that the test's steps are checked against. `own` is what those rules gave the test. */
  rules?: FileAssignments & { own: Assignment };
  /** Called when a rule turns out to match a step. */
  onConfigError?: () => void;
  /** Called with the context of the test, and of each step. */
  onContext?: (t: Deno.TestContext) => void;
  /** Called as each step ends. */
  onStep?: (step: EndedStep) => void;
}

/** How a step went. */
export interface EndedStep {
  /** The names of the test, of any enclosing steps and of this step. */
  path: string[];
  site?: CallSite;
  outcome: "passed" | "failed" | "ignored";
}

const { permissions } = Deno;
const revokeSync = permissions.revokeSync.bind(permissions);

/** Revokes grants for the running test or, outside a test, for the file. */
export function revoke(revocations: readonly Revocation[]): void {
  for (const { kind, entry } of revocations) {
    revokeSync(toDescriptor(kind, entry));
  }
}

/** Limits a narrowing's permissions to what the test's own `permissions` option asks for. */
export function withOwnPermissions(
  { permissions }: Narrowing,
  { grants }: Assignment,
  requested: Deno.PermissionOptions | undefined,
): Deno.PermissionOptionsObject {
  const wanted = ownGrants(requested);
  if (!wanted) return permissions;
  return Object.fromEntries(KINDS.map((kind) => {
    const allow = wanted[kind]?.allow;
    const isWhole = allow === true ||
      (allow && isNarrowedTo(kind, allow, grants));
    if (isWhole) return [kind, permissions[kind] ?? false];
    return [kind, allow ? intersect(kind, allow, grants[kind]?.allow) : false];
  }));
}

/**
 * The runtime rejects a list in a test's `permissions` option if it overlaps a
 * deny list. This moves such a list into the assignment, which can combine
 * allow and deny lists.
 */
export function withOwnLists(
  assignment: Assignment,
  requested: Deno.PermissionOptions | undefined,
): Assignment {
  const wanted = ownGrants(requested);
  if (!wanted) return assignment;
  const grants = mapKinds((kind) => {
    const grant = assignment.grants[kind];
    if (
      !listed(wanted[kind]?.allow).some((entry) =>
        listOverlaps(kind, grant?.deny, entry)
      )
    ) return grant;
    return {
      ...grant,
      allow: intersectGrants(wanted, assignment.grants)[kind]?.allow,
    };
  });
  return same(grants, assignment.grants)
    ? assignment
    : { ...assignment, grants };
}

/** Whether `grants` has a deny list, and allows nothing outside `requested`. */
function isNarrowedTo(
  kind: PermissionKind,
  requested: readonly string[],
  grants: Grants,
): boolean {
  const { allow, deny } = grants[kind] ?? {};
  return !!deny && allow !== true &&
    listed(allow).every((entry) => listCovers(kind, requested, entry));
}

/** Runs a test after revoking the grants that it must not have, and explains any denial that it throws. */
export function runConfined(
  { fn, name }: Pick<Definition, "fn" | "name">,
  t: Deno.TestContext,
  confinement: Confinement,
): void | Promise<void> {
  startAttempt(t);
  if (confinement.revoke) revoke(confinement.revoke);
  if (confinement.givesUp) {
    expectDenialsBy(confinement.givesUp);
  }
  const result = watch(fn, t, [name], confinement);
  return result && interruptible(result);
}

function expectDenialsBy(how: Confinement["givesUp"]): void {
  const giveUp: ExpectDenial = ({ permission, value }) => {
    const entry = typeof value === "string" ? value : undefined;
    // Deno cannot revoke by pattern.
    const kinds = value instanceof RegExp || (!entry && how === "named")
      ? []
      : permission
      ? [permission]
      : entry
      ? []
      : KINDS;
    revoke(kinds.map((kind) => ({ kind, entry })));
    return () => {};
  };
  Object.defineProperty(globalThis, EXPECT_DENIAL, {
    value: how !== "nothing" ? giveUp : undefined,
    configurable: true,
  });
}

/** Runs a test or a step. `names` has the names of the test and of each step down to this one. */
function watch(
  fn: TestFn,
  t: Deno.TestContext,
  names: string[],
  confinement: Confinement,
): void | Promise<void> {
  confinement.onContext?.(t);
  // A test that is retried or repeated keeps its context.
  if (!(WATCHED in t.step)) watchSteps(t, names, confinement);
  const explain = (error: unknown): never => {
    explainThrown(error, {
      subject: `Test ${quote(names.join(" > "))}`,
      ...confinement,
    });
    throw error;
  };
  try {
    const result = fn(t);
    if (result !== undefined) {
      return Promise.resolve(result).then(() => {}, explain);
    }
  } catch (error) {
    explain(error);
  }
}

const WATCHED = Symbol("watched");

function watchSteps(
  t: Deno.TestContext,
  names: string[],
  confinement: Confinement,
): void {
  const { step } = t;
  const watchedStep = withCaller(async (site, [first, second]) => {
    const definition = (typeof first === "object" ? first : {
      name: typeof first === "function" ? first.name : first,
      fn: second ?? first,
    }) as Deno.TestStepDefinition;
    if (typeof definition?.fn !== "function" || !definition.name) {
      return Reflect.apply(step, t, [first, second]); // The runtime says what is wrong.
    }
    const path = [...names, definition.name];
    const watched = {
      ...definition,
      fn(inner: Deno.TestContext) {
        assertNoRuleFor(path, confinement);
        return watch(definition.fn, inner, path, confinement);
      },
    };
    const hasPassed = await step(locateStep(watched, site));
    const outcome = hasPassed
      ? "passed"
      : definition.ignore
      ? "ignored"
      : "failed";
    confinement.onStep?.({ path, site, outcome });
    return hasPassed;
  });
  t.step = Object.assign(watchedStep, { [WATCHED]: true });
}

/**
 * Makes the runtime report a step at the user's line, and not at the line in
 * Paddock that starts the step.
 */
export function locateStep(
  step: Deno.TestStepDefinition,
  site: CallSite | undefined,
): Deno.TestStepDefinition {
  return site
    ? Object.defineProperty(step, "location", { get: () => site, set() {} })
    : step;
}

function assertNoRuleFor(path: string[], confinement: Confinement): void {
  const { rules } = confinement;
  if (!rules?.tests.length) return;
  const wanted = assignmentFor(rules, [...path, path.join(" > ")]);
  if (wanted === rules.file || same(wanted.grants, rules.own.grants)) return;
  confinement.onConfigError?.();
  throw new ConfigError(formatFailure(
    `Cannot apply a rule to the step ${quote(path.join(" > "))}: ` +
      `a step shares the permissions of its test`,
    {
      rule: describeAssignment(wanted),
      test: describeAssignment(rules.own),
      fix: `match ${
        quote(path[0])
      } instead, or make the step a test of its own`,
    },
  ));
}
