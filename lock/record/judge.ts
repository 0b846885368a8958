// The answer to one request, by the test's profile, its own permissions and the lock.

import type { Grants } from "../../permissions/policy/grants.ts";
import type { Reply } from "../../permissions/broker/server.ts";
import {
  type Call,
  FILTER_API,
  IGNORED,
  PARTIAL,
  type Scope,
} from "../../runner/protocol/journal_messages.ts";
import { quote } from "../../support/errors.ts";
import type { Chain } from "../callers/chain.ts";
import type { Owners } from "../callers/owners.ts";
import type { Access, Seen, Trail } from "../entries/trail.ts";
import { standingOnWindows } from "../entries/windows.ts";
import type { Places } from "../file/places.ts";
import type { Gate } from "./gate.ts";
import { noteHints } from "./hints.ts";
import { isVariableName, LISTING } from "../file/variables.ts";
import {
  type Asked,
  grantsAllow,
  isAwaited,
  isIgnored,
  listsSome,
} from "./bounds.ts";
import { IMPORT } from "./module_loads.ts";

export const ALLOW: Reply = { result: "allow" };
export const DENY: Reply = { result: "deny" };

/** A request, and all that is known about it. */
interface Question {
  asked: Asked;
  access: Access;
  call?: Call;
  scope: Scope;
  /** The `permissions` of its test and of each worker on the way, less what was revoked. */
  own: Grants[];
  /** Asks the lock, where there is one: see `Gate.lacking`. */
  lacking(): string[] | undefined;
}

/** What to reply, and what to keep. Without `seen`, the request says nothing about the test. */
interface Answer {
  reply: Reply;
  seen?: Pick<Seen, "result" | "lacking">;
}

/** Answers a request. */
function judge(question: Question): Answer {
  const { asked, access, call, scope, own } = question;
  const { permission, value } = asked;
  // The runtime asks for all of `run` first, and for the program if that is denied.
  if (
    permission === "run" && value === null &&
    call?.program?.setsLoader === false
  ) {
    return { reply: DENY };
  }
  if (
    scope.extra && permission !== "import" && grantsAllow(scope.extra, asked)
  ) {
    return { reply: ALLOW };
  }
  const isInProfile = scope.ceilings.some((grants) =>
    grantsAllow(grants, asked)
  );
  if (call?.api === FILTER_API) return { reply: isInProfile ? ALLOW : DENY };
  if (!isInProfile && isIgnored(scope, asked)) {
    return { reply: { result: "deny", reason: IGNORED } };
  }
  // The runtime checks a module against the file's permissions, not the test's.
  if (call !== IMPORT && own.some((grants) => !grantsAllow(grants, asked))) {
    return { reply: DENY, seen: { result: "expected" } };
  }
  if (
    isInProfile && permission === "env" && value !== null &&
    !isVariableName(value)
  ) {
    return { reply: ALLOW };
  }

  const isPartial = !isInProfile && value === null &&
    access.value === LISTING &&
    listsSome(scope);
  const isBounded = !isInProfile && !isPartial;
  const lacking = isBounded ? undefined : question.lacking();
  if (
    (isBounded || lacking || scope.profile.isCeiling) && isAwaited(scope, asked)
  ) {
    return { reply: DENY, seen: { result: "expected" } };
  }
  if (isBounded || lacking) {
    return { reply: DENY, seen: { result: "beyond", lacking } };
  }
  return {
    reply: isPartial ? { result: "deny", reason: PARTIAL } : ALLOW,
    seen: { result: "allow" },
  };
}

/** What the files of a run are judged by, and where their trails go. */
export interface Judging {
  places: Places;
  owners: Owners;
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
  /** Whether it is for the variables of a program that is being started. */
  isForChild: boolean;
}

/** Answers the requests of one load of a test file, and adds them to its trails. */
export class Judge {
  lenders: string[] = [];
  #judging: Judging;

  constructor(judging: Judging) {
    this.#judging = judging;
  }

  answer(context: Context, attempt: Attempt): Reply {
    return attempt.accesses.map((access) => this.#one(context, attempt, access))
      .find((reply) => reply !== ALLOW) ?? ALLOW;
  }

  #one(
    { scope, trail, own }: Context,
    { asked, call, chain, isForChild }: Attempt,
    access: Access,
  ): Reply {
    const { places, gate } = this.#judging;
    const standing = standingOnWindows(access, chain.callers[0]?.key);
    if (standing === "test's own") chain = { ...chain, callers: [] };
    const { reply, seen } = judge({
      asked,
      access,
      call,
      scope,
      own: call?.own ? [...own, call.own] : own,
      lacking: () =>
        standing === "implied"
          ? undefined
          : gate?.lacking(scope, this.lenders, access, chain),
    });
    if (standing === "implied" && seen?.result === "allow") return reply;
    if (seen) keep(trail, { ...access, ...chain, ...seen });
    if (seen?.result === "allow") {
      const { located } = asked;
      noteHints(trail, { type: "access", access, located, call }, places);
    }
    // Denying a child's variables would hide which program it is, and that is asked next.
    return seen?.lacking && isForChild ? ALLOW : reply;
  }
}

function keep(trail: Trail, seen: Seen): void {
  const { permission, value, result, callers } = seen;
  const key = quote([permission, value, result, callers.map(({ key }) => key)]);
  if (!trail.seen.has(key)) trail.seen.set(key, seen);
}
