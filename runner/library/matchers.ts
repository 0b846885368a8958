import { callSiteLater } from "../../support/call_site.ts";
import { isRecord } from "../../support/data/validate.ts";
import { AssertionError, quote } from "../../support/errors.ts";
import type { PermissionKind } from "../../support/kinds.ts";
import { isOwnModule } from "../../support/own_files.ts";
import { promiseState } from "../../support/private_api.ts";
import { checkAfterTest } from "../../support/running_test/cleanup.ts";
import type {
  AccessRecord,
  ValueMatcher,
} from "../../permissions/policy/access.ts";
import {
  describeAccess,
  type ExpectedDenial,
  findDenials,
} from "../../permissions/policy/denial.ts";
import { Policy } from "../../permissions/policy/policy.ts";
import {
  assertAccesses,
  assertAccessOrder,
  assertNoDenials,
  assertNotRequested,
  assertRequested,
  type ExpectedAccess,
} from "../../permissions/assertions/assert_accesses.ts";
import {
  denialIn,
  describeWanted,
  expectDenial,
} from "../../permissions/assertions/assert_denied.ts";
import { assertNoUnusedGrants } from "../../permissions/assertions/assert_unused.ts";
import { assertWithin } from "../../permissions/assertions/assert_within.ts";
import type { ProfileRef } from "../../permissions/config/profile.ts";
import {
  assertInlineSnapshot,
  IS_MATCHER,
  matchEntry,
  SITE,
} from "../../snapshot/assertions/assert_snapshot.ts";
import { Secrets } from "../../snapshot/text/secrets.ts";
import type {
  InlineSnapshotOptions,
  SnapshotContext,
  SnapshotOptions,
} from "../../snapshot/text/types.ts";

/** The methods that {@linkcode matchers} adds, for a project to put into its own `expect` type. */
export interface PaddockMatchers<R = void> {
  /** The negated matchers. */
  not: Omit<PaddockMatchers<R>, "not">;
  /** The policy allows an access. */
  toAllow(permission: PermissionKind, value?: string | URL): R;
  /** The policy allows nothing that the ceiling does not. */
  toBeWithin(ceiling: Policy): R;
  /** The record has a request for an access. */
  toHaveRequested(permission: PermissionKind, value?: ValueMatcher): R;
  /** The record has these accesses and no others. */
  toHaveRequestedExactly(expected: readonly ExpectedAccess[]): R;
  /** The record has these accesses in this order. */
  toHaveRequestedInOrder(expected: readonly ExpectedAccess[]): R;
  /** The record has no denial. */
  toHaveNoDenials(): R;
  /** The record, or the list of records, has used each grant of a profile. */
  toUseAllOf(profile: ProfileRef): R;
  /** The function throws a denial, or the error is one, as after `.rejects`. */
  toBeDenied(expected?: ExpectedDenial): R;
  /** The value matches its entry in the `.snap` file, as for {@linkcode assertSnapshot}. */
  toHaveSnapshot(t: SnapshotContext, options?: SnapshotOptions): R;
  /** The value matches the literal, which an update writes, as for {@linkcode assertInlineSnapshot}. */
  toHaveInlineSnapshot(
    literal?: string | InlineSnapshotOptions,
    options?: InlineSnapshotOptions,
  ): R;
}

/** An `expect` with its own matchers and members, and Paddock's matchers too. */
export type PaddockExpect<Expect extends (value: never) => unknown> =
  & ((...args: Parameters<Expect>) =>
    & ReturnType<Expect>
    & PaddockMatchers
    & Record<"resolves" | "rejects", PaddockMatchers<Promise<void>>>)
  & Expect;

/**
 * Adds {@linkcode matchers} to the `expect` of @std/expect or Jest, and gives it
 * back with their types.
 *
 * @example
 * ```ts
 * import { extendExpect, fakeEnv } from "@paddock/test";
 * import { expect as base } from "npm:expect@^30.0.0";
 *
 * const expect = extendExpect(base);
 * using env = await fakeEnv({}, { profile: "none" });
 * expect(() => Deno.env.get("HOME")).toBeDenied({ permission: "env" });
 * await expect(Promise.resolve(1)).resolves.toEqual(expect.any(Number));
 * ```
 */
export function extendExpect<
  Expect extends { (value: never): unknown; extend(matchers: never): void },
>(expect: Expect): PaddockExpect<Expect> {
  expect.extend(matchers as never);
  return expect as PaddockExpect<Expect>;
}

/** A matcher that both @std/expect and Jest's `expect` accept. */
export type Matcher = (
  received: unknown,
  ...args: unknown[]
) => { pass: boolean; message(): string };

/**
 * Matchers for `expect.extend`, in @std/expect and in Jest's `expect`.
 *
 * @example
 * ```ts
 * import { createPolicy, matchers, type PaddockMatchers } from "@paddock/test";
 * import { expect } from "npm:expect@^30.0.0";
 *
 * expect.extend(matchers);
 * const that = (value: unknown) => expect(value) as unknown as PaddockMatchers;
 * that(createPolicy({ env: ["HOME"] })).toAllow("env", "HOME");
 * ```
 */
export const matchers: Record<Exclude<keyof PaddockMatchers, "not">, Matcher> =
  {
    toAllow: adapt(
      (policy: Policy, kind: PermissionKind, value?: string | URL) => {
        if (!(policy instanceof Policy)) {
          throw new TypeError("toAllow() takes a Policy");
        }
        const { allowed, entry } = policy.explain(kind, value);
        const access = describeAccess(kind, value?.toString());
        const because = entry === undefined
          ? "no entry covers it"
          : `the entry ${quote(entry)} decides`;
        if (!allowed) {
          throw new AssertionError(
            `Expected the policy to allow ${access}, but ${because}`,
          );
        }
        return `Expected the policy not to allow ${access}, but ${because}`;
      },
    ),
    toBeWithin: adapt(assertWithin, "a grant beyond the ceiling"),
    toHaveRequested: withNegation(
      adapt(assertRequested),
      adapt(assertNotRequested),
    ),
    toHaveRequestedExactly: adapt(assertAccesses, "other accesses"),
    toHaveRequestedInOrder: adapt(assertAccessOrder, "another order"),
    toHaveNoDenials: adapt(assertNoDenials, "a denial"),
    toUseAllOf: adapt(
      (given: AccessRecord | AccessRecord[], profile: ProfileRef) => {
        const isMany = Array.isArray(given) &&
          given.some((item) => !("permission" in item));
        assertNoUnusedGrants(
          profile,
          ...(isMany ? given : [given]) as AccessRecord[],
        );
      },
      "an unused grant",
    ),
    toBeDenied: withNegation(adapt(assertIsDenied), adapt(assertIsNotDenied)),
    toHaveSnapshot: withNegation(adapt(assertHasSnapshot), cannotNegate),
    toHaveInlineSnapshot: withNegation(
      adapt(assertHasInlineSnapshot),
      cannotNegate,
    ),
  };

/** A matcher whose negation is an assertion of its own, since some values pass neither. */
function withNegation(positive: Matcher, negative: Matcher): Matcher {
  return function (this: { isNot?: boolean } | void, first, ...args) {
    if (!(isContext(first) ? first.isNot : this?.isNot)) {
      return positive(first, ...args);
    }
    const { pass, message } = negative(first, ...args);
    return { pass: !pass, message };
  };
}

function cannotNegate(): never {
  throw new TypeError("A snapshot matcher cannot be used with .not");
}

/** What a function throws, or the value itself if it is no function. A list, so that it can be empty. */
function thrownBy(received: unknown): unknown[] {
  let result = received;
  try {
    if (typeof received === "function") result = received();
  } catch (error) {
    return [error];
  }
  if (!(result instanceof Promise)) {
    return typeof received === "function" ? [] : [received];
  }
  result.catch(() => {});
  throw new TypeError(
    "toBeDenied() cannot wait. For a promise, write: await expect(promise).rejects.toBeDenied()",
  );
}

function assertIsDenied(
  received: unknown,
  expected: ExpectedDenial = {},
): void {
  using stack = new DisposableStack();
  stack.defer(expectDenial(expected) ?? (() => {}));
  const thrown = thrownBy(received);
  if (thrown.length > 0) return void denialIn(thrown[0], expected);
  throw new AssertionError(
    `${describeWanted(expected)}, but nothing was thrown`,
  );
}

function assertIsNotDenied(
  received: unknown,
  expected: ExpectedDenial = {},
): void {
  const [denial] = thrownBy(received).flatMap(findDenials)
    .filter(({ error }) => attempt(() => void denialIn(error, expected)).pass);
  if (!denial) return;
  throw new AssertionError(
    `Expected no denial, but the sandbox denied ${
      describeAccess(denial.permission, denial.value)
    }`,
  );
}

/** Whether a frame is Paddock's, the runtime's or that of the `expect` in use. */
function isBetween(file: string): boolean {
  return isOwnModule(file) ||
    /^(?:$|ext:|node:)|[/\\](?:std__)?expect[/\\](?:[\d.]+[/\\])?(?:build[/\\]|expect\.[jt]s$)/
      .test(file);
}

function assertHasSnapshot(
  value: unknown,
  t: SnapshotContext,
  options: SnapshotOptions = {},
): void {
  const secrets = new Secrets();
  const outcome = matchEntry(
    t,
    value,
    options,
    callSiteLater(assertHasSnapshot, isBetween),
    secrets,
  );
  const failure = outcome.then(() => [], (error) => [secrets.hideIn(error)]);
  const [state, reason] = promiseState(outcome);
  if (state === "rejected") throw secrets.hideIn(reason);
  const rethrow = async () => {
    for (const error of await failure) throw error;
  };
  // The stored snapshots have yet to load, so a mismatch fails the test as it ends.
  if (state === "pending" && !checkAfterTest(rethrow)) rethrow();
}

function assertHasInlineSnapshot(
  value: unknown,
  literal?: string | InlineSnapshotOptions,
  options?: InlineSnapshotOptions,
): void {
  const [expected, given] = typeof literal === "object"
    ? [undefined, literal]
    : [literal, options];
  const site = callSiteLater(assertHasInlineSnapshot, isBetween);
  assertInlineSnapshot(
    value,
    expected,
    { ...given, [SITE]: site, [IS_MATCHER]: true } as InlineSnapshotOptions,
  );
}

/** An assertion may return the message for its negation. */
type Assertion = (...args: never[]) => string | undefined | void;

function adapt(assertion: Assertion, opposite?: string): Matcher {
  return (first, ...args) => {
    const received = isContext(first) ? first.value : first;
    const { pass, text } = attempt(() =>
      Reflect.apply(assertion, undefined, [received, ...args])
    );
    return {
      pass,
      message: () => text ?? `Expected ${opposite}, but found none`,
    };
  };
}

/** @std/expect passes a context where Jest passes the value itself. */
function isContext(
  first: unknown,
): first is { value: unknown; isNot: boolean } {
  return isRecord(first) && "value" in first && "isNot" in first;
}

function attempt(assertion: Assertion): { pass: boolean; text?: string } {
  try {
    return { pass: true, text: assertion() ?? undefined };
  } catch (error) {
    if (!(error instanceof AssertionError)) throw error;
    return { pass: false, text: error.message };
  }
}
