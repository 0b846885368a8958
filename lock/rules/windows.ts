// On Windows, packages search for a program themselves, which the system does
// for them elsewhere. The lock leaves that search out, so that a lock learned
// on another system still passes.

import { basename, comparable, IS_WINDOWS } from "../../support/paths.ts";
import type { Caller } from "../callers/chain.ts";
import { programsNamed } from "../entries/programs.ts";
import type { AttributedAccess, Operation } from "../entries/access_log.ts";
import { LISTING } from "../file/variables.ts";

/** The packages through which execa, npm and many others look for a program on Windows. */
const FINDERS = /^npm:(?:cross-spawn|isexe|path-key|which)$/;

/** Whether an access is part of a search for a program by one of `FINDERS`. */
export function isSearchOnWindows(
  { permission, value, callers }: AttributedAccess,
): boolean {
  if (!IS_WINDOWS || !FINDERS.test(callers[0]?.key ?? "")) return false;
  // The search reads the start of the program, for a `#!` line.
  return permission === "stat" || (permission === "read" &&
    programsNamed(basename(value!)).map(comparable).includes(
      comparable(value!),
    ));
}

/**
 * Removes `FINDERS` from the callers of an environment listing on Windows. They
 * only look for the letter case of `PATH`, so only their callers need
 * `{listing}`.
 */
export function withoutFinders(
  { value }: Operation,
  callers: Caller[],
): Caller[] {
  return IS_WINDOWS && value === LISTING
    ? callers.filter(({ key }) => !FINDERS.test(key))
    : callers;
}
