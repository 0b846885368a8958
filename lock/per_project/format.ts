// The text of a lock by project. Each grant has a line of its own, so that a
// diff shows just what changed, and two branches seldom touch the same line.

import {
  choose,
  expected,
  isRecord,
  listOf,
  objectOf,
  oneOf,
  POSITIVE,
  recordOf,
  refuse,
  type Schema,
  text,
} from "../../support/data/validate.ts";
import { quote } from "../../support/errors.ts";
import {
  isPackageKey,
  LOCKED,
  type LockEntry,
  PROJECT,
  type Reach,
  REACHES,
  type Section,
  SECTIONS,
  type StoredEntry,
  type System,
  SYSTEMS,
} from "../file/entry.ts";
import {
  block,
  checkValue,
  indent,
  LOCK_VERSION,
  type Pair,
} from "../file/lock_file.ts";
import { entryWith, grantsIn } from "../lock.ts";

/** All that a lock by project holds, for every system. */
export interface Holdings {
  /** By key: the project's, a member's, a package's or {@linkcode LOCKED}. One that holds nothing has no entry. */
  entries: ReadonlyMap<string, StoredEntry>;
  /**
   * For a suite that behaves by system: the systems that have learned it since
   * it last gained a grant for all systems.
   */
  learnedOn: readonly System[];
}

/** One line. */
type StoredGrant = { [Key in Reach]?: string | true } & {
  why?: string;
  on?: Section;
};

/** The lock as JSON. */
export interface StoredHoldings {
  learnedOn?: System[];
  project: StoredGrant[];
  members?: Record<string, StoredGrant[]>;
  packages: Record<string, StoredGrant[]>;
  locked?: StoredGrant[];
}

const GRANT = objectOf({
  ...Object.fromEntries(REACHES.map((reach) => [
    reach,
    choose((value) =>
      value === true
        ? undefined
        : typeof value === "string"
        ? text((own) => checkValue(reach, own))
        : expected("text or true")
    ),
  ])),
  why: text(),
  on: oneOf(SECTIONS),
});

const GRANTS = listOf((value, path) => {
  const problems = GRANT(value, path);
  return problems.length > 0 ||
      REACHES.filter((reach) => reach in (value as object)).length === 1
    ? problems
    : [{ path, message: `Expected one grant, such as { "read": "./data" }.` }];
});

/** A record of grants whose keys pass a test. */
function grantsBy(isKey: (key: string) => boolean, example: string): Schema {
  return choose((value) => {
    const wrong = isRecord(value)
      ? Object.keys(value).find((key) => !isKey(key))
      : undefined;
    return wrong === undefined ? recordOf(GRANTS) : refuse(
      `Expected a key such as ${quote(example)}, found ${quote(wrong)}.`,
    );
  });
}

/** A lock by project. */
export const PER_PROJECT_LOCK: Schema = objectOf({
  version: POSITIVE,
  learnedOn: listOf(oneOf(SYSTEMS)),
  project: GRANTS,
  members: grantsBy((key) => key.startsWith("./"), "./api"),
  packages: grantsBy(isPackageKey, "npm:dotenv"),
  locked: GRANTS,
}, { required: ["version", "project", "packages"] });

/** What the JSON of a lock says. */
export function parseHoldings(stored: StoredHoldings): Holdings {
  const all = {
    [PROJECT]: stored.project,
    [LOCKED]: stored.locked ?? [],
    ...stored.members,
    ...stored.packages,
  };
  return {
    entries: new Map(
      Object.entries(all).filter(([, grants]) => grants.length > 0)
        .map(([key, grants]) => [key, parseEntry(grants)]),
    ),
    learnedOn: stored.learnedOn ?? [],
  };
}

function parseEntry(grants: StoredGrant[]): StoredEntry {
  const part = (section?: Section): LockEntry => {
    const own = grants.filter(({ on }) => on === section).map((grant) => {
      const permission = REACHES.find((reach) => reach in grant)!;
      const value = grant[permission] === true ? null : grant[permission]!;
      return { permission, value, why: grant.why };
    });
    return entryWith(own);
  };
  const sections = SECTIONS.filter((name) =>
    grants.some(({ on }) => on === name)
  );
  return {
    ...part(),
    ...Object.fromEntries(sections.map((name) => [name, part(name)])),
  };
}

/** A lock's text. */
export function formatHoldings({ entries, learnedOn }: Holdings): string {
  const list = (key: string) => formatEntry(entries.get(key));
  const record = (isKey: (key: string) => boolean) =>
    block(
      [...entries.keys()].filter(isKey).sort().map((key) => [key, list(key)]),
    );
  const pairs: Pair[] = [
    ["version", String(LOCK_VERSION)],
    ["learnedOn", `[${learnedOn.map(quote).join(", ")}]`],
    ["project", list(PROJECT)],
    ["members", record((key) => key.startsWith("."))],
    ["packages", record(isPackageKey)],
    ["locked", list(LOCKED)],
  ];
  const isShown = ([key, json]: Pair) =>
    ["project", "packages"].includes(key) || !["[]", "{}"].includes(json);
  return `${block(pairs.filter(isShown))}\n`;
}

function formatEntry(entry: StoredEntry = {}): string {
  const lines = grantsIn(entry, "").map(({ permission, value, why, on }) => {
    const fields = Object.entries({ [permission]: value ?? true, why, on })
      .filter(([, field]) => field !== undefined);
    return `{ ${
      fields.map(([key, field]) => `${quote(key)}: ${quote(field)}`).join(", ")
    } }`;
  });
  return lines.length > 0 ? `[${indent(lines)}]` : "[]";
}
