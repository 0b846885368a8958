// What a program does on Windows that the kernel does for it elsewhere. The lock
// leaves that out, so that one learned on another system holds.

import { basename, comparable, IS_WINDOWS } from "../../support/paths.ts";
import type { Caller } from "../callers/chain.ts";
import { programsNamed } from "../entries/programs.ts";
import type { AttributedAccess, Operation } from "../entries/access_log.ts";
import { LISTING } from "../file/variables.ts";

/** The packages through which execa, npm and many others look for a program on Windows. */
const FINDERS = /^npm:(?:cross-spawn|isexe|path-key|which)$/;

/** Whether an access is part of such a search. */
export function isSearchOnWindows(
  { permission, value, callers }: AttributedAccess,
): boolean {
  if (!IS_WINDOWS || !FINDERS.test(callers[0]?.key ?? "")) return false;
  // It reads the start of the program, for a `#!` line.
  return permission === "stat" || (permission === "read" &&
    programsNamed(basename(value!)).map(comparable).includes(
      comparable(value!),
    ));
}

/**
 * `FINDERS` list the environment to see how `PATH` is spelled, so only their
 * callers need `{listing}`.
 */
export function withoutFinders(
  { value }: Operation,
  callers: Caller[],
): Caller[] {
  return IS_WINDOWS && value === LISTING
    ? callers.filter(({ key }) => !FINDERS.test(key))
    : callers;
}
