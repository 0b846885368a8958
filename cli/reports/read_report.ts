// Reads a JSON report. It may come from another machine, so all that is used of it is checked.

import { assertNoProblems } from "../../support/data/document.ts";
import { LimitError } from "../../support/data/limits.ts";
import { parseLarge } from "../../support/data/parse_large.ts";
import {
  BOOLEAN,
  choose,
  expected,
  isRecord,
  listOf,
  objectOf,
  oneOf,
  POSITIVE,
  recordOf,
  type Schema,
  STRING,
  text,
} from "../../support/data/validate.ts";
import { ConfigError, quote } from "../../support/errors.ts";
import { toPath } from "../../support/paths.ts";
import { readTextIfPresent } from "../../support/text_file.ts";
import type { Findings } from "../../lock/check/findings.ts";
import { GRANT_KINDS, SYSTEMS } from "../../lock/file/entry.ts";
import { isPackageKey } from "../../lock/file/holders.ts";
import { LOCK_ENTRY } from "../../lock/file/lock_file.ts";
import { LOCKED_FILES } from "../../lock/formats/per_test.ts";
import { ABILITY } from "../../lock/formats/stored_abilities.ts";

const open = (
  entries: Parameters<typeof objectOf>[0],
  optional: string[] = [],
) =>
  objectOf(entries, {
    required: Object.keys(entries).filter((key) => !optional.includes(key)),
    unknown: false,
  });
const orNull = (schema: Schema) =>
  choose((value) => value === null ? undefined : schema);
const ITEM = { permission: oneOf(GRANT_KINDS), value: orNull(STRING) };
const ITEMS = listOf(open(ITEM));
const VALUES = choose((value) => value === true ? undefined : listOf(STRING));
const ENTRY = objectOf(
  Object.fromEntries(GRANT_KINDS.map((kind) => [kind, VALUES])),
  { unknown: false },
);
const SOURCE = open({
  file: STRING,
  line: choose((line) =>
    typeof line === "number" ? undefined : expected("a number")
  ),
  package: STRING,
}, ["package"]);
const DETAILS = {
  source: SOURCE,
  through: listOf(SOURCE),
  calledBy: listOf(SOURCE),
  holders: listOf(STRING),
  grant: open(ITEM),
  code: STRING,
};
const DRIFT = listOf(open({ ...ITEM, ...DETAILS }, Object.keys(DETAILS)));
const HOLDERS = listOf(
  open({
    name: STRING,
    entry: ENTRY,
    added: ITEMS,
    removed: ITEMS,
    drift: ITEMS,
    unused: ITEMS,
    idle: ITEMS,
    wanted: LOCK_ENTRY,
  }, ["idle", "wanted"]),
);
const PACKAGE_KEY = text((key) =>
  isPackageKey(key) ? undefined : `Expected a package, found ${quote(key)}.`
);
const SCAN = open({
  packages: listOf(open({ name: PACKAGE_KEY, can: listOf(ABILITY) })),
  gains: listOf(
    open({
      name: PACKAGE_KEY,
      ability: ABILITY,
      source: SOURCE,
      code: STRING,
      broughtBy: listOf(STRING),
    }, ["code", "broughtBy"]),
  ),
});
const FINDINGS = open({
  version: choose((version) => version === 1 ? undefined : expected("1")),
  command: oneOf(["learn", "check", "scan"]),
  shard: open({ index: POSITIVE, count: POSITIVE }),
  isWhole: BOOLEAN,
  hasFailed: BOOLEAN,
  isStrict: BOOLEAN,
  rows: listOf(
    open({
      file: STRING,
      test: orNull(STRING),
      status: STRING,
      entry: ENTRY,
      added: ITEMS,
      removed: ITEMS,
      drift: DRIFT,
      denied: DRIFT,
      unused: ITEMS,
      wanted: LOCK_ENTRY,
    }, ["denied", "wanted"]),
  ),
  checked: open({ project: STRING, system: oneOf(SYSTEMS), lock: STRING }, [
    "project",
  ]),
  project: HOLDERS,
  packages: HOLDERS,
  scan: SCAN,
  profiles: ITEMS,
  risks: listOf(open({ risk: STRING, message: STRING })),
  files: LOCKED_FILES,
  learnedProject: recordOf(LOCK_ENTRY),
  learnedPackages: recordOf(LOCK_ENTRY),
  learning: open({ system: oneOf(SYSTEMS), varying: listOf(STRING) }),
}, [
  "shard",
  "checked",
  "scan",
  "project",
  "packages",
  "learnedProject",
  "files",
  "learnedPackages",
  "learning",
]);

/** The findings in a file. */
export function readReport(name: string): Findings {
  const path = toPath(name);
  const text = readTextIfPresent(path);
  const unreadable = (cause: string) =>
    new ConfigError(`Cannot read a report from ${quote(name)}. ${cause}`);
  if (text === undefined) throw unreadable("There is no such file.");
  if (text === "") {
    throw unreadable("It is empty, so its shard stopped early: see that log.");
  }
  let data: unknown;
  try {
    data = parseLarge(text, path).data;
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    throw unreadable(
      error instanceof LimitError
        ? `${error.message} Run "paddock check" again, in shards if the suite is that large.`
        : "It is not JSON, or is cut off. Write one with --format json.",
    );
  }
  if (!isRecord(data) || !("rows" in data)) {
    throw new ConfigError(
      `${
        quote(name)
      } is not a report of "paddock check" or "paddock learn". Write one with --format json.`,
    );
  }
  assertNoProblems({ path, data, lines: {} }, FINDINGS(data, []), Deno.cwd());
  return { packages: [], ...data as object } as unknown as Findings;
}
