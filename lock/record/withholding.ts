// What `check` answers to an access that the lock lacks. A denial throws, which hides
// what the code would have done next. So a harmless access goes ahead, a read is given
// nothing, and only the rest is denied.

import { isWithin, resolve } from "../../support/paths.ts";
import { statOrUndefined, variableKey } from "../../support/probe.ts";
import type { Reply } from "../../permissions/broker/server.ts";
import type { Call } from "../../runner/protocol/journal_messages.ts";
import { STUBS } from "../../runner/protocol/locked.ts";
import { isAround } from "../entries/allowance.ts";
import type { Answer, AttributedAccess } from "../entries/access_log.ts";
import { type GrantKind, permissionOf } from "../file/entry.ts";
import type { Places } from "../file/places.ts";
import { pathsOf } from "./file_operations.ts";
import type { ResolvedRequest } from "./request.ts";
import { denyFor } from "./side_channel.ts";

/** The calls that only read the path in their first argument, so that a stub can take its place. */
const ONLY_READS =
  /^(?:Deno|fs)\.(?:read|open|l?stat(?!fs)|exists|access|real|watch)/;

/** Chooses the answer to a request. `accesses` are those of its accesses that the lock lacks. */
export function answerTo(
  accesses: AttributedAccess[],
  { resolved }: ResolvedRequest,
  call: Call | undefined,
  places: Places,
): Answer {
  if (accesses.every((access) => isHarmless(access, places))) return "allowed";
  const [{ permission, value }] = accesses;
  if (permission === "env" || permission === "sys") {
    return value === null ? "denied" : "withheld";
  }
  const canStandIn = permissionOf(permission) === "read" && call &&
    ONLY_READS.test(call.api) &&
    pathsOf({ ...call, api: "" })[0] === resolved;
  return canStandIn ? "withheld" : "denied";
}

/** Whether an access can leak nothing and change nothing. */
function isHarmless(
  { permission, value, secret, callers, isRecursive }: AttributedAccess,
  places: Places,
): boolean {
  if (
    permissionOf(permission) !== "read" || value === null || secret ||
    isRecursive
  ) {
    return false;
  }
  const isOwn = isWithin(value, places.root) || value === places.tmp;
  if (isOwn && (permission !== "read" || callers.length === 0)) return true;
  // Reading a file that does not exist tells no more than a stat does.
  return isAround(value, places) &&
    (permission === "stat" || !statOrUndefined(value));
}

/** The reply that withholds a resource: a stat finds no file, and a read or a listing finds an empty one. */
export function withhold(
  reach: GrantKind,
  path: string | null,
  stubs: string,
): Reply {
  if (permissionOf(reach) !== "read") return denyFor("withheld");
  const name = reach === "stat"
    ? STUBS.missing
    : reach === "list"
    ? STUBS.folder
    : path?.endsWith(".json")
    ? STUBS.json
    : STUBS.file;
  return denyFor("withheld", resolve(stubs, name));
}

/** Tracks what was withheld from a test file, so that a file that was read as empty is never overwritten. */
export class Withheld {
  #stubs: string;
  /** The paths that the code was told are empty or missing. */
  #paths = new Set<string | null>();
  /**
   * The variables that the project's code has set without a grant. The change exists
   * only inside its thread.
   */
  #changed = new Set<string>();

  constructor(stubs: string) {
    this.#stubs = stubs;
  }

  /**
   * Notes a request as withheld, and gives its reply. `access` is the first of its
   * accesses that the lock lacks.
   */
  add(
    { permission, resolved }: ResolvedRequest,
    access: AttributedAccess,
  ): Reply {
    if (permission === "read") this.#paths.add(resolved);
    if (permission === "env") {
      const name = variableKey(resolved ?? "");
      const isOwn = access.callers.length === 0;
      // A package's change is dropped, or the package could steer what other code does
      // with its own grants.
      if (access.isChange && isOwn) this.#changed.add(name);
      const seesChange = isOwn || !(access.isChange || access.secret);
      if (seesChange && this.#changed.has(name)) {
        return denyFor("local");
      }
    }
    return withhold(access.permission, resolved, this.#stubs);
  }

  /**
   * Whether a request that the lock allows must be denied all the same. A write could
   * replace a file that was read as empty, and a new program would not see a variable
   * that was changed only inside the thread.
   */
  forbids({ permission, resolved }: ResolvedRequest): boolean {
    return permission === "run"
      ? this.#changed.size > 0
      : permission === "write" && this.#paths.has(resolved);
  }
}
