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

import "./support/version.ts";

export {
  assertAllowed,
  assertDenied,
} from "./permissions/assertions/assert_denied.ts";
export { assertWithin } from "./permissions/assertions/assert_within.ts";
export {
  createPolicy,
  type PolicyOptions,
} from "./permissions/config/project_config.ts";
export type { ExpectedDenial } from "./permissions/policy/denial.ts";
export { AssertionError, ConfigError } from "./support/errors.ts";
export type {
  Entries,
  Grant,
  Grants,
  ListName,
} from "./permissions/policy/grants.ts";
export type { PermissionKind } from "./support/kinds.ts";
export { type Config, loadConfig } from "./permissions/config/load_config.ts";
export { type Explanation, Policy } from "./permissions/policy/policy.ts";
export type * from "./permissions/config/profile.ts";

export type {
  Access,
  AccessRecord,
  ValueMatcher,
} from "./permissions/policy/access.ts";
export * from "./permissions/assertions/assert_accesses.ts";
export * from "./permissions/assertions/assert_unused.ts";
export * from "./permissions/assertions/audit_log.ts";
export * from "./permissions/broker/client.ts";
export * from "./permissions/broker/start_broker.ts";
export type * from "./permissions/broker/types.ts";

export {
  assertFileSnapshot,
  assertInlineSnapshot,
  assertSnapshot,
  createAssertInlineSnapshot,
  createAssertSnapshot,
} from "./snapshot/assertions/assert_snapshot.ts";
export {
  type SnapshotFilters,
  snapshotFilters,
} from "./snapshot/text/filters.ts";
export { serialize } from "./snapshot/text/serialize.ts";
export {
  type SnapshotGrants,
  snapshotPermissions,
  type SnapshotPermissionsOptions,
} from "./snapshot/store/snapshot_permissions.ts";
export type * from "./snapshot/text/types.ts";

export * from "./fixtures/output/capture_output.ts";
export * from "./fixtures/deferred.ts";
export * from "./fixtures/fakes.ts";
export type * from "./fixtures/env/types.ts";
export type { Fault, MockFileSystem } from "./fixtures/fs/model/types.ts";
export type * from "./fixtures/network/types.ts";
export type * from "./fixtures/sandbox/types.ts";
export type * from "./fixtures/subprocess/types.ts";
export type * from "./fixtures/system/types.ts";
export type { TempDir, TempDirOptions } from "./fixtures/tree/real_tree.ts";
export type { Metadata, Tree, TreeItem } from "./fixtures/tree/tree.ts";
export {
  type FakeDialogs,
  fakeDialogs,
  type Question,
} from "./fixtures/input/fake_dialogs.ts";
export {
  type FakeStdin,
  fakeStdin,
  type FakeStdinOptions,
  type Keyboard,
} from "./fixtures/input/fake_stdin.ts";
export type { Key } from "./fixtures/input/keys.ts";
export * from "./fixtures/program/run_types.ts";
export type * from "./fixtures/screen/types.ts";
export type * from "./fixtures/terminal/types.ts";
export type * from "./fixtures/tty/types.ts";

export * from "./runner/library/matchers.ts";
export { suite } from "./runner/library/suite.ts";
export {
  createTest,
  type CreateTestOptions,
  test,
} from "./runner/library/test_function.ts";
export type * from "./runner/library/test_types.ts";
