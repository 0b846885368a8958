// Deno asks for more than some calls do: to read a file for a look at it, and to
// write a folder for making sure that it is there. The lock gives only what is
// done, so under its flags these calls are answered without the rest.

import { dirname, IS_WINDOWS, resolve, toPath } from "../../support/paths.ts";
import { holds, statOrUndefined } from "../../support/probe.ts";
import {
  replace,
  wrapCall,
  wrapFunction,
} from "../../support/wrapping/wrap.ts";
import { watchBuiltins } from "../../support/wrapping/builtin_exports.ts";
import { hideGuardedPaths } from "../../support/wrapping/guarded_looks.ts";
import {
  narrowFileCalls,
  narrowLoadEnvFile,
} from "../../support/wrapping/narrow_node_calls.ts";
import { listed } from "../../permissions/policy/grants.ts";
import { type LockPlan, STAND_INS } from "../protocol/locked.ts";

/** Makes what passes `check` pass under the flags of a lock too. */
export function fitToFlags(
  { shut, standIns }: LockPlan,
  usesNode: boolean,
): void {
  spareIdleMkdir();
  hideGuardedPaths();
  if (IS_WINDOWS) spareIdleChdir();
  const redirect = standIns &&
    redirectLooks(new Set(listed(shut.read?.deny)), standIns);
  redirect?.(Deno, "stat lstat", false);
  redirect?.(Deno, "readDir", true);
  if (!usesNode) return;

  narrowLoadEnvFile();
  let isDone = false;
  // Any of Node's modules may load `node:fs`, which is slow and keeps the functions that it then has.
  watchBuiltins({ process: ["loadEnvFile"] }, () => {
    if (isDone) return;
    isDone = true;
    const fs = process.getBuiltinModule("node:fs");
    narrowFileCalls(fs);
    // Node's other looks go through Deno's.
    redirect?.(fs, "exists", false);
    redirect?.(fs, "readdir", true);
    replace<object>(
      fs,
      "promises",
      (promises) => (redirect?.(promises, "readdir", true), promises),
    );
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

/**
 * Gives the function that makes some calls see an empty file or folder at a shut
 * path. For a secret, only once a listing has given its name.
 */
function redirectLooks(
  shut: Set<string>,
  standIns: NonNullable<LockPlan["standIns"]>,
): (target: object, names: string, lists: boolean) => void {
  const [secrets, folders] = [
    new Set(standIns.secrets),
    new Set(standIns.folders),
  ];
  const seen = new Set<string>();
  return (target, names, lists) => {
    for (
      const name of names.split(" ").flatMap((name) => [name, `${name}Sync`])
    ) {
      replace(
        target,
        name,
        (real) =>
          wrapFunction(real, () => (args, proceed) => {
            const path = pathIn(args[0]);
            if (path && lists) seen.add(path);
            const isAnswered = path && shut.has(path) &&
              (secrets.has(path) ? seen.has(dirname(path)) : !lists);
            if (!isAnswered) return proceed(args);
            return proceed(
              args.with(
                0,
                resolve(
                  standIns.folder,
                  folders.has(path) ? STAND_INS.folder : STAND_INS.file,
                ),
              ),
            );
          }),
      );
    }
  };
}

function pathIn(argument: unknown): string | undefined {
  const isPath = typeof argument === "string" ||
    (argument instanceof URL && argument.protocol === "file:");
  return isPath ? toPath(argument) : undefined;
}
