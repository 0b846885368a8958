// The answer to one request, by the test's profile, its own permissions and the lock.

import { isPathKind } from "../../support/kinds.ts";
import { isWithin } from "../../support/paths.ts";
import type { Grants } from "../../permissions/policy/grants.ts";
import type { Reply } from "../../permissions/broker/server.ts";
import {
  type Call,
  FILTER_API,
  PARTIAL,
  type Scope,
} from "../../runner/protocol/journal_messages.ts";
import type { Chain } from "../callers/chain.ts";
import type { Owners } from "../callers/owners.ts";
import type { Access, Deed, Seen, Trail } from "../entries/trail.ts";
import type { Places } from "../file/places.ts";
import { isFreeVariable, isVariableName, LISTING } from "../file/variables.ts";
import { deedsOf } from "../rules/deeds.ts";
import { Free } from "../rules/free.ts";
import { Listings } from "../rules/listings.ts";
import {
  type Asked,
  grantsAllow,
  isAwaited,
  isIgnored,
  listsSome,
} from "./bounds.ts";
import { noteHints } from "./hints.ts";
import { IMPORT } from "./module_loads.ts";
import { answerTo, Withheld, withhold } from "./withholding.ts";

export const ALLOW: Reply = { result: "allow" };
export const DENY: Reply = { result: "deny" };

/**
 * The lock's answer to an access: `undefined` if it is allowed, and otherwise
 * the holders that lack it. Only a lock per test looks at who is running.
 */
export type Gate = (
  deed: Deed,
  scope: Scope,
  lenders: readonly string[],
) => string[] | undefined;

/** What the files of a run are judged by, and where their trails go. */
export interface Judging {
  places: Places;
  owners: Owners;
  /** `Workdir.standIns`. */
  standIns: string;
  /** Set when the lock decides too. */
  gate?: Gate;
  trails: Map<string, Trail>;
}

/** What a thread runs under. A worker keeps what it was started with. */
export interface Context {
  scope: Scope;
  trail: Trail;
  /** The `permissions` of its test and of each worker on the way to it, less what it has revoked. */
  own: Grants[];
}

/** A request of the runtime, and who makes it. */
export interface Attempt {
  asked: Asked;
  /** What the code is really doing. None, where the runtime only asks on its way. */
  accesses: Access[];
  call?: Call;
  chain: Chain;
}

/** Answers the requests of one load of a test file, and adds them to its trails. */
export class Judge {
  /** The tests whose entries others may borrow, in a lock per test. */
  lenders: string[] = [];
  #judging: Judging;
  #free: Free;
  #listings: Listings;
  #withheld: Withheld;

  constructor(judging: Judging) {
    this.#judging = judging;
    this.#free = Free.of(judging.places);
    this.#listings = new Listings(judging.places);
    this.#withheld = new Withheld(judging.standIns);
  }

  answer(context: Context, attempt: Attempt): Reply {
    const { scope, trail } = context;
    const { asked, accesses, call, chain } = attempt;
    const { places, standIns } = this.#judging;
    const isInProfile = scope.ceilings.some((grants) =>
      grantsAllow(grants, asked)
    );
    const settled = answerWithoutLock(context, attempt, isInProfile, standIns);
    if (settled) return settled;

    const isPartial = !isInProfile && asked.value === null &&
      accesses[0]?.value === LISTING && listsSome(scope);
    const isBounded = !isInProfile && !isPartial;
    const deeds = accesses.flatMap((access) =>
      deedsOf(
        access.permission === "stat" && asked.permission === "write"
          ? { ...access, isIdleWrite: true }
          : access,
        chain,
        places,
      )
    );
    const seen = deeds.map((deed): Seen =>
      isBounded ? { ...deed, result: "beyond" } : this.#weigh(deed, context)
    );
    const beyond = seen.filter(({ result }) => result === "beyond");
    if (
      (isBounded || beyond.length > 0 || scope.profile.isCeiling) &&
      isAwaited(scope, asked)
    ) return DENY;
    const answer = isBounded
      ? "denied"
      : answerTo(beyond, asked.located, call, places);
    for (const one of answer === "allowed" ? seen : beyond) {
      keep(trail, one.result === "beyond" ? { ...one, answer } : one);
      noteHints(trail, {
        type: "access",
        access: one,
        located: asked.located,
        call,
      }, places);
    }
    if (answer === "denied") return DENY;
    if (answer === "withheld") return this.#withheld.add(asked, beyond[0]);
    if (this.#withheld.forbids(asked)) return DENY;
    for (const deed of deeds) this.#listings.add(deed);
    return isPartial ? { result: "deny", reason: PARTIAL } : ALLOW;
  }

  /** What the lock says to an access that the profile allows. */
  #weigh(deed: Deed, { scope }: Context): Seen {
    const left = this.#free.has(deed)
      ? undefined
      : this.#listings.remainder(deed);
    if (!left) return { ...deed, result: "free" };
    const lacking = this.#judging.gate?.(left, scope, this.lenders);
    return lacking
      ? { ...left, result: "beyond", lacking }
      : { ...left, result: "allow" };
  }
}

/** The answer to a request that says nothing about what the code needs, if it is one. */
function answerWithoutLock(
  { scope, own }: Context,
  { asked, call }: Attempt,
  isInProfile: boolean,
  standIns: string,
): Reply | undefined {
  const { permission, value, located } = asked;
  if (isPathKind(permission) && isWithin(located ?? "", standIns)) {
    return permission === "read" ? ALLOW : DENY;
  }
  // The runtime asks for all of `run` first, and for the program if that is denied.
  if (
    permission === "run" && value === null &&
    call?.program?.setsLoader === false
  ) return DENY;
  if (
    scope.extra && permission !== "import" && grantsAllow(scope.extra, asked)
  ) return ALLOW;
  if (call?.api === FILTER_API) {
    return isInProfile && (!call.isWithheld || isFreeVariable(value!))
      ? ALLOW
      : DENY;
  }
  if (!isInProfile && isIgnored(scope, asked)) {
    return call?.isChange ? DENY : withhold(
      permission === "read" ? "stat" : permission,
      located,
      standIns,
    );
  }
  // The runtime checks a module against the file's permissions, not the test's.
  if (
    call !== IMPORT &&
    [...own, ...call?.own ? [call.own] : []].some((grants) =>
      !grantsAllow(grants, asked)
    )
  ) return DENY;
  if (
    isInProfile && permission === "env" && value !== null &&
    !isVariableName(value)
  ) return ALLOW;
}

function keep(trail: Trail, seen: Seen): void {
  const { permission, value, result, holders } = seen;
  const key =
    `${permission} ${seen.isIdleWrite} ${seen.isChange} ${seen.isOnTheWay} ${result} ${holders}\0${value}`;
  if (!trail.seen.has(key)) trail.seen.set(key, seen);
}
