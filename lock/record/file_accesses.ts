// From a request to read or write a path, to what the call does with it.

import { isWithin, resolve } from "../../support/paths.ts";
import { statOrUndefined } from "../../support/probe.ts";
import type { Call } from "../../runner/protocol/journal_messages.ts";
import type { Access } from "../entries/trail.ts";
import { SYMLINKS } from "../file/entry.ts";

/**
 * For each copy, the last path in its target that it asked about. Deno's
 * request for a symlink names no path, so this stands for it.
 */
const lastTargets = new WeakMap<Call, string>();

/** The paths among a call's arguments. */
export function pathsOf({ about, cwd, api }: Call): string[] {
  // The second argument of any other is content, or an encoding.
  const count = /copy|cp|link|rename/i.test(api) ? 2 : 1;
  return about.slice(0, count).flatMap((path) =>
    typeof path === "string" ? resolve(cwd, path) : []
  );
}

/** Whether a call may make a symlink, for which the runtime asks for all of `read` and `write`. */
export function makesLinks(call?: Call): call is Call {
  return call?.effect === "symlink" || call?.effect === "copy";
}

/** The accesses behind a symlink's request for all of `read` or `write`. */
export function linkAccesses(call: Call): Access[] {
  const path = lastTargets.get(call) ?? pathsOf(call)[1];
  const link: Access = { permission: "write", value: path, keepsLink: true };
  return [{ permission: "write", value: SYMLINKS }, ...path ? [link] : []];
}

/** What a request for a path does. With no announced call to tell, it assumes the widest use. */
export function fileAccess(
  permission: "read" | "write",
  path: string,
  call?: Call,
): Access {
  if (!call || (call.api === "Worker" && !call.isLoad)) {
    const isDeep = isFolder(path);
    // The runtime asks again for each file in a folder, unless it is moved or removed.
    return permission === "read"
      ? { permission: isDeep ? "list" : "read", value: path }
      : { permission, value: path, ...isDeep && { isDeep } };
  }
  const { effect, isRecursive, keepsLink, isLoad, looks } = call;
  if (effect === "copy") return copyAccess(permission, path, call);
  if (effect === "mkdir" && isFolder(path)) {
    return { permission: "stat", value: path };
  }
  if (looks === "stat" && !effect && isPattern(path, call.cwd)) {
    return { permission: "stat", value: call.cwd };
  }
  const takesAll = effect === "move" ||
    (effect === "remove" && isRecursive && permission === "write");
  const isDeep = takesAll &&
    isFolder(
      effect === "move" ? pathsOf(call)[0] ?? path : path,
      Deno.lstatSync,
    );
  // To open a folder shows nothing of its files.
  const reach = permission === "write"
    ? permission
    : looks ?? (!isDeep && isFolder(path) ? "stat" : "read");
  return {
    permission: reach,
    value: path,
    ...keepsLink && { keepsLink },
    ...isDeep && { isDeep },
    ...isLoad && permission === "read" && { isLoad },
  };
}

/** A copy asks about each file of both sides, and about each folder above its target. */
function copyAccess(
  permission: "read" | "write",
  path: string,
  call: Call,
): Access {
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
      ...call.keepsLink && { keepsLink: true },
    };
  }
  if (isInTarget) lastTargets.set(call, path);
  return { permission: "stat", value: path, isOnTheWay: true };
}

/**
 * Whether a path in the working folder is a glob that a library tries as a name.
 * What follows its `*` names no file, however much it looks like a secret.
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
