// Works out what a call does with a path for which Deno asks `read` or `write`.

import { isWithin, resolve } from "../../support/paths.ts";
import { statOrUndefined } from "../../support/probe.ts";
import type { Call } from "../../runner/protocol/journal_messages.ts";
import type { Operation } from "../entries/access_log.ts";
import { SYMLINKS } from "../file/entry.ts";

/**
 * For each copy in progress, the last path in its target that Deno asked about. Deno
 * names no path when it asks to make a symlink, so the link is taken to be that one.
 */
const lastTargets = new WeakMap<Call, string>();

/** The paths among a call's arguments. */
export function pathsOf({ subjects, cwd, api }: Call): string[] {
  // For any other API, the second argument is content or an encoding.
  const count = /copy|cp|link|rename/i.test(api) ? 2 : 1;
  return subjects.slice(0, count).flatMap((path) =>
    typeof path === "string" ? resolve(cwd, path) : []
  );
}

/** Whether a call may make a symlink, for which the runtime asks for all of `read` and `write`. */
export function makesLinks(call?: Call): call is Call {
  return call?.file?.effect === "symlink" || call?.file?.effect === "copy";
}

/** The operations for which Deno asks all of `read` or `write` when a call makes a symlink. */
export function linkAccesses(call: Call): Operation[] {
  const path = lastTargets.get(call) ?? pathsOf(call)[1];
  const link: Operation = { permission: "write", value: path, noFollow: true };
  return [{ permission: "write", value: SYMLINKS }, ...path ? [link] : []];
}

/** The operation behind a request for a path. If no call was announced, it assumes the widest. */
export function fileAccess(
  permission: "read" | "write",
  path: string,
  call?: Call,
): Operation {
  if (!call || (call.api === "Worker" && !call.file?.isModuleLoad)) {
    const isDeep = isFolder(path);
    // Deno asks again for each file that is read in a folder, but not for those that a
    // move or a removal takes.
    return permission === "read"
      ? { permission: isDeep ? "list" : "read", value: path }
      : { permission, value: path, ...isDeep && { isRecursive: isDeep } };
  }
  const { effect, isRecursive, noFollow, isModuleLoad, reads } = call.file ??
    {};
  if (effect === "copy") return copyAccess(permission, path, call);
  if (effect === "mkdir" && isFolder(path)) {
    const isRedundantMkdir = permission === "write";
    return {
      permission: "stat",
      value: path,
      ...isRedundantMkdir && { isRedundantMkdir },
    };
  }
  if (reads === "stat" && !effect && isPattern(path, call.cwd)) {
    return { permission: "stat", value: call.cwd };
  }
  const takesAll = effect === "move" ||
    (effect === "remove" && isRecursive && permission === "write");
  const isDeep = takesAll &&
    isFolder(
      effect === "move" ? pathsOf(call)[0] ?? path : path,
      Deno.lstatSync,
    );
  // Opening a folder reveals nothing of its files, so it counts as a stat.
  const reach = permission === "write"
    ? permission
    : reads ?? (!isDeep && isFolder(path) ? "stat" : "read");
  return {
    permission: reach,
    value: path,
    ...noFollow && { noFollow },
    ...isDeep && { isRecursive: isDeep },
    ...isModuleLoad && permission === "read" && { isModuleLoad },
  };
}

/** A copy asks about each file of both sides, and about each folder above its target. */
function copyAccess(
  permission: "read" | "write",
  path: string,
  call: Call,
): Operation {
  const [source, target] = pathsOf(call);
  if (!target) return { permission, value: path };
  const isInTarget = isWithin(path, target);
  if (permission === "write") {
    // A write outside the target makes the folders above it, as a recursive mkdir would.
    return { permission, value: isInTarget ? path : target };
  }
  if (isWithin(path, source)) {
    return {
      permission,
      value: path,
      ...call.file?.noFollow && { noFollow: true },
    };
  }
  if (isInTarget) lastTargets.set(call, path);
  return { permission: "stat", value: path, isIncidental: true };
}

/**
 * Whether a path in the working folder is a glob, which some libraries first try as a
 * file name. A glob such as `*.pem` names no file, so it is no secret.
 */
function isPattern(path: string, cwd: string): boolean {
  const [first] = path.slice(cwd.length + 1).split(/[/\\]/);
  return first.includes("*") && isWithin(path, cwd) &&
    !statOrUndefined(resolve(cwd, first));
}

function isFolder(
  path: string,
  stat: typeof Deno.statSync = Deno.statSync,
): boolean {
  try {
    return stat(path).isDirectory;
  } catch {
    return false; // The call fails in the same way.
  }
}
