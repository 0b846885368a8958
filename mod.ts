/**
 * Paddock runs each Deno test with only the permissions that it should have.
 * Importing this module needs no permission and changes no global.
 *
 * @example
 * ```ts
 * import { assertDenied, test } from "@paddock/test";
 *
 * test("stays off the network", { profile: "none" }, async () => {
 *   await assertDenied(() => fetch("http://127.0.0.1:8000"), {
 *     permission: "net",
 *   });
 * });
 * ```
 *
 * @module
 */

import "./permissions/version.ts";

export { assertAllowed, assertDenied } from "./permissions/assert_denied.ts";
export { assertWithin } from "./permissions/assert_within.ts";
export { createPolicy, type PolicyOptions } from "./permissions/config.ts";
export type { ExpectedDenial } from "./permissions/denial.ts";
export { AssertionError, ConfigError } from "./permissions/errors.ts";
export type {
  Entries,
  Grant,
  Grants,
  ListName,
  PermissionKind,
} from "./permissions/grants.ts";
export { type Config, loadConfig } from "./permissions/load_config.ts";
export { type Explanation, Policy } from "./permissions/policy.ts";
export type * from "./permissions/profile.ts";

export type {
  Access,
  AccessRecord,
  ValueMatcher,
} from "./permissions/access.ts";
export * from "./permissions/assert_accesses.ts";
export * from "./permissions/audit_log.ts";
export * from "./permissions/broker/client.ts";
export * from "./permissions/broker/start_broker.ts";
export type * from "./permissions/broker/types.ts";
export * from "./permissions/matchers.ts";

export * from "./snapshot/assert_snapshot.ts";
export { type SnapshotFilters, snapshotFilters } from "./snapshot/filters.ts";
export { serialize } from "./snapshot/serialize.ts";
export {
  type SnapshotGrants,
  snapshotPermissions,
  type SnapshotPermissionsOptions,
} from "./snapshot/snapshot_permissions.ts";
export type * from "./snapshot/types.ts";

export * from "./fixtures/capture_output.ts";
export * from "./fixtures/deferred.ts";
export type { TempDir, TempDirOptions } from "./fixtures/real_tree.ts";
export type { Metadata, Tree, TreeItem } from "./fixtures/tree.ts";
export {
  type FakeDialogs,
  fakeDialogs,
  type Question,
} from "./fixtures/fake_dialogs.ts";
export * from "./fixtures/fake_stdin.ts";
export type { Key } from "./fixtures/keys.ts";
export * from "./fixtures/run_types.ts";
export type * from "./fixtures/terminal/types.ts";

export { suite } from "./runner/suite.ts";
export { createTest, type CreateTestOptions, test } from "./runner/test.ts";
export type * from "./runner/test_types.ts";
