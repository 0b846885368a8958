// Deno asks for more than some calls use: `read` to stat a file, and `write` to
// `mkdir` a folder that exists. The lock grants only what is used, so under
// `--locked` these calls are answered without the extra permission.

import { Deno } from "../../../support/wrapping/deno_global.ts";
import { KINDS } from "../../../support/kinds.ts";
import { skipVacuum } from "../../../support/wrapping/skip_vacuum.ts";
import { IS_WINDOWS } from "../../../support/paths.ts";
import { holds, peekEnv, statOrUndefined } from "../../../support/probe.ts";
import { watchBuiltins } from "../../../support/wrapping/builtin_exports.ts";
import { hideGuardedPaths } from "../../../support/wrapping/guarded_stats.ts";
import {
  narrowFileCalls,
  narrowLoadEnvFile,
} from "../../../support/wrapping/narrow_node_calls.ts";
import {
  replace,
  wrapCall,
  wrapNamed,
} from "../../../support/wrapping/wrap.ts";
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
  const { getBuiltinModule } = process;
  const onFirstUse = new Map<RegExp, () => void>([
    // `node:fs` is slow to load, so it is wrapped only once one of Node's modules
    // is used. It cannot wait longer: any of those modules may load `node:fs`,
    // whose named exports then no longer change.
    [/./, () => {
      narrowFileCalls(getBuiltinModule("node:fs"));
      deniedPaths?.wrapNode(getBuiltinModule("node:fs"));
    }],
    [/^sqlite$/, () => {
      if (KINDS.every((kind) => holds(kind))) return;
      skipVacuum(getBuiltinModule("node:sqlite").DatabaseSync.prototype);
    }],
    [/^https?$/, spareCertificates],
  ]);
  watchBuiltins({ process: ["loadEnvFile"] }, (name) => {
    for (const [pattern, wrap] of onFirstUse) {
      if (pattern.test(name) && onFirstUse.delete(pattern)) wrap();
    }
  });
}

/**
 * With `NODE_EXTRA_CA_CERTS`, `node:https` reads the certificates for each request,
 * which takes `sys ca`. Given none, it uses Deno's own, and those include the extra ones.
 */
function spareCertificates(): void {
  if (!peekEnv("NODE_EXTRA_CA_CERTS")) return;
  wrapNamed(
    process.getBuiltinModule("node:tls"),
    "getCACertificates",
    (args, proceed) =>
      args[0] === "default" && !holds("sys", "ca") ? undefined : proceed(args),
  );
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
