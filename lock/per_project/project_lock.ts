// The default lock: what the project may do, and what each package may.

import { KINDS } from "../../support/kinds.ts";
import type { Part } from "../../runner/launch/schedule.ts";
import { markSecrets } from "../check/danger.ts";
import { entryAllows } from "../entries/allowance.ts";
import type { Trail } from "../entries/trail.ts";
import {
  isPackageKey,
  itemsBeyond,
  LOCKED,
  type LockEntry,
  type System,
  uniteEntries,
} from "../file/entry.ts";
import type { Places } from "../file/places.ts";
import { THIS_SYSTEM } from "../file/sections.ts";
import {
  type Change,
  type CheckedRun,
  type Comparison,
  entryWith,
  type Grant,
  grantsIn,
  type Learned,
  type Lesson,
  type Lock,
} from "../lock.ts";
import type { Gate } from "../record/judge.ts";
import type { Runner } from "../record/runs.ts";
import { settle } from "../rules/general.ts";
import type { Sandbox } from "../sandbox/sandbox.ts";
import { widenings } from "../sandbox/widenings.ts";
import { compare } from "./compare.ts";
import { formatHoldings, type Holdings } from "./format.ts";
import { holderRows, type Holders, holdersOn, withHolders } from "./holders.ts";
import { Learner } from "./learn.ts";

/** A lock by project and package. */
export class ProjectLock implements Lock {
  readonly isPerTest = false;
  #holdings: Holdings;
  #holders: Holders;
  #places: Places;
  #together?: LockEntry;

  constructor(
    places: Places,
    holdings: Holdings = { entries: new Map(), learnedOn: [] },
  ) {
    this.#holdings = holdings;
    this.#holders = holdersOn(THIS_SYSTEM, holdings);
    this.#places = places;
  }

  get packages(): Holders {
    return new Map(
      this.#holders.entries().filter(([key]) => isPackageKey(key)),
    );
  }

  get grants(): Grant[] {
    return [...this.#holdings.entries].flatMap(([key, entry]) =>
      grantsIn(entry, key)
    );
  }

  get text(): string {
    return formatHoldings(this.#holdings);
  }

  entryFor(): LockEntry {
    return this.#together ??= together(this.#holders);
  }

  gate(): Gate {
    const allows = new Map(
      this.#holders.entries().map((
        [key, entry],
      ) => [key, entryAllows(entry, this.#places)]),
    );
    return (deed) => {
      const lacking = deed.holders.filter((key) => !allows.get(key)?.(deed));
      return lacking.length > 0 ? lacking : undefined;
    };
  }

  mayRerun(trails: Trail[]): boolean {
    const extra = this.#holders.get(LOCKED);
    return KINDS.every((kind) => extra?.[kind] === true) &&
      trails.some(({ hints }) => hints.has("all"));
  }

  compare(run: CheckedRun): Comparison {
    return compare(run, this.#holders, this.#places);
  }

  confine(parts: Part[], sandbox: Sandbox): Part[] {
    return sandbox.confine(parts, {
      load: this.entryFor(),
      extra: this.#holders.get(LOCKED),
    });
  }

  learn(runner: Runner, parts: Part[]): Promise<Learned> {
    return new Learner(runner, this.#holders).learn(parts);
  }

  after(
    { rows, learnedProject, learnedPackages, learning }: Lesson,
    drops: boolean,
  ): Change {
    const places = this.#places;
    const before = holdersOn(learning.system, this.#holdings);
    const learned = new Map(
      Object.entries({ ...learnedProject, ...learnedPackages }),
    );
    const keys = [...new Set([...before.keys(), ...learned.keys()])];
    const next = new Map(keys.map((key) => {
      const kept = drops ? undefined : before.get(key);
      return [
        key,
        settle(uniteEntries(learned.get(key) ?? {}, kept ?? {}), places),
      ];
    }));
    return {
      lock: new ProjectLock(
        places,
        withHolders(this.#holdings, next, learning, drops),
      ),
      rows,
      ...holderRows(keys, (key) => ({
        entry: next.get(key),
        added: markSecrets(itemsBeyond(next.get(key), before.get(key)), places),
        removed: itemsBeyond(before.get(key), next.get(key)),
      })),
      wider: widenings(together(next), places),
    };
  }

  with(grants: Grant[], system: System): Lock {
    const next = new Map(holdersOn(system, this.#holdings));
    for (const [key, own] of Map.groupBy(grants, ({ holder }) => holder)) {
      next.set(
        key,
        settle(uniteEntries(next.get(key) ?? {}, entryWith(own)), this.#places),
      );
    }
    return new ProjectLock(
      this.#places,
      withHolders(this.#holdings, next, { system, varying: [] }, false),
    );
  }
}

/** The grants of all holders in one entry, since Deno's flags cannot tell who is calling. */
function together(holders: Holders): LockEntry {
  return uniteEntries(
    ...holders.entries().filter(([key]) => key !== LOCKED).map(([, entry]) =>
      entry
    ),
  );
}
