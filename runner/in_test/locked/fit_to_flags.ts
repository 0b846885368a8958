// Deno asks for more than some calls do: to read a file for a look at it, and to
// write a folder for making sure that it is there. The lock gives only what is
// done, so under its flags these calls are answered without the rest.

import { IS_WINDOWS } from "../../../support/paths.ts";
import { holds, statOrUndefined } from "../../../support/probe.ts";
import { watchBuiltins } from "../../../support/wrapping/builtin_exports.ts";
import { hideGuardedPaths } from "../../../support/wrapping/guarded_looks.ts";
import {
  narrowFileCalls,
  narrowLoadEnvFile,
} from "../../../support/wrapping/narrow_node_calls.ts";
import { replace, wrapCall } from "../../../support/wrapping/wrap.ts";
import type { LockPlan } from "../../protocol/locked.ts";
import { narrowWorkers, pathIn, ShutPaths } from "./shut_paths.ts";

/** Makes what passes `check` pass under the flags of a lock too. */
export function fitToFlags(plan: LockPlan, usesNode: boolean): void {
  spareIdleMkdir();
  hideGuardedPaths();
  narrowWorkers(plan);
  if (IS_WINDOWS) spareIdleChdir();
  const shut = plan.standIns && new ShutPaths(plan, plan.standIns);
  shut?.wrapDeno();
  if (!usesNode) return;

  narrowLoadEnvFile();
  let isDone = false;
  // Any of Node's modules may load `node:fs`, which is slow and keeps the functions that it then has.
  watchBuiltins({ process: ["loadEnvFile"] }, () => {
    if (isDone) return;
    isDone = true;
    const fs = process.getBuiltinModule("node:fs");
    narrowFileCalls(fs);
    shut?.wrapNode(fs);
  });
}

/**
 * To find a program, cross-spawn changes to the folder that it is in already.
 * For that, Deno would want a grant to read all that the folder holds.
 */
export function spareIdleChdir(): void {
  const { chdir, cwd } = process;
  process.chdir = (path) => path === cwd() ? undefined : chdir(path);
}

/** `node:fs` makes its folders through these too. */
function spareIdleMkdir(): void {
  for (const name of ["mkdir", "mkdirSync"]) {
    replace(Deno, name, (real) =>
      wrapCall(real, (self, args) => {
        const path = pathIn(args[0]);
        const isIdle = path && !holds("write", path) && holds("read", path) &&
          statOrUndefined(path)?.isDirectory;
        if (!isIdle) return Reflect.apply(real, self, args);
        const answer = (): void => {
          if (Object(args[1]).recursive) return;
          const message = IS_WINDOWS
            ? "File exists (os error 183)"
            : "File exists (os error 17)";
          throw Object.assign(
            new Deno.errors.AlreadyExists(`${message}: mkdir '${args[0]}'`),
            { code: "EEXIST" },
          );
        };
        return name === "mkdir" ? Promise.try(answer) : answer();
      }));
  }
}
