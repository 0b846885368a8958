// One test file's next part of the lock, while it is being recorded and proven.

import { relative } from "../../support/paths.ts";
import { driftOf } from "../check/drift.ts";
import { emptyRow, type Row } from "../check/findings.ts";
import { entryAllows } from "../entries/allowance.ts";
import {
  hostsBetween,
  namingOf,
  patternsBetween,
  patternsIn,
} from "../entries/random_names.ts";
import type { Naming } from "../entries/to_entry.ts";
import {
  byPackage,
  type Hint,
  type Seen,
  seenIn,
  type Trail,
  uniteTrails,
} from "../entries/trail.ts";
import {
  itemsBeyond,
  type LockedFile,
  type LockEntry,
  uniteEntries,
} from "../file/entry.ts";
import type { Places } from "../file/places.ts";
import { ID_TEXT } from "../file/wildcards.ts";
import { causeOf, statusOf } from "../learn/verdict.ts";
import type { Outcome, Outcomes } from "../record/outcomes.ts";
import { grantsFor } from "../rules/general.ts";
import { widenings } from "../sandbox/widenings.ts";
import { type Entries, entriesOf, entryOf } from "./entries.ts";
import { nextEntries, type NextFile, type Test } from "./next_entries.ts";

/** What learning makes of a file. */
export interface LearnedFile {
  /** Absent where the file keeps what it had. */
  file?: LockedFile;
  rows: Row[];
  /** What each package needed in the tests that were learned. */
  packages: [key: string, entry: LockEntry][];
}

/** A file's share of the first recording. */
export interface FirstRun {
  outcomes: Outcomes;
  trails: Trail[];
  /** The hosts of its static imports. */
  imports: string[];
}

/** The recordings of one test file, and the entries that they come to. */
export class Draft {
  readonly path: string;
  /** The hints that each test is given. */
  readonly hints = new Map<Test, Hint[]>();
  #places: Places;
  #before?: LockedFile;
  #packages: Entries["packages"];
  #run: FirstRun;
  #recorded: Outcomes;
  #trails: Map<Test, Trail>;
  #patterns: string[];

  constructor(path: string, lock: Entries, run: FirstRun, places: Places) {
    this.path = path;
    this.#places = places;
    this.#before = lock.files.get(relative(places.root, path));
    this.#packages = lock.packages;
    this.#run = run;
    this.#recorded = run.outcomes;
    this.#trails = new Map(
      run.trails.map((trail) => [trail.scope.test, trail]),
    );
    this.#patterns = patternsIn(
      entriesOf(this.#before).map(([, entry]) => entry),
    );
  }

  /** `null` for the imports and hooks, and then the tests that were recorded. */
  get tests(): Test[] {
    return [...this.#trails.keys()];
  }

  /** How a test ended when it was recorded. */
  recorded(test: Test): Outcome {
    return this.#recorded.of(this.path, test);
  }

  /** Whether a test's trail has a hint. */
  suggests(test: Test, hint: Hint): boolean {
    return this.#trails.get(test)?.hints.has(hint) ?? false;
  }

  /** Whether a test wrote a path that is new, and so may be made up. Only a second recording tells. */
  get hasNewPaths(): boolean {
    const [places, entries] = [this.#places, entriesOf(this.#before)];
    const isNew = (entry: LockEntry, writes: Seen[]) => {
      const allows = entryAllows(
        uniteEntries(entry, { write: ["{tmp}"] }),
        places,
      );
      return writes.some((seen) =>
        !allows(seen) && relative(places.root, seen.value!).search(ID_TEXT) < 0
      );
    };
    const writes = this.tests.filter((test) => this.recorded(test) === "passed")
      .flatMap((test) => this.#accesses(test))
      .filter(({ permission, value }) => permission === "write" && value);
    return isNew(uniteEntries(...entries.map(([, entry]) => entry)), writes) ||
      [...byPackage(writes)].some(([key, own]) =>
        isNew(this.#packages.get(key) ?? {}, own)
      );
  }

  /** The earlier tests that did not run, and whose entries hold something that a test has newly done. */
  get missingLenders(): string[] {
    const lenders: string[] = [];
    const fresh: Seen[] = [];
    for (const test of [...this.#names].toReversed()) {
      const allows = entryAllows(
        entryOf(this.#before, test) ?? {},
        this.#places,
      );
      if (this.#trails.has(test)) {
        fresh.push(...this.#accesses(test).filter((seen) => !allows(seen)));
      } else if (fresh.some(allows)) lenders.push(test);
    }
    return lenders;
  }

  /** Takes another recording of its tests in place of the first. */
  replace(trails: Trail[]): void {
    for (const trail of this.#own(trails)) {
      this.#trails.set(trail.scope.test, trail);
    }
  }

  /** Adds another recording. What differs between the two is made up. */
  add(trails: Trail[]): void {
    const { patterns } = this.#naming;
    for (const trail of this.#own(trails)) {
      const first = this.#trails.get(trail.scope.test);
      this.#patterns.push(
        ...patternsBetween(first, trail, patterns, this.#places),
        ...hostsBetween(first, trail),
      );
      this.#trails.set(trail.scope.test, uniteTrails(first, trail));
    }
  }

  /** The file's part of the lock if every recorded test were proven. */
  get candidate(): LockedFile {
    return this.#entries((test) =>
      this.#trails.has(test) ? "passed" : "skipped"
    ).file;
  }

  /** How a test stands after a proof: see {@linkcode statusOf}. */
  status(test: Test, proof: Outcomes): Outcome {
    return statusOf(this.path, test, this.#recorded, proof);
  }

  /** The result. Whatever was not proven keeps what it had. */
  finish(proof: Outcomes): LearnedFile {
    const name = relative(this.#places.root, this.path);
    const row = (
      test: Test,
      status: Row["status"],
      entry?: LockEntry,
    ): Row => ({
      ...emptyRow(name, test, status, entry),
      drift: driftOf(this.#trails.get(test), this.#places),
      ...status === "failed" &&
        {
          cause: causeOf(
            this.path,
            test,
            this.#recorded,
            proof,
            this.#trails.get(test),
          ),
        },
    });
    if (this.status(null, proof) === "failed") {
      return { rows: [row(null, "failed", this.#before?.load)], packages: [] };
    }
    const { file, results } = this.#entries((test) => this.status(test, proof));
    const learned = results.filter(({ test, status }) =>
      status === "passed" || test === null
    );
    const naming = this.#naming;
    return {
      file,
      rows: results.map(({ test, status, entry, isPartial }) => {
        const before = entryOf(this.#before, test);
        const wider = status === "passed"
          ? widenings(entry!, this.#places)
          : [];
        return {
          ...row(test, status, entry),
          added: itemsBeyond(entry, before),
          removed: itemsBeyond(before, entry),
          ...isPartial && { isPartial },
          ...wider.length > 0 && { wider },
        };
      }),
      packages: learned.flatMap(({ test }) =>
        [...byPackage(this.#accesses(test))].map((
          [key, accesses],
        ): [string, LockEntry] => [
          key,
          grantsFor(accesses, {
            ...naming,
            patterns: [
              ...naming.patterns,
              ...patternsIn([this.#packages.get(key)]),
            ],
          }, this.#packages.get(key)),
        ])
      ),
    };
  }

  get #names(): Set<string> {
    return this.#recorded.names.get(this.path) ?? new Set();
  }

  get #naming(): Naming {
    const naming = namingOf([...this.#trails.values()], [], this.#places);
    return {
      ...naming,
      patterns: [...new Set([...this.#patterns, ...naming.patterns])],
    };
  }

  #own(trails: Trail[]): Trail[] {
    return trails.filter(({ scope }) => this.#trails.has(scope.test));
  }

  #accesses(test: Test): Seen[] {
    return seenIn(this.#trails.get(test), "allow");
  }

  #entries(outcomeOf: (test: Test) => Outcome): NextFile {
    return nextEntries({
      path: this.path,
      before: this.#before,
      outcomes: this.#recorded,
      trails: this.#trails,
      hints: this.hints,
      imports: this.#run.imports,
      naming: this.#naming,
    }, outcomeOf);
  }
}
