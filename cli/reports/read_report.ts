// Reads a JSON report. It may come from another machine, so all that is used of it is checked.

import { assertNoProblems } from "../../support/data/document.ts";
import {
  ANY,
  BOOLEAN,
  choose,
  expected,
  listOf,
  objectOf,
  oneOf,
  POSITIVE,
  recordOf,
  STRING,
} from "../../support/data/validate.ts";
import { ConfigError, quote } from "../../support/errors.ts";
import { toPath } from "../../support/paths.ts";
import { readTextIfPresent } from "../../support/text_file.ts";
import type { Findings } from "../../lock/check/findings.ts";
import { SYSTEMS } from "../../lock/file/entry.ts";
import { LOCK_ENTRY, LOCKED_FILES } from "../../lock/file/lock_file.ts";

const open = (
  entries: Parameters<typeof objectOf>[0],
  optional: string[] = [],
) =>
  objectOf(entries, {
    required: Object.keys(entries).filter((key) => !optional.includes(key)),
    unknown: false,
  });
const ITEMS = listOf(open({ permission: STRING, value: ANY }));
const HOLDERS = listOf(
  open({
    name: STRING,
    entry: open({}),
    added: ITEMS,
    removed: ITEMS,
    drift: ITEMS,
    unused: ITEMS,
    idle: ITEMS,
    wanted: LOCK_ENTRY,
  }, ["idle", "wanted"]),
);
const FINDINGS = open({
  version: choose((version) => version === 1 ? undefined : expected("1")),
  command: oneOf(["learn", "check"]),
  shard: open({ index: POSITIVE, count: POSITIVE }),
  isWhole: BOOLEAN,
  hasFailed: BOOLEAN,
  isStrict: BOOLEAN,
  rows: listOf(
    open({
      file: STRING,
      test: ANY,
      status: STRING,
      entry: open({}),
      added: ITEMS,
      removed: ITEMS,
      drift: ITEMS,
      unused: ITEMS,
    }),
  ),
  project: HOLDERS,
  packages: HOLDERS,
  profiles: ITEMS,
  risks: listOf(open({ risk: STRING, message: STRING })),
  files: LOCKED_FILES,
  learnedProject: recordOf(LOCK_ENTRY),
  learnedPackages: recordOf(LOCK_ENTRY),
  learning: open({ system: oneOf(SYSTEMS), varying: listOf(STRING) }),
}, [
  "shard",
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
  let data: unknown;
  try {
    data = JSON.parse(text ?? "");
  } catch {
    throw new ConfigError(
      `Cannot read a report from ${quote(name)}. ` +
        (text === ""
          ? "It is empty, so its shard stopped early: see that log."
          : "Write one with --format json."),
    );
  }
  assertNoProblems({ path, data, lines: {} }, FINDINGS(data, []), Deno.cwd());
  return { packages: [], ...data as object } as unknown as Findings;
}
