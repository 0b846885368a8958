// What bounds a test apart from the lock. A broker overrides all of it, so the recorder applies it.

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

/** Whether real flags for some grants would let a request pass. */
export function grantsAllow(grants: Grants, request: ResolvedRequest): boolean {
  const { permission, value, resolved } = request;
  // The runtime refuses such a file by itself, after this check.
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

/** Whether a scope's profile makes the resource of a request look absent. */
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

/** Whether a listing of the environment shows what a scope's profile allows, in place of throwing. */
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

/** What is left of a thread's own permissions after a revocation. Part of a whole kind cannot be revoked. */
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
