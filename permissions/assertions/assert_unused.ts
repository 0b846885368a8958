import { disk } from "../../support/disk.ts";
import { AssertionError, formatFailure } from "../../support/errors.ts";
import { KINDS } from "../../support/kinds.ts";
import { resolve } from "../../support/paths.ts";
import {
  type Access,
  accessesOf,
  type AccessRecord,
  FULL_PATHS,
  ORIGINS,
} from "../policy/access.ts";
import { displayEntry, isPathValue, listed } from "../policy/grants.ts";
import type { Policy } from "../policy/policy.ts";
import { policyOfSync, SETTINGS } from "../config/policy_of.ts";
import type { ProfileRef } from "../config/profile.ts";

/**
 * Asserts that each grant of a profile allowed something in at least one of the
 * records. Together with {@linkcode assertNoDenials}, it shows that the profile
 * is neither too narrow nor too wide. `import` is left out, since Deno's cache
 * decides whether that is asked for.
 *
 * @example
 * ```ts
 * import { assertNoUnusedGrants, fakeEnv } from "@paddock/test";
 *
 * const profile = { env: ["PORT"] };
 * using env = await fakeEnv({}, { profile });
 * Deno.env.get("PORT");
 * assertNoUnusedGrants(profile, env);
 * ```
 */
export function assertNoUnusedGrants(
  profile: ProfileRef,
  ...records: AccessRecord[]
): void {
  if (records.length === 0) {
    throw new TypeError(
      "assertNoUnusedGrants() takes a profile, and then one record or more",
    );
  }
  const [granted, used] = [new Set<string>(), new Set<string>()];
  for (const record of records) {
    const accesses = accessesOf(record);
    const { cwd = disk.cwd(), tmp } = ORIGINS.get(accesses) ?? {};
    const policy = policyOfSync(profile, cwd, SETTINGS.get(accesses));
    const { grants, root } = policy;
    // Records from different folders have the same grants under these names.
    const nameOf = (kind: string, entry: string | true) =>
      entry === true
        ? `${kind} (all)`
        : `${kind} ${
          entry === tmp ? "{tmp}" : displayEntry(kind, entry, root)
        }`;
    for (const kind of KINDS.filter((kind) => kind !== "import")) {
      const allow = grants[kind]?.allow;
      for (const entry of allow === true ? [allow] : listed(allow)) {
        granted.add(nameOf(kind, entry));
      }
    }
    for (const access of new Set(accesses)) {
      const entry = decidingEntry(policy, access, cwd, tmp);
      if (entry !== undefined) used.add(nameOf(access.permission, entry));
    }
  }
  const unused = [...granted.difference(used)];
  if (unused.length === 0) return;
  throw new AssertionError(formatFailure(
    `Expected ${
      typeof profile === "string" ? `the profile "${profile}"` : "the profile"
    } to have no unused grant`,
    {
      unused: unused.join("\n"),
      fix:
        "take that out of the profile, or pass the record of a test that needs it",
    },
  ));
}

/** The entry that allowed an access, or `true` for the grant of its whole kind. */
function decidingEntry(
  policy: Policy,
  access: Access,
  cwd: string,
  tmp = "/tmp",
): string | true | undefined {
  const { permission, value, result } = access;
  if (result !== "allow") return undefined;
  if (value === null) return true;
  const resource = value === "<TMP>"
    ? tmp
    : isPathValue(permission, value)
    ? FULL_PATHS.get(access) ?? resolve(cwd, value)
    : value;
  const { allowed, entry } = policy.explain(permission, resource);
  return allowed ? entry : undefined;
}
