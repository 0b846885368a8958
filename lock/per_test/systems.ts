// Which of the grants of a lock per test hold on which system.

import { quote } from "../../support/errors.ts";
import {
  itemsOf,
  type LockedFile,
  type LockEntry,
  SECTIONS,
  type StoredEntry,
  type System,
  SYSTEMS,
} from "../file/entry.ts";
import {
  entryOn,
  hasSections,
  type Learning,
  nextEntry,
  sectionsIn,
  sectionsOf,
  type Sorting,
} from "../file/sections.ts";
import { type Entries, entriesOf, entryOf } from "./entries.ts";

/** A stored lock as it holds on one system. */
export function lockFor(system: System, { packages, files }: Entries): Entries {
  const view = (entry: StoredEntry) => entryOn(system, entry);
  const views = (pairs: Iterable<[string, LockEntry]>) =>
    [...pairs].map(([key, entry]): [string, LockEntry] => [key, view(entry)]);
  return {
    packages: new Map(
      views(packages).filter(([, own]) => itemsOf(own).length > 0),
    ),
    files: new Map(
      files.entries().map(([path, { load, tests, oldRules }]) => [path, {
        ...oldRules && { oldRules },
        ...load && { load: view(load) },
        tests: Object.fromEntries(views(Object.entries(tests))),
      }]),
    ),
  };
}

/** The stored lock that holds as `lock` on one system, and keeps what only others need. */
export function withLearned(
  before: Entries | undefined,
  lock: Entries,
  { system, varying }: Learning,
): Entries {
  const isSplit = [...before?.files.values() ?? []].flatMap(entriesOf)
    .some(([, entry]) => hasSections(entry));
  const where = { system, isSplit };
  const files = new Map(
    lock.files.entries().map(([path, file]) => [
      path,
      nextFile(before?.files.get(path), file, where, varying.includes(path)),
    ]),
  );

  // A package needs a grant where the tests that hold it do.
  const ofTests = sectionsIn(
    ...[...files.values()].flatMap(entriesOf).map(([, entry]) => entry),
  );
  const inUse = new Set([...ofTests.values()].flat());
  const sectionsFor = (item: string) =>
    [ofTests.get(item) ?? []].flat().filter((name) => name !== "all");
  const packages: Entries["packages"] = new Map();
  for (
    const key of new Set([
      ...lock.packages.keys(),
      ...before?.packages.keys() ?? [],
    ])
  ) {
    const entry = nextEntry(before?.packages.get(key), lock.packages.get(key), {
      ...where,
      added: (item) => sectionsFor(item).includes(system) ? [system] : "all",
      dropped: sectionsFor,
    });
    // Drop another system's section from a package once no test has that
    // section.
    for (const section of SECTIONS) {
      if (!inUse.has(section) && !sectionsOf(system).includes(section)) {
        delete entry[section];
      }
    }
    if (Object.keys(entry).length > 0) packages.set(key, entry);
  }
  return { packages, files };
}

function nextFile(
  before: LockedFile | undefined,
  file: LockedFile,
  where: Pick<Sorting, "system" | "isSplit">,
  isVarying: boolean,
): LockedFile {
  const { system } = where;
  const known = before?.learnedOn ?? [];
  // When a system first learns a file, what differs is put down to the system,
  // and not to a change in the code.
  const isNew = isVarying && known.length > 0 && !known.includes(system);
  const next = (test: string | null): StoredEntry => {
    const old = entryOf(before, test);
    return nextEntry(old, entryOf(file, test), {
      ...where,
      added: () => isNew && old ? [system] : "all",
      dropped: () => isNew ? known : [],
    });
  };
  // A test may exist on another system alone.
  const names = Object.keys({
    ...(known.length > 0) && before?.tests,
    ...file.tests,
  });
  const tests = names.map((name) => [name, next(name)] as const)
    .filter(([name, entry]) => entryOf(file, name) || hasSections(entry));
  const result: LockedFile = {
    ...file.oldRules && { oldRules: true },
    load: next(null),
    tests: Object.fromEntries(tests),
  };

  const holdsStill = isNew ||
    sharedIn(result).isSubsetOf(sharedIn(before, true));
  const learnedOn = !isVarying
    ? known
    : SYSTEMS.filter((name) =>
      name === system || (holdsStill && known.includes(name))
    );
  return learnedOn.length > 0 ? { ...result, learnedOn } : result;
}

/** A file's grants for every system, as text, and with `orAny` those of its sections too. */
function sharedIn(file: LockedFile | undefined, orAny = false): Set<string> {
  return new Set(
    entriesOf(file).flatMap(([test, entry]) =>
      [...sectionsIn(entry)].filter(([, where]) => orAny || where === "all")
        .map(([item]) => quote([test, item]))
    ),
  );
}
