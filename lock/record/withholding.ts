// What `check` does with an access that the lock lacks. A denial throws, and hides
// what the code would have done next, so it is kept for what cannot be answered safely.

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

/** The calls that only take what is at the path in their first argument, and so work on a stand-in. */
const ONLY_READS =
  /^(?:Deno|fs)\.(?:read|open|l?stat(?!fs)|exists|access|real|watch)/;

/** How to answer the accesses of one request, which the lock lacks. */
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
  if (permission === "sys") return value === "ca";
  if (
    permissionOf(permission) !== "read" || value === null || secret ||
    isRecursive
  ) {
    return false;
  }
  const isOwn = isWithin(value, places.root) || value === places.tmp;
  if (isOwn && (permission !== "read" || callers.length === 0)) return true;
  // To read what is not there is only a look.
  return isAround(value, places) &&
    (permission === "stat" || !statOrUndefined(value));
}

/** The reply that has a call answered with nothing: no file to a look, and an empty one to a read. */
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

/** What one test file was kept from. Its code believes in a world that is not the real one, and must not act on that. */
export class Withheld {
  #stubs: string;
  /** The paths that it takes for empty or missing. */
  #paths = new Set<string | null>();
  /** The variables that the project's own code takes for changed. */
  #changed = new Set<string>();

  constructor(stubs: string) {
    this.#stubs = stubs;
  }

  /** The reply that withholds a request, whose first access beyond the lock this is. */
  add(
    { permission, resolved }: ResolvedRequest,
    access: AttributedAccess,
  ): Reply {
    if (permission === "read") this.#paths.add(resolved);
    if (permission === "env") {
      const name = variableKey(resolved ?? "");
      const isOwn = access.callers.length === 0;
      // A package's change has no effect, or it could steer what others may do.
      if (access.isChange && isOwn) this.#changed.add(name);
      const seesChange = isOwn || !(access.isChange || access.secret);
      if (seesChange && this.#changed.has(name)) {
        return denyFor("local");
      }
    }
    return withhold(access.permission, resolved, this.#stubs);
  }

  /**
   * Whether a request that the lock allows could now do harm. A file that was given
   * as empty would be saved over, and a program would miss a variable's change.
   */
  forbids({ permission, resolved }: ResolvedRequest): boolean {
    return permission === "run"
      ? this.#changed.size > 0
      : permission === "write" && this.#paths.has(resolved);
  }
}
