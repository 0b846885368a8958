// The stored form of a lock per test. Formats 1 and 2 had no other.

import {
  BOOLEAN,
  choose,
  isRecord,
  listOf,
  objectOf,
  oneOf,
  POSITIVE,
  recordOf,
  type Schema,
} from "../../support/data/validate.ts";
import { quote } from "../../support/errors.ts";
import type { Ability } from "../file/abilities.ts";
import { lockName } from "../../runner/protocol/locked.ts";
import {
  GRANT_KINDS,
  grantsOf,
  type LockEntry,
  SECTIONS,
  type StoredEntry,
  type System,
  SYSTEMS,
  toEntry,
} from "../file/entry.ts";
import {
  isPackageKey,
  type LockData,
  testKey,
  testOf,
} from "../file/holders.ts";
import {
  block,
  indentLines,
  LOCK_ENTRY,
  LOCK_VERSION,
  type Pair,
  recordWithKeys,
} from "../file/lock_file.ts";
import { escapeWildcards } from "../file/wildcards.ts";
import {
  readAbilities,
  STORED_ABILITIES,
  writeAbilities,
} from "./stored_abilities.ts";

/** One test file's part of the JSON. */
export interface LockedFile {
  /** Set if the file was learned in format 1 or 2. */
  oldRules?: boolean;
  learnedOn?: readonly System[];
  /** The entry of its imports and hooks. */
  load?: StoredEntry;
  tests: Record<string, StoredEntry>;
}

/** The JSON of a lock per test. Format 1 has no `packages`. */
export interface PerTestJson {
  packages?: Record<string, StoredEntry>;
  files: Record<string, LockedFile>;
  abilities?: Record<string, Ability[]>;
}

/** The schema of its `files`. */
export const LOCKED_FILES: Schema = recordOf(objectOf({
  load: LOCK_ENTRY,
  tests: recordOf(LOCK_ENTRY),
  learnedOn: listOf(oneOf(SYSTEMS)),
  oldRules: BOOLEAN,
}, { required: ["tests"] }));

/** The schema of {@linkcode PerTestJson}. */
export const PER_TEST_LOCK: Schema = choose((lock) => {
  const parts: Record<string, Schema> = {
    version: POSITIVE,
    ...!(isRecord(lock) && lock.version === 1) &&
      { packages: recordWithKeys(LOCK_ENTRY, isPackageKey, "npm:dotenv") },
    files: LOCKED_FILES,
  };
  return objectOf({ ...parts, abilities: STORED_ABILITIES }, {
    required: Object.keys(parts),
  });
});

/** Reads a lock per test. `isOld` says that its format is 1 or 2. */
export function readPerTest(
  { packages, files, abilities }: PerTestJson,
  root: string,
  isOld: boolean,
): LockData {
  const entries = new Map(Object.entries(packages ?? {}));
  const [learnedOn, oldFiles] = [new Map(), new Set<string>()];
  for (const [file, stored] of Object.entries(files)) {
    const tests = [[null, stored.load ?? {}], ...Object.entries(stored.tests)];
    for (const [name, entry] of tests as [string | null, StoredEntry][]) {
      const test = packages || name === null ? name : lockName(name, root);
      entries.set(
        testKey({ file, test }),
        packages ? entry : fromFormat1(entry),
      );
    }
    if (stored.learnedOn) learnedOn.set(file, stored.learnedOn);
    if (isOld || stored.oldRules) oldFiles.add(file);
  }
  return {
    isPerTest: true,
    entries,
    learnedOn,
    oldFiles,
    abilities: readAbilities(abilities),
  };
}

/** Format 1 had no wildcards, and did not record which package made an access. */
function fromFormat1(entry: LockEntry): LockEntry {
  const grants = grantsOf(entry).map(({ permission, value }) => ({
    permission,
    value: value?.includes("/") ? escapeWildcards(value) : value,
  }));
  return grants.length === 0 ? {} : {
    ...toEntry(grants),
    ...entry.why && { why: entry.why },
    anyCaller: true,
  };
}

/** The `files` of the JSON, sorted by path. */
export function lockedFilesOf(
  { entries, learnedOn, oldFiles }: LockData,
): [path: string, file: LockedFile][] {
  const all = [...entries].flatMap(([key, entry]) => {
    const id = testOf(key);
    return id ? { ...id, entry } : [];
  });
  return sorted(Map.groupBy(all, ({ file }) => file)).map(([path, tests]) => [
    path,
    {
      ...oldFiles.has(path) && { oldRules: true },
      ...learnedOn.has(path) && { learnedOn: learnedOn.get(path) },
      load: tests.find(({ test }) => test === null)?.entry,
      tests: Object.fromEntries(
        tests.flatMap(({ test, entry }) =>
          test === null ? [] : [[test, entry]]
        ),
      ),
    },
  ]);
}

/** The text of a lock per test. An entry takes one line if it fits. */
export function writePerTest(data: LockData): string {
  const record = (entries: [string, StoredEntry][]) =>
    block(sorted(entries).map(([key, entry]) => [key, writeEntry(entry)]));
  const files = lockedFilesOf(data).map(([path, file]): Pair => {
    const { oldRules, learnedOn, load = {}, tests } = file;
    const pairs: Pair[] = [
      ["oldRules", oldRules ? "true" : ""],
      ["learnedOn", learnedOn ? `[${learnedOn.map(quote).join(", ")}]` : ""],
      ["load", Object.keys(load).length > 0 ? writeEntry(load) : ""],
      ["tests", record(Object.entries(tests))],
    ];
    return [path, block(pairs.filter(([, json]) => json))];
  });
  const packages = [...data.entries].filter(([key]) => isPackageKey(key));
  const pairs: Pair[] = [
    ["version", String(LOCK_VERSION)],
    ["packages", record(packages)],
    ["files", block(files)],
  ];
  if (data.abilities) pairs.push(["abilities", writeAbilities(data.abilities)]);
  return `${block(pairs)}\n`;
}

function sorted<T>(pairs: Iterable<[string, T]>): [string, T][] {
  return [...pairs].sort(([a], [b]) => a < b ? -1 : 1);
}

function writeEntry(entry: StoredEntry): string {
  const fits = (line: string) => line.length <= 72 && !line.includes("\n");
  const object = (pairs: Pair[]) => {
    const fields = pairs.map(([key, json]) => `${quote(key)}: ${json}`);
    const line = `{ ${fields.join(", ")} }`;
    return pairs.length > 0 && fits(line) ? line : block(pairs);
  };
  const list = (values: true | string[]) => {
    if (values === true) return "true";
    const items = values.toSorted().map(quote);
    return `[${
      fits(items.join(", ")) ? items.join(", ") : indentLines(items)
    }]`;
  };
  const why = GRANT_KINDS.flatMap((kind): Pair[] =>
    entry.why?.[kind] ? [[kind, quote(entry.why[kind])]] : []
  );
  return object([
    ...GRANT_KINDS.flatMap((kind): Pair[] =>
      entry[kind] ? [[kind, list(entry[kind])]] : []
    ),
    ...why.length > 0 ? [["why", object(why)] as Pair] : [],
    ...entry.anyCaller ? [["anyCaller", "true"] as Pair] : [],
    ...SECTIONS.flatMap((section): Pair[] =>
      entry[section] ? [[section, writeEntry(entry[section])]] : []
    ),
  ]);
}
