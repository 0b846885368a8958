// The lock of `learn --per-test`: an entry for each test, beside those of the packages.

import { relative, resolve } from "../../support/paths.ts";
import { statOrUndefined } from "../../support/probe.ts";
import type { Part } from "../../runner/launch/schedule.ts";
import { type LockEntry, type System, uniteEntries } from "../file/entry.ts";
import { LOCK_NAME } from "../file/lock_file.ts";
import type { Places } from "../file/places.ts";
import { THIS_SYSTEM } from "../file/sections.ts";
import {
  type Change,
  type CheckedRun,
  type Comparison,
  entryWith,
  type Grant,
  grantsIn,
  holderOfTest,
  type Learned,
  type Lesson,
  type Lock,
} from "../lock.ts";
import type { Gate } from "../record/judge.ts";
import type { Runner } from "../record/runs.ts";
import { settle } from "../rules/general.ts";
import type { Sandbox } from "../sandbox/sandbox.ts";
import { type Entries, entriesOf, entryOf, unitePackages } from "./entries.ts";
import { formatLock } from "./format_lock.ts";
import { gateOf } from "./gate.ts";
import { confineEach, Learner } from "./learner.ts";
import { dropMissingFiles, nextPackages } from "./next_lock.ts";
import { fromStored } from "./stored.ts";
import { lockFor, withLearned } from "./systems.ts";
import { compare } from "./to_rows.ts";

/** A lock per test. */
export class TestLock implements Lock {
  readonly isPerTest = true;
  #stored?: Entries;
  #entries: Entries;
  #places: Places;

  constructor(places: Places, stored?: Entries) {
    this.#stored = stored;
    this.#entries = lockFor(
      THIS_SYSTEM,
      stored ?? { packages: new Map(), files: new Map() },
    );
    this.#places = places;
  }

  get packages(): Entries["packages"] {
    return this.#entries.packages;
  }

  get grants(): Grant[] {
    const { packages, files } = this.#stored ?? this.#entries;
    return [
      ...[...packages].flatMap(([key, entry]) => grantsIn(entry, key)),
      ...[...files].flatMap(([file, locked]) =>
        entriesOf(locked).flatMap(([name, entry]) =>
          grantsIn(entry, holderOfTest({ file, name })).map((grant) => ({
            ...grant,
            test: { file, name },
            marks: [
              ...entry.anyCaller ? ["anyCaller" as const] : [],
              ...locked.oldRules ? ["oldRules" as const] : [],
            ],
          }))
        )
      ),
    ];
  }

  get text(): string {
    return formatLock(this.#stored ?? this.#entries);
  }

  get warning(): string | undefined {
    const { length } = [...this.#entries.files.values()].flatMap(entriesOf)
      .filter(([, entry]) => entry.anyCaller);
    if (length === 0) return undefined;
    return `${LOCK_NAME} knows no callers for ${length} test${
      length === 1 ? "" : "s"
    }, so any package may use what they hold. Run "paddock learn".`;
  }

  entryFor(path: string): LockEntry {
    const file = this.#entries.files.get(relative(this.#places.root, path));
    return uniteEntries(...entriesOf(file).map(([, entry]) => entry));
  }

  gate(): Gate {
    return gateOf(this.#entries, this.#places);
  }

  /** Always, since under flags each test still holds only its own entry. */
  mayRerun(): boolean {
    return true;
  }

  compare(run: CheckedRun): Comparison {
    return compare({
      ...run,
      lock: this.#entries,
      places: this.#places,
    });
  }

  confine(parts: Part[], sandbox: Sandbox): Part[] {
    return confineEach(parts, sandbox, (path) => {
      const file = this.#entries.files.get(relative(this.#places.root, path));
      return { ...file, coversSecrets: file?.oldRules };
    });
  }

  learn(runner: Runner, parts: Part[]): Promise<Learned> {
    return new Learner(runner, parts).learn(this.#entries);
  }

  after(
    { files: own = {}, learnedPackages, learning, rows }: Lesson,
    drops: boolean,
  ): Change {
    const places = this.#places;
    const learned = fromStored(
      { files: own, packages: learnedPackages },
      places.root,
    );
    const before = this.#stored
      ? lockFor(learning.system, this.#stored)
      : this.#entries;
    const files = new Map([...before.files, ...learned.files]);
    // Where shards are merged without a checkout, every file would look gone.
    if (
      drops &&
      learned.files.keys().every((file) =>
        statOrUndefined(resolve(places.root, file))
      )
    ) {
      rows = [...rows, ...dropMissingFiles(files, places.root)];
    }
    const next = nextPackages(
      before.packages,
      unitePackages(learned.packages, places),
      { files, rows },
      places,
    );
    return {
      lock: new TestLock(
        places,
        withLearned(this.#stored, { packages: next.packages, files }, learning),
      ),
      rows,
      packages: next.rows,
      wider: rows.flatMap((row) => row.wider ?? []),
    };
  }

  with(grants: Grant[], system: System): Lock {
    const places = this.#places;
    const { packages, files } = lockFor(system, this.#stored ?? this.#entries);
    for (const [key, own] of Map.groupBy(grants, ({ holder }) => holder)) {
      const widened = (entry: LockEntry = {}) =>
        settle(uniteEntries(entry, entryWith(own)), places);
      const { test } = own[0];
      if (!test) {
        packages.set(key, widened(packages.get(key)));
        continue;
      }
      const file = files.get(test.file) ?? { tests: {} };
      const entry = widened(entryOf(file, test.name));
      files.set(
        test.file,
        test.name === null
          ? { ...file, load: entry }
          : { ...file, tests: { ...file.tests, [test.name]: entry } },
      );
    }
    return new TestLock(
      places,
      withLearned(this.#stored, { packages, files }, { system, varying: [] }),
    );
  }
}
