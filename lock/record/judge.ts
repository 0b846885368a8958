// Answers one request, by the test's profile, its `permissions` option and the lock.

import { isPathKind } from "../../support/kinds.ts";
import { isWithin } from "../../support/paths.ts";
import type { Grants } from "../../permissions/policy/grants.ts";
import type { Reply } from "../../permissions/broker/server.ts";
import type {
  Call,
  TestScope,
} from "../../runner/protocol/journal_messages.ts";
import type { Chain } from "../callers/chain.ts";
import type { Owners } from "../callers/owners.ts";
import type {
  AccessLog,
  AttributedAccess,
  Operation,
} from "../entries/access_log.ts";
import type { Places } from "../file/places.ts";
import { isFreeVariable, isVariableName, LISTING } from "../file/variables.ts";
import { attributeAccess } from "../rules/attribute_access.ts";
import { FreeAccesses } from "../rules/free.ts";
import { followLinks } from "../rules/links.ts";
import { Listings } from "../rules/listings.ts";
import {
  grantsAllow,
  isAwaited,
  isIgnoredByProfile,
  listsSome,
} from "./bounds.ts";
import { noteAccess } from "./fallbacks.ts";
import { IMPORT } from "./module_loads.ts";
import type { ResolvedRequest } from "./request.ts";
import { ALLOW, DENY, denyFor } from "./side_channel.ts";
import { answerTo, Withheld, withhold } from "./withholding.ts";

/** Gives the holders that lack a grant for an access. `inherited` is what {@linkcode TestScope.inheritedCount} counts. */
export type Gate = (
  access: AttributedAccess,
  scope: TestScope,
  inherited: readonly string[],
) => string[];

/** What all the files of a recorded run share. */
export interface RecordingContext {
  /** Takes a script of each package that loads. */
  onLoad?(script: string): void;
  places: Places;
  owners: Owners;
  /** The folder of the empty stubs that take the place of withheld files. */
  stubs: string;
  /** Absent while learning, when there is no lock to obey. */
  gate?: Gate;
  /** Whether a path is a module that the test files import statically. */
  isImported?(path: string): boolean;
  logs: Map<string, AccessLog>;
}

/** What a thread is running. A worker stays with the test that started it. */
export interface ThreadState {
  scope: TestScope;
  log: AccessLog;
  /** The `permissions` options of the test and of each worker that led to this thread, less what was revoked. */
  permissions: Grants[];
}

/** Answers the requests of one test file, and adds them to the logs of its tests. */
export class Judge {
  /** The tests whose grants later ones inherit, in a lock per test. */
  inherited: string[] = [];
  #context: RecordingContext;
  #free: FreeAccesses;
  #listings: Listings;
  #withheld: Withheld;

  constructor(context: RecordingContext) {
    this.#context = context;
    this.#free = FreeAccesses.of(context.places);
    this.#listings = new Listings(context.places);
    this.#withheld = new Withheld(context.stubs);
  }

  /** `operations` are what the request is for, and `chain` is who made it. */
  answer(
    thread: ThreadState,
    request: ResolvedRequest,
    call: Call | undefined,
    operations: Operation[],
    chain: Chain,
  ): Reply {
    const [{ scope, log }, { places }] = [thread, this.#context];
    const isInProfile = scope.ceilings.some((grants) =>
      grantsAllow(grants, request)
    );
    const early = this.#answerWithoutLock(thread, request, call, isInProfile);
    if (early) return early;

    const isPartialListing = !isInProfile && request.value === null &&
      operations[0]?.value === LISTING && listsSome(scope);
    const isRefused = !isInProfile && !isPartialListing;
    const attributed = operations.flatMap((operation) =>
      attributeAccess(operation, chain, places)
    );
    const accesses = attributed.map((access): AttributedAccess =>
      isRefused ? { ...access, result: "drift" } : this.#askLock(access, scope)
    );
    const drift = accesses.filter(({ result }) => result === "drift");
    // A denial that `assertDenied` waits for is no drift, and is not learned.
    const mayDeny = isRefused || drift.length > 0 || scope.profile.isCeiling;
    if (mayDeny && isAwaited(scope, request)) return DENY;

    const answer = isRefused
      ? "denied"
      : answerTo(drift, request, call, places);
    for (const access of answer === "allowed" ? accesses : drift) {
      addToLog(log, access.result === "drift" ? { ...access, answer } : access);
      noteAccess(log, access, request, call, places);
    }
    if (answer === "denied") return DENY;
    if (answer === "withheld") return this.#withheld.add(request, drift[0]);
    if (this.#withheld.forbids(request)) return DENY;
    for (const access of attributed) this.#listings.add(access);
    if (operations[0]?.permission === "write") {
      this.#noteWrite(operations, call, chain);
    }
    return isPartialListing ? denyFor("partial") : ALLOW;
  }

  /** What a package writes is its code, should it be loaded. The outermost package is the one that chose to write. */
  #noteWrite(
    operations: Operation[],
    call: Call | undefined,
    { callers }: Chain,
  ): void {
    const { effect, tempName } = call?.file ?? {};
    const makesNoFile = effect === "mkdir" || effect === "remove" || tempName ||
      call?.api.includes("mkdtemp");
    for (const { value, noFollow } of makesNoFile ? [] : operations) {
      if (
        !value || value.startsWith("{") || value === this.#context.places.tmp
      ) continue;
      this.#context.owners.noteWrite(
        followLinks(value, noFollow),
        callers.at(-1),
      );
    }
  }

  /** Sets the result of an access that the profile allows. */
  #askLock(access: AttributedAccess, scope: TestScope): AttributedAccess {
    const rest = !this.#free.has(access) && this.#listings.remainder(access);
    if (!rest) return { ...access, result: "free" };
    const lacking = this.#context.gate?.(rest, scope, this.inherited) ?? [];
    return lacking.length > 0 ? { ...rest, result: "drift", lacking } : rest;
  }

  /** The answer to a request that says nothing about what the code needs, if it is such a request. */
  #answerWithoutLock(
    { scope, permissions }: ThreadState,
    request: ResolvedRequest,
    call: Call | undefined,
    isInProfile: boolean,
  ): Reply | undefined {
    const { permission, value, resolved } = request;
    const { stubs, isImported } = this.#context;
    if (isPathKind(permission) && isWithin(resolved ?? "", stubs)) {
      return permission === "read" ? ALLOW : DENY;
    }
    // Deno lets `require()` read a module that is in the import graph.
    if (call?.api === "require" && isImported?.(resolved!)) return ALLOW;
    // Deno asks for all of `run` first, and names the program only if that is denied.
    if (
      permission === "run" && value === null && call?.program &&
      !call.program.loader
    ) return DENY;
    if (
      scope.extra && permission !== "import" &&
      grantsAllow(scope.extra, request)
    ) return ALLOW;
    if (call?.variable?.filter) {
      const isShown = call.variable.filter === "profile" ||
        isFreeVariable(value!);
      return isInProfile && isShown ? ALLOW : DENY;
    }
    if (!isInProfile && isIgnoredByProfile(scope, request)) {
      return call?.variable?.isChange ? DENY : withhold(
        permission === "read" ? "stat" : permission,
        resolved,
        stubs,
      );
    }
    // Deno checks an import against the file's permissions, and not the test's.
    const limits = [...permissions, call?.workerPermissions ?? []].flat();
    if (
      call !== IMPORT && limits.some((grants) => !grantsAllow(grants, request))
    ) return DENY;
    if (
      isInProfile && permission === "env" && value !== null &&
      !isVariableName(value)
    ) return ALLOW;
  }
}

function addToLog({ accesses }: AccessLog, access: AttributedAccess): void {
  const { permission, value, result, holders } = access;
  const { isRedundantMkdir, isChange, isIncidental } = access;
  const key =
    `${permission} ${isRedundantMkdir} ${isChange} ${isIncidental} ${result} ${holders}\0${value}`;
  if (!accesses.has(key)) accesses.set(key, access);
}
