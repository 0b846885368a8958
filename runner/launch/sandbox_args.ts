import { bytesOf } from "../../support/bytes.ts";
import { IS_WINDOWS } from "../../support/paths.ts";
import { describeFlags, flagObstacle } from "../../permissions/policy/flags.ts";
import type { Grants } from "../../permissions/policy/grants.ts";
import type { Layer } from "../../permissions/config/layer.ts";
import { copyConfig } from "./config_copy.ts";

/** Arguments that confine a process. Dispose of them when it has ended. */
export interface SandboxArgs extends Disposable {
  args: string[];
  /** Whether `args` has a `--config`, which stands in for the user's. */
  hasConfig: boolean;
}

/** How many characters of flags a command line has room for, beside its files. Linux limits one argument to 128 KiB. */
const ROOM_FOR_FLAGS = IS_WINDOWS ? 10_000 : 100_000;

/**
 * Flags where they can carry the grants. A path with a comma, or a very long
 * list, goes into a permission set in a copy of the root config instead.
 */
export function sandboxArgs(grants: Grants, root: Layer): SandboxArgs {
  const flags = describeFlags(grants);
  const fitsFlags = !flagObstacle(grants) &&
    bytesOf(flags.join(" ")).length < ROOM_FOR_FLAGS;
  if (fitsFlags) {
    return { args: flags, hasConfig: false, [Symbol.dispose]() {} };
  }

  const name = `paddock-${crypto.randomUUID().slice(0, 8)}`;
  const copy = copyConfig(root, name, grants);
  return {
    args: [`--config=${copy.path}`, `--permission-set=${name}`],
    hasConfig: true,
    [Symbol.dispose]: copy[Symbol.dispose],
  };
}
