// What `check` does with an access that the lock lacks. A denial throws, and hides
// what the code would have done next, so it is kept for what cannot be answered safely.

import { isWithin, resolve } from "../../support/paths.ts";
import { statOrUndefined, variableKey } from "../../support/probe.ts";
import type { Reply } from "../../permissions/broker/server.ts";
import {
  type Call,
  HELD_BACK,
  WITHHELD,
} from "../../runner/protocol/journal_messages.ts";
import { STAND_INS } from "../../runner/protocol/locked.ts";
import { isAround } from "../entries/allowance.ts";
import type { Answer, Deed } from "../entries/trail.ts";
import { kindOf, type Reach } from "../file/entry.ts";
import type { Places } from "../file/places.ts";
import type { Asked } from "./bounds.ts";
import { pathsOf } from "./file_accesses.ts";

/** The calls that only take what is at the path in their first argument, and so work on a stand-in. */
const ONLY_READS =
  /^(?:Deno|fs)\.(?:read|open|l?stat(?!fs)|exists|access|real|watch)/;

/** How to answer the deeds of one request, which the lock lacks. */
export function answerTo(
  deeds: Deed[],
  path: string | null,
  call: Call | undefined,
  places: Places,
): Answer {
  if (deeds.every((deed) => isHarmless(deed, places))) return "allowed";
  const [{ permission, value }] = deeds;
  if (permission === "env" || permission === "sys") {
    return value === null ? "denied" : "withheld";
  }
  const canStandIn = kindOf(permission) === "read" && call &&
    ONLY_READS.test(call.api) &&
    pathsOf({ ...call, api: "" })[0] === path;
  return canStandIn ? "withheld" : "denied";
}

/** Whether an access can leak nothing and change nothing. */
function isHarmless(
  { permission, value, secret, callers, isDeep }: Deed,
  places: Places,
): boolean {
  if (permission === "sys") return value === "ca";
  if (kindOf(permission) !== "read" || value === null || secret || isDeep) {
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
  reach: Reach,
  path: string | null,
  standIns: string,
): Reply {
  if (kindOf(reach) !== "read") return { result: "deny", reason: WITHHELD };
  const name = reach === "stat"
    ? STAND_INS.missing
    : reach === "list"
    ? STAND_INS.folder
    : path?.endsWith(".json")
    ? STAND_INS.json
    : STAND_INS.file;
  return { result: "deny", reason: WITHHELD + resolve(standIns, name) };
}

/** What one test file was kept from. Its code believes in a world that is not the real one, and must not act on that. */
export class Withheld {
  #standIns: string;
  /** The paths that it takes for empty or missing. */
  #paths = new Set<string | null>();
  /** The variables that the project's own code takes for changed. */
  #changed = new Set<string>();

  constructor(standIns: string) {
    this.#standIns = standIns;
  }

  /** The reply that withholds a request, whose first deed beyond the lock this is. */
  add({ permission, located }: Asked, deed: Deed): Reply {
    if (permission === "read") this.#paths.add(located);
    if (permission === "env") {
      const name = variableKey(located ?? "");
      const isOwn = deed.callers.length === 0;
      // A package's change has no effect, or it could steer what others may do.
      if (deed.isChange && isOwn) this.#changed.add(name);
      const seesChange = isOwn || !(deed.isChange || deed.secret);
      if (seesChange && this.#changed.has(name)) {
        return { result: "deny", reason: HELD_BACK };
      }
    }
    return withhold(deed.permission, located, this.#standIns);
  }

  /**
   * Whether a request that the lock allows could now do harm. A file that was given
   * as empty would be saved over, and a program would miss a variable's change.
   */
  forbids({ permission, located }: Asked): boolean {
    return permission === "run"
      ? this.#changed.size > 0
      : permission === "write" && this.#paths.has(located);
  }
}
