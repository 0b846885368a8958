import { disk } from "../../support/disk.ts";
import { AssertionError, formatFailure, quote } from "../../support/errors.ts";
import { isPathKind, type PermissionKind } from "../../support/kinds.ts";
import { resolve, toPath } from "../../support/paths.ts";
import {
  type Access,
  accessesOf,
  type AccessRecord,
  ORIGINS,
  type ValueMatcher,
  withoutProbes,
} from "../policy/access.ts";
import { covers } from "../policy/covers.ts";
import { describeAccess } from "../policy/denial.ts";
import { assertKind } from "../policy/policy.ts";
import { foldValue } from "../policy/portable_values.ts";
import { knownHome, knownTmp } from "../config/command_context.ts";
import { valueMatches } from "./assert_denied.ts";

/** An access to look for. What it leaves out matches anything. */
export interface ExpectedAccess {
  /** The kind. */
  permission: PermissionKind;
  /** The resource. A string covers what it would as an entry of a profile. */
  value?: ValueMatcher;
  /** The answer. */
  result?: "allow" | "deny";
}

/**
 * Asserts that a program asked for something, whatever the answer.
 *
 * @example
 * ```ts
 * import { assertRequested } from "@paddock/test";
 *
 * assertRequested([{ permission: "read", value: "a.txt", result: "allow" }], "read", "./a.txt");
 * ```
 */
export function assertRequested(
  record: AccessRecord,
  permission: PermissionKind,
  value?: ValueMatcher,
): void {
  if (accessesOf(record).some(matcher(record, { permission, value }))) return;
  fail(`Expected a request for ${describe({ permission, value })}`, record);
}

/** Asserts that a program never asked for something, nor listed the environment or ran an unnamed program that may have been it. */
export function assertNotRequested(
  record: AccessRecord,
  permission: PermissionKind,
  value?: ValueMatcher,
): void {
  const matches = matcher(record, { permission, value });
  // Once the whole kind is allowed, the runtime reaches any resource without naming it.
  const found = accessesOf(record).filter((access) =>
    matches(access) ||
    (access.permission === permission && access.value === null &&
      access.result === "allow" &&
      (permission === "env" || permission === "run"))
  );
  if (found.length === 0) return;
  fail(`Expected no request for ${describe({ permission, value })}`, record, {
    found: list(found, record),
  });
}

/** Asserts that a program asked for these and nothing else, in any order and however often. */
export function assertAccesses(
  record: AccessRecord,
  expected: readonly ExpectedAccess[],
): void {
  const accesses = accessesOf(record);
  const tests = expected.map((access) => matcher(record, access));
  const missing = expected.filter((_, index) => !accesses.some(tests[index]));
  const extra = withoutProbes(accesses).filter((access) =>
    !tests.some((test) => test(access))
  );
  if (missing.length + extra.length === 0) return;
  fail("Expected other accesses", record, {
    missing: missing.map(describe).join("\n"),
    extra: list(extra, record),
  });
}

/** Asserts that a program asked for these in this order. Others may come between. */
export function assertAccessOrder(
  record: AccessRecord,
  expected: readonly ExpectedAccess[],
): void {
  const accesses = accessesOf(record);
  let at = 0;
  expected.forEach((access, index) => {
    const test = matcher(record, access);
    while (at < accesses.length && !test(accesses[at])) at++;
    if (at++ < accesses.length) return;
    fail(
      `Expected a request for ${describe(access)}${
        index > 0 ? ` after ${describe(expected[index - 1])}` : ""
      }`,
      record,
    );
  });
}

/** Asserts that nothing was denied, even where the program caught the error. */
export function assertNoDenials(record: AccessRecord): void {
  const denied = withoutProbes(accessesOf(record)).filter(({ result }) =>
    result === "deny"
  );
  if (denied.length > 0) {
    fail("Expected no denial", record, { found: list(denied, record) });
  }
}

/** Options of {@linkcode formatAccesses}. */
export interface FormatAccessesOptions {
  /** The folder that shows as `.`. Default: the program's working folder. */
  root?: string | URL;
}

/**
 * A record as text for a snapshot: a line for each distinct access, in the order
 * of first use, with no checkout path, temporary name or ephemeral port.
 *
 * @example
 * ```ts
 * import { formatAccesses } from "@paddock/test";
 * import { equal } from "node:assert/strict";
 *
 * const text = formatAccesses([{ permission: "read", value: "/app/a", result: "deny" }], { root: "/app" });
 * equal(text, "deny  read ./a");
 * ```
 */
export function formatAccesses(
  record: AccessRecord,
  options: FormatAccessesOptions = {},
): string {
  return lines(withoutProbes(accessesOf(record)), record, options.root).join(
    "\n",
  );
}

function lines(
  accesses: readonly Access[],
  record: AccessRecord,
  from?: string | URL,
): string[] {
  const { cwd = disk.cwd(), tmp = knownTmp() ?? "/tmp" } =
    ORIGINS.get(accessesOf(record)) ?? {};
  const landmarks = { root: toPath(from ?? cwd), cwd, tmp, home: knownHome() };
  const beside = { root: disk.cwd(), cwd, tmp, home: landmarks.home };
  const all = [...new Set(accesses)].map(
    ({ permission, value, result, reason }) => {
      // A program that runs elsewhere may still name files of the checkout.
      const [fromRoot, fromCheckout] = [landmarks, beside].map((marks) =>
        foldValue(permission, value, marks)
      );
      const shown = !fromRoot?.startsWith(".") && fromCheckout?.startsWith(".")
        ? `{project}${fromCheckout.slice(1)}`
        : fromRoot;
      return `${result.padEnd(5)} ${permission} ${shown ?? "(all)"}${
        reason ? ` (${reason})` : ""
      }`.replaceAll("\n", "\\n");
    },
  );
  return [...new Set(all)];
}

function list(accesses: readonly Access[], record: AccessRecord): string {
  const all = lines(accesses, record);
  return [
    ...all.slice(0, 20),
    ...all.length > 20 ? [`and ${all.length - 20} more`] : [],
  ].join("\n");
}

function matcher(
  record: AccessRecord,
  { permission, value, result }: ExpectedAccess,
): (access: Access) => boolean {
  assertKind(permission);
  const { cwd, kinds } = ORIGINS.get(accessesOf(record)) ?? {};
  if (kinds && !kinds.includes(permission)) {
    throw new TypeError(
      `This fake records only ${
        kinds.join(" and ")
      } access. For ${permission} too, use fakeSystem().`,
    );
  }
  if (typeof value === "string") assertCanMatch(permission, value);
  return (access) => {
    if (
      access.permission !== permission || (result && access.result !== result)
    ) return false;
    if (value === undefined) return true;
    if (value === null || access.value === null) return value === access.value;
    if (typeof value === "function") return value(access.value);
    if (valueMatches(permission, value, access.value, cwd)) return true;
    const full = (name: string) =>
      isPathKind(permission) && name !== "<TMP>"
        ? resolve(cwd ?? ".", name)
        : name;
    return typeof value === "string" &&
      covers(permission, full(value), full(access.value));
  };
}

/** Refuses a value that no access has, since `assertNotRequested` would always pass for it. */
function assertCanMatch(kind: PermissionKind, value: string): void {
  const wanted = (kind === "net" || kind === "import") && value.includes("://")
    ? `a host, such as "example.com:443"`
    : kind === "run" && /^[^/\\]+\s/.test(value) &&
      "a program without its arguments";
  if (wanted) throw new TypeError(`Expected ${wanted}, found ${quote(value)}`);
}

function describe({ permission, value, result }: ExpectedAccess): string {
  const access = value === null
    ? `unscoped ${permission} access`
    : describeAccess(
      permission,
      typeof value === "function" ? String(value) : value,
    );
  return result ? `${access} (${result})` : access;
}

function fail(
  headline: string,
  record: AccessRecord,
  rows?: Record<string, string>,
): never {
  throw new AssertionError(
    formatFailure(
      headline,
      rows ?? { record: list(accessesOf(record), record) || "empty" },
    ),
  );
}
