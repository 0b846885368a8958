// The stored form of a lock by project. Each grant has a line of its own, so that
// a diff shows just what changed, and two branches seldom edit the same line.

import {
  choose,
  expected,
  listOf,
  objectOf,
  oneOf,
  POSITIVE,
  type Schema,
  text,
} from "../../support/data/validate.ts";
import { quote } from "../../support/errors.ts";
import type { Ability } from "../file/abilities.ts";
import {
  GRANT_KINDS,
  type GrantKind,
  type Section,
  SECTIONS,
  type StoredEntry,
  type System,
  SYSTEMS,
} from "../file/entry.ts";
import {
  entryWith,
  heldGrantsOf,
  isPackageKey,
  type LockData,
  lockData,
  LOCKED,
  PROJECT,
  WHOLE_SUITE,
} from "../file/holders.ts";
import {
  block,
  checkValue,
  indentLines,
  LOCK_VERSION,
  type Pair,
  recordWithKeys,
} from "../file/lock_file.ts";
import {
  readAbilities,
  STORED_ABILITIES,
  writeAbilities,
} from "./stored_abilities.ts";

/** One line, such as `{ "read": "./data", "on": "linux" }`. */
type GrantLine = { [Kind in GrantKind]?: string | true } & {
  why?: string;
  on?: Section;
};

/** The JSON of a lock by project. */
export interface PerProjectJson {
  learnedOn?: System[];
  project: GrantLine[];
  members?: Record<string, GrantLine[]>;
  packages: Record<string, GrantLine[]>;
  locked?: GrantLine[];
  abilities?: Record<string, Ability[]>;
}

const LINE = objectOf({
  ...Object.fromEntries(GRANT_KINDS.map((kind) => [
    kind,
    choose((value) =>
      value === true
        ? undefined
        : typeof value === "string"
        ? text((given) => checkValue(kind, given))
        : expected("text or true")
    ),
  ])),
  why: text(),
  on: oneOf(SECTIONS),
});

const LINES = listOf((value, path) => {
  const problems = LINE(value, path);
  return problems.length > 0 ||
      GRANT_KINDS.filter((kind) => kind in (value as object)).length === 1
    ? problems
    : [{ path, message: `Expected one grant, such as { "read": "./data" }.` }];
});

/** The schema of {@linkcode PerProjectJson}. */
export const PER_PROJECT_LOCK: Schema = objectOf({
  version: POSITIVE,
  learnedOn: listOf(oneOf(SYSTEMS)),
  project: LINES,
  members: recordWithKeys(LINES, (key) => key.startsWith("./"), "./api"),
  packages: recordWithKeys(LINES, isPackageKey, "npm:dotenv"),
  locked: LINES,
  abilities: STORED_ABILITIES,
}, { required: ["version", "project", "packages"] });

/** Reads a lock by project. */
export function readPerProject(json: PerProjectJson): LockData {
  const { project, locked = [], members, packages, learnedOn = [] } = json;
  const all = { [PROJECT]: project, [LOCKED]: locked, ...members, ...packages };
  const entries = Object.entries(all).filter(([, lines]) => lines.length > 0)
    .map(([key, lines]) => [key, readEntry(lines)] as const);
  return {
    ...lockData(false, new Map(entries)),
    learnedOn: new Map([[WHOLE_SUITE, learnedOn]]),
    abilities: readAbilities(json.abilities),
  };
}

function readEntry(lines: GrantLine[]): StoredEntry {
  const entry: StoredEntry = {};
  for (const [section, group] of Map.groupBy(lines, ({ on }) => on)) {
    const part = entryWith(group.map((line) => {
      const permission = GRANT_KINDS.find((kind) => kind in line)!;
      const value = line[permission] === true ? null : line[permission]!;
      return { permission, value, why: line.why };
    }));
    Object.assign(entry, section ? { [section]: part } : part);
  }
  return entry;
}

/** The text of a lock by project. */
export function writePerProject(
  { entries, learnedOn, abilities }: LockData,
): string {
  const linesOf = (key: string) => writeEntry(entries.get(key));
  const record = (isKey: (key: string) => boolean) =>
    block(
      [...entries.keys()].filter(isKey).sort().map((
        key,
      ) => [key, linesOf(key)]),
    );
  const systems = learnedOn.get(WHOLE_SUITE) ?? [];
  const pairs: Pair[] = [
    ["version", String(LOCK_VERSION)],
    ["learnedOn", `[${systems.map(quote).join(", ")}]`],
    ["project", linesOf(PROJECT)],
    ["members", record((key) => key.startsWith("."))],
    ["packages", record(isPackageKey)],
    ["locked", linesOf(LOCKED)],
  ];
  const isShown = ([key, json]: Pair) =>
    ["project", "packages"].includes(key) || !["[]", "{}"].includes(json);
  const shown = pairs.filter(isShown);
  if (abilities) shown.push(["abilities", writeAbilities(abilities)]);
  return `${block(shown)}\n`;
}

function writeEntry(entry: StoredEntry = {}): string {
  const lines = heldGrantsOf(entry, "").map(
    ({ permission, value, why, on }) => {
      const fields = Object.entries({ [permission]: value ?? true, why, on })
        .filter(([, field]) => field !== undefined)
        .map(([key, field]) => `${quote(key)}: ${quote(field)}`);
      return `{ ${fields.join(", ")} }`;
    },
  );
  return lines.length > 0 ? `[${indentLines(lines)}]` : "[]";
}
