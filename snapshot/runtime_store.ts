// The operations behind `t.assertSnapshot`. They are the only way to reach a
// test file's own `.snap` with no permission, and tests pin their behaviour.

import { internals } from "../permissions/internals.ts";

const { ops } = internals.core;

/** Whether this is `deno test -u`. */
export function runtimeUpdates(): boolean {
  return ops.op_test_snapshot_in_update_mode?.() ?? false;
}

/** The text of the running test file's default `.snap` file, if there is one. */
export function readDefaultSnap(): string | undefined {
  if (!ops.op_test_snapshot_read) {
    throw new Error(
      `Cannot read snapshots: this is not "deno test", 2.9 or later`,
    );
  }
  return ops.op_test_snapshot_read({}).content ?? undefined;
}
