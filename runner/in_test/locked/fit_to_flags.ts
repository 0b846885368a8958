// Deno asks for more than some calls use: `read` to stat a file, and `write` to
// `mkdir` a folder that exists. The lock grants only what is used, so under
// `--locked` these calls are answered without the extra permission.

import { IS_WINDOWS } from "../../../support/paths.ts";
import { holds, statOrUndefined } from "../../../support/probe.ts";
import { watchBuiltins } from "../../../support/wrapping/builtin_exports.ts";
import { hideGuardedPaths } from "../../../support/wrapping/guarded_stats.ts";
import {
  narrowFileCalls,
  narrowLoadEnvFile,
} from "../../../support/wrapping/narrow_node_calls.ts";
import { replace, wrapCall } from "../../../support/wrapping/wrap.ts";
import type { LockPlan } from "../../protocol/locked.ts";
import { DeniedPaths, narrowWorkers, pathIn } from "./denied_paths.ts";

/** Wraps the runtime's functions so that code which passes `check` also passes under `--locked`. */
export function fitToFlags(plan: LockPlan, usesNode: boolean): void {
  spareIdleMkdir();
  hideGuardedPaths();
  narrowWorkers(plan);
  if (IS_WINDOWS) spareIdleChdir();
  const deniedPaths = plan.stubs && new DeniedPaths(plan, plan.stubs);
  deniedPaths?.wrapDeno();
  if (!usesNode) return;

  narrowLoadEnvFile();
  let isDone = false;
  // `node:fs` is slow to load, so it is wrapped only once one of Node's modules
  // is used. It cannot wait longer: any of those modules may load `node:fs`,
  // whose named exports then no longer change.
  watchBuiltins({ process: ["loadEnvFile"] }, () => {
    if (isDone) return;
    isDone = true;
    const fs = process.getBuiltinModule("node:fs");
    narrowFileCalls(fs);
    deniedPaths?.wrapNode(fs);
  });
}

/**
 * Skips a `chdir` to the current folder, which cross-spawn makes to find a
 * program. Deno would require permission to read the whole folder.
 */
export function spareIdleChdir(): void {
  const { chdir, cwd } = process;
  process.chdir = (path) => path === cwd() ? undefined : chdir(path);
}

/**
 * Lets `mkdir` of an existing folder run without `write` permission. This
 * covers `node:fs` too, which calls Deno's functions.
 */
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
