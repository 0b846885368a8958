// A test is also limited by its profile and its `permissions` option. With a broker,
// Deno ignores both, so the recorder applies them.

import { quote } from "../../support/errors.ts";
import type { PermissionKind } from "../../support/kinds.ts";
import { covers } from "../../permissions/policy/covers.ts";
import {
  ALL,
  type Grants,
  isPathValue,
  isRestricted,
} from "../../permissions/policy/grants.ts";
import { isGuarded, Policy } from "../../permissions/policy/policy.ts";
import { valueMatches } from "../../permissions/assertions/assert_denied.ts";
import { profileAllows } from "../../permissions/broker/profile_answer.ts";
import type { TestScope } from "../../runner/protocol/journal_messages.ts";
import type { ResolvedRequest } from "./request.ts";

const byText = new Map<string, Policy>();
const byIdentity = new WeakMap<Grants, Policy>();

function policyOf(grants: Grants): Policy {
  if (!byIdentity.has(grants)) {
    const key = quote(grants);
    if (!byText.has(key)) byText.set(key, new Policy(grants, Deno.cwd()));
    byIdentity.set(grants, byText.get(key)!);
  }
  return byIdentity.get(grants)!;
}

/** Whether Deno would allow a request, if it ran with the flags for `grants`. */
export function grantsAllow(grants: Grants, request: ResolvedRequest): boolean {
  const { permission, value, resolved } = request;
  // Deno itself refuses a file in /proc or /dev, after it has asked the broker.
  if (
    resolved && isGuarded(permission, resolved) &&
    grants[permission]?.allow === true
  ) {
    return true;
  }
  const path = resolved !== null && isPathValue(permission, resolved)
    ? resolved
    : undefined;
  return profileAllows(policyOf(grants), permission, value, path);
}

/** Whether a test's profile has the resource in an `ignore` list, which makes it appear absent. */
export function isIgnoredByProfile(
  { ceilings }: TestScope,
  request: ResolvedRequest,
): boolean {
  const { permission, resolved } = request;
  return resolved !== null &&
    ceilings.some((grants) =>
      policyOf(grants).explain(permission, resolved).result === "ignore"
    );
}

/**
 * Whether a test's profile has a deny or ignore list for `env`. Deno then lists the
 * allowed variables, in place of throwing.
 */
export function listsSome({ ceilings }: TestScope): boolean {
  return ceilings.some(({ env }) => isRestricted(env) && env?.deny !== true);
}

/** Whether a running `assertDenied` is waiting for a request to be denied. */
export function isAwaited(
  { expects = [] }: TestScope,
  request: ResolvedRequest,
): boolean {
  return expects.some(({ permission = request.permission, value, pattern }) => {
    const wanted = pattern ? new RegExp(...pattern) : value;
    return permission === request.permission &&
      (wanted === undefined || valueMatches(permission, wanted, request.value));
  });
}

/**
 * What is left of a thread's permissions after it revokes one. Deno cannot revoke a
 * part of a permission that is granted whole.
 */
export function afterRevoking(
  held: Grants = ALL,
  kind: PermissionKind,
  value?: string,
): Grants {
  const { allow } = held[kind] ?? {};
  if (value !== undefined && allow === true) return held;
  const left = value === undefined || allow === true
    ? []
    : allow?.filter((entry) => !covers(kind, entry, value));
  return { ...held, [kind]: left?.length ? { allow: left } : undefined };
}
