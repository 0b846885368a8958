// Learns a lock by project: record, work out the grants, and prove them under flags.

import { quote } from "../../support/errors.ts";
import type { Part } from "../../runner/launch/schedule.ts";
import { driftOf } from "../check/drift.ts";
import type { Row } from "../check/findings.ts";
import { entryAllows } from "../entries/allowance.ts";
import {
  hostsBetween,
  namingOf,
  patternsBetween,
} from "../entries/random_names.ts";
import type { Naming } from "../entries/to_entry.ts";
import {
  byHolder,
  type Hint,
  scopeKey,
  seenIn,
  type Trail,
  uniteTrails,
} from "../entries/trail.ts";
import {
  isPackageKey,
  itemsOf,
  LOCKED,
  type LockEntry,
  PROJECT,
  uniteEntries,
} from "../file/entry.ts";
import type { Places } from "../file/places.ts";
import { TRIALS } from "../learn/hint_trials.ts";
import { causeOf, statusOf } from "../learn/verdict.ts";
import type { Learned } from "../lock.ts";
import { allowedHosts } from "../record/recorder.ts";
import type { Recorded, Run, Runner } from "../record/runs.ts";
import { grantsFor, settle } from "../rules/general.ts";
import { testRows } from "./compare.ts";
import { gapIn } from "./gaps.ts";
import { type Holders, needsByHolder } from "./holders.ts";

/** One learning of some test files. */
export class Learner {
  #runner: Runner;
  #places: Places;
  #before: Holders;
  #recorded!: Recorded;
  #trails = new Map<string, Trail>();
  /** The made-up names that two recordings have shown. */
  #patterns: string[] = [];
  #naming!: Naming;
  #needs!: Map<string, LockEntry>;
  #recordedTwice = new Set<Part>();
  /** What only flags need. */
  #extra: LockEntry = {};
  /** The last proof of each file. */
  #proofs = new Map<string, Run>();

  constructor(runner: Runner, before: Holders) {
    this.#runner = runner;
    this.#places = runner.places;
    this.#before = before;
  }

  async learn(parts: Part[]): Promise<Learned> {
    const recorded = this.#recorded = await this.#runner.record(parts);
    this.#trails = new Map(recorded.trails);
    this.#workOutNeeds();
    const loaded = parts.filter(({ path }) =>
      recorded.outcomes.names.has(path) ||
      recorded.outcomes.of(path, null) === "skipped"
    );
    await this.#recordAgain(this.#writersOfNewPaths(loaded));

    const first = await this.#prove(loaded);
    let last = first;
    let failing = loaded.filter((part) => this.#unproven(part).length > 0);
    // A port, or a name that is only read, may be made up too.
    const was = quote([...this.#needs]);
    await this.#recordAgain(failing);
    if (quote([...this.#needs]) !== was) last = await this.#prove(failing);
    const helped = new Set<string>();
    for (const trial of TRIALS) {
      failing = failing.filter((part) => this.#unproven(part).length > 0);
      last = await this.#try(failing, trial, helped) ?? last;
    }

    const rows = parts.flatMap((part) => this.#rowsOf(part, first, helped));
    const needs = [...this.#needs, [LOCKED, this.#extra] as const].filter((
      [, entry],
    ) => itemsOf(entry).length > 0);
    const hasFailed = rows.some(({ status }) => status === "failed");
    return {
      rows,
      learnedProject: Object.fromEntries(
        needs.filter(([key]) => !isPackageKey(key)),
      ),
      learnedPackages: Object.fromEntries(
        needs.filter(([key]) => isPackageKey(key)),
      ),
      gap: gapIn(rows, this.#before, byHolder(this.#accesses()), this.#places),
      proof: {
        ...first,
        hasFailed: hasFailed || last.hasFailed || first.isFocused,
        unproven: recorded.unproven.length > 0
          ? recorded.unproven
          : last.unproven,
      },
      errors: !hasFailed
        ? ""
        : failing.some((part) => this.#unproven(part).length > 0)
        ? last.errors
        : recorded.errors,
    };
  }

  #accesses(trails: Iterable<Trail> = this.#trails.values()) {
    return [...trails].flatMap((trail) => seenIn(trail, "allow"));
  }

  #trailsOf({ path }: Part): Trail[] {
    return this.#recorded.outcomes.testsOf(path)
      .flatMap((test) =>
        this.#trails.get(scopeKey({ file: path, test })) ?? []
      );
  }

  /** Works out what each holder needs. A test that failed counts too, since its code has asked all the same. */
  #workOutNeeds(): void {
    const naming = namingOf([...this.#trails.values()], [
      ...this.#before.values(),
    ], this.#places);
    this.#naming = {
      ...naming,
      patterns: [...new Set([...naming.patterns, ...this.#patterns])],
    };
    const needs = this.#needs = needsByHolder(
      this.#accesses(),
      this.#naming,
      this.#before,
    );
    // Static imports are fetched before any code runs.
    const hosts = allowedHosts(this.#recorded.imports);
    if (hosts.length > 0) {
      needs.set(
        PROJECT,
        uniteEntries(needs.get(PROJECT) ?? {}, { import: hosts }),
      );
    }
  }

  /**
   * The first test file to need each new `write` grant. Only a second recording
   * tells whether the path is made up.
   */
  #writersOfNewPaths(parts: Part[]): Part[] {
    const naming = this.#naming;
    const held = entryAllows(
      uniteEntries(...this.#before.values(), { write: ["{tmp}"] }),
      this.#places,
    );
    const known = new Set<string | null>();
    return parts.filter((part) => {
      const fresh = this.#accesses(this.#trailsOf(part))
        .filter((seen) => seen.permission === "write" && !held(seen));
      const { size } = known;
      for (const { value } of itemsOf(grantsFor(fresh, naming))) {
        if (value && /\//.test(value)) known.add(value);
      }
      return known.size > size;
    });
  }

  /** Adds a second recording of some files. What differs between the two is made up. */
  async #recordAgain(parts: Part[]): Promise<void> {
    parts = parts.filter((part) => !this.#recordedTwice.has(part));
    if (parts.length === 0) return;
    for (const part of parts) this.#recordedTwice.add(part);
    const { patterns } = this.#naming;
    for (const [key, trail] of (await this.#runner.record(parts)).trails) {
      const first = this.#trails.get(key);
      this.#patterns.push(
        ...patternsBetween(first, trail, patterns, this.#places),
        ...hostsBetween(first, trail),
      );
      this.#trails.set(key, uniteTrails(first, trail));
    }
    this.#workOutNeeds();
  }

  #run(parts: Part[], extra: LockEntry): Promise<Run> {
    const load = uniteEntries(
      ...this.#needs.values().map((entry) => settle(entry, this.#places)),
    );
    return this.#runner.prove((sandbox) =>
      sandbox.confine(parts, { load, extra })
    );
  }

  async #prove(parts: Part[]): Promise<Run> {
    const proof = await this.#run(parts, this.#extra);
    for (const { path } of parts) this.#proofs.set(path, proof);
    return proof;
  }

  /** The tests that failed a proof, of those that another grant could help. */
  #unproven(
    part: Part,
    proof = this.#proofs.get(part.path)!,
  ): (string | null)[] {
    const { outcomes } = this.#recorded;
    return outcomes.testsOf(part.path).filter((test) =>
      statusOf(part.path, test, outcomes, proof.outcomes) === "failed" &&
      (outcomes.of(part.path, test) !== "failed" || this.#needsAll(part))
    );
  }

  #needsAll(part: Part): boolean {
    return this.#trailsOf(part).some(({ hints }) => hints.has("all"));
  }

  /** Keeps what some hints suggest if more tests pass with it, and adds those tests to `helped`. */
  async #try(
    failing: Part[],
    trial: Hint[],
    helped: Set<string>,
  ): Promise<Run | undefined> {
    const suggested = (part: Part) =>
      this.#trailsOf(part).flatMap(({ hints }) =>
        trial.flatMap((hint) => hints.get(hint) ?? [])
      );
    const extra = uniteEntries(this.#extra, ...failing.flatMap(suggested));
    const kinds = trial.filter((hint) =>
      failing.some((part) =>
        this.#trailsOf(part).some(({ hints }) => hints.has(hint))
      )
    );
    if (
      kinds.length < Math.min(2, trial.length) ||
      quote(extra) === quote(this.#extra)
    ) return undefined;

    const proof = await this.#run(failing, extra);
    const mended = failing.filter((part) =>
      this.#unproven(part, proof).length < this.#unproven(part).length
    );
    if (mended.length === 0) return undefined;
    this.#extra = uniteEntries(this.#extra, ...mended.flatMap(suggested));
    for (const part of mended) {
      const still = this.#unproven(part, proof);
      for (
        const test of this.#unproven(part).filter((test) =>
          !still.includes(test)
        )
      ) {
        helped.add(scopeKey({ file: part.path, test }));
      }
    }
    for (const { path } of failing) this.#proofs.set(path, proof);
    return proof;
  }

  #rowsOf(part: Part, first: Run, helped: Set<string>): Row[] {
    const { path } = part;
    const [recorded, proof] = [
      this.#recorded.outcomes,
      (this.#proofs.get(path) ?? first).outcomes,
    ];
    return testRows(
      path,
      recorded,
      this.#trails,
      this.#naming,
      (trail) => driftOf(trail, this.#places),
    ).map((row) => {
      const key = scopeKey({ file: path, test: row.test });
      // A test that failed under the broker would fail `check` too, unless its
      // file needs every permission and so is rerun under flags.
      const status = row.status === "failed" && !this.#needsAll(part)
        ? "failed"
        : statusOf(path, row.test, recorded, proof);
      return {
        ...row,
        status,
        ...status === "failed" &&
          {
            cause: causeOf(
              path,
              row.test,
              recorded,
              proof,
              this.#trails.get(key),
            ),
          },
        ...helped.has(key) && { needsFlags: true },
      };
    });
  }
}
