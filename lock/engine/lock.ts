import { escapeInvisible } from "../../support/errors.ts";
import { relative } from "../../support/paths.ts";
import { DEFAULT_IMPORTS, listed } from "../../permissions/policy/grants.ts";
import type { Part } from "../../runner/launch/schedule.ts";
import {
  accessesIn,
  type AccessLog,
  type AttributedAccess,
} from "../entries/access_log.ts";
import type { Abilities } from "../file/abilities.ts";
import { type LockEntry, type System, uniteEntries } from "../file/entry.ts";
import {
  entryWith,
  type HeldGrant,
  heldGrantsOf,
  type HolderEntries,
  type LockData,
  LOCKED,
  type TestId,
  testKey,
  testOf,
} from "../file/holders.ts";
import type { Places } from "../file/places.ts";
import { THIS_SYSTEM } from "../file/sections.ts";
import { writePerProject } from "../formats/per_project.ts";
import { writePerTest } from "../formats/per_test.ts";
import { normalize } from "../rules/general.ts";
import type { FlagPlanner } from "../sandbox/flag_planner.ts";
import { entriesOn, withEntriesOn } from "./systems.ts";

/** The entries of one file's tests by name, with `null` for its imports and hooks. */
type TestEntries = ReadonlyMap<string | null, LockEntry>;

/** The content of `paddock.lock`, for one project on this machine. It never changes. */
export class Lock {
  readonly data: LockData;
  readonly places: Places;
  readonly isPerTest: boolean;
  /** Each holder's entry as it applies on this system. */
  readonly entries: HolderEntries;
  #byFile = new Map<string, Map<string | null, LockEntry>>();
  #united?: LockEntry;

  constructor(data: LockData, places: Places) {
    this.data = data;
    this.places = places;
    this.isPerTest = data.isPerTest;
    this.entries = entriesOn(THIS_SYSTEM, data);
    for (const [key, entry] of this.entries) {
      const id = testOf(key);
      if (!id) continue;
      const tests = this.#byFile.get(id.file) ?? new Map();
      this.#byFile.set(id.file, tests.set(id.test, entry));
    }
  }

  /** The text to store, in the current format. */
  get text(): string {
    const write = this.isPerTest ? writePerTest : writePerProject;
    return escapeInvisible(write(this.data));
  }

  /** Every grant of every holder, for every system. */
  get grants(): HeldGrant[] {
    const { entries, oldFiles } = this.data;
    return [...entries].flatMap(([key, entry]) => {
      const marks = [
        ...entry.anyCaller ? ["anyCaller" as const] : [],
        ...oldFiles.has(testOf(key)?.file ?? "") ? ["oldRules" as const] : [],
      ];
      return heldGrantsOf(entry, key).map((grant) => ({ ...grant, marks }));
    });
  }

  /** The test files that have entries, relative to the root. */
  get files(): string[] {
    return [...this.#byFile.keys()];
  }

  /** The entries of a file's tests. A lock by project has none. */
  testsIn(path: string): TestEntries {
    return this.#byFile.get(relative(this.places.root, path)) ?? new Map();
  }

  /** Whether a file's entries were learned in format 1 or 2. */
  isOld(path: string): boolean {
    const { oldFiles } = this.data;
    return oldFiles.size > 0 && oldFiles.has(relative(this.places.root, path));
  }

  /** The key of a running test, whose `file` is an absolute path. */
  keyOf({ file, test }: TestId): string {
    return testKey({ file: relative(this.places.root, file), test });
  }

  /**
   * The keys of all who need a grant for an access that a test made. In a lock
   * per test, the test takes the place of the project, and also answers for the
   * packages that it calls.
   */
  holdersOf(access: AttributedAccess, test: TestId): string[] {
    if (!this.isPerTest) return access.holders;
    const packages = access.callers.map(({ key }) => key);
    const isDefaultImport = access.permission === "import" &&
      DEFAULT_IMPORTS.includes(access.value!);
    return isDefaultImport ? packages : [this.keyOf(test), ...packages];
  }

  /**
   * The accesses in a log that need a grant. A free access counts too if a holder
   * is granted it by name, since it may not be free on another machine, or was not
   * when the lock was learned.
   */
  usesIn(log: AccessLog): AttributedAccess[] {
    return accessesIn(log, "allow", "free").filter((access) => {
      const { result, permission, value } = access;
      return result === "allow" ||
        ((permission === "env" || permission === "sys") &&
          this.holdersOf(access, log.scope).some((key) =>
            listed(this.entries.get(key)?.[permission]).includes(value!)
          ));
    });
  }

  /** The key under which a test's fallback grants are kept. */
  fallbackHolderOf(test: TestId): string {
    return this.isPerTest ? this.keyOf(test) : LOCKED;
  }

  /** Everything that any code may do while a test file runs. */
  entryFor(path: string): LockEntry {
    if (this.isPerTest) return uniteEntries(...this.testsIn(path).values());
    return this.#united ??= uniteEntries(
      ...this.entries.entries().filter(([key]) => key !== LOCKED)
        .map(([, entry]) => entry),
    );
  }

  /** Plans test files to run under Deno's flags, which cannot tell one package from another. */
  confine(parts: Part[], planner: FlagPlanner): Part[] {
    if (!this.isPerTest) {
      const [load, extra] = [this.entryFor(""), this.entries.get(LOCKED)];
      return planner.confine(parts, { load, extra });
    }
    return parts.flatMap((part) => {
      const entries = this.testsIn(part.path);
      return planner.confine([part], {
        load: entries.get(null) ?? {},
        tests: Object.fromEntries(
          [...entries].filter(([name]) => name !== null),
        ),
        coversSecrets: this.isOld(part.path),
      });
    });
  }

  /** This lock with other abilities. */
  withAbilities(abilities: Abilities | undefined): Lock {
    return new Lock({ ...this.data, abilities }, this.places);
  }

  /** This lock with more grants, which a check on some system has asked for. */
  add(grants: HeldGrant[], system: System): Lock {
    const entries = new Map(entriesOn(system, this.data));
    for (const [key, added] of Map.groupBy(grants, ({ holder }) => holder)) {
      const entry = uniteEntries(entries.get(key) ?? {}, entryWith(added));
      entries.set(key, normalize(entry, this.places));
    }
    const learning = { system, varying: [] };
    return new Lock(withEntriesOn(this.data, entries, learning), this.places);
  }
}
