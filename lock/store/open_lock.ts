// Reads and writes `paddock.lock`, of whichever kind and format it is.

import { assertNoProblems, displayFile } from "../../support/data/document.ts";
import { parseJsonc } from "../../support/data/parse_jsonc.ts";
import {
  choose,
  expected,
  isRecord,
  objectOf,
} from "../../support/data/validate.ts";
import { ConfigError } from "../../support/errors.ts";
import { resolve } from "../../support/paths.ts";
import { readTextIfPresent, replaceFile } from "../../support/text_file.ts";
import { LOCK_NAME, LOCK_VERSION } from "../file/lock_file.ts";
import type { Places } from "../file/places.ts";
import type { Lock } from "../lock.ts";
import {
  parseHoldings,
  PER_PROJECT_LOCK,
  type StoredHoldings,
} from "../per_project/format.ts";
import { ProjectLock } from "../per_project/project_lock.ts";
import {
  fromStored,
  PER_TEST_LOCK,
  type StoredLock,
} from "../per_test/stored.ts";
import { TestLock } from "../per_test/test_lock.ts";

const VERSIONED = objectOf({
  version: choose((version) =>
    [1, 2, LOCK_VERSION].includes(version as number)
      ? undefined
      : expected("1, 2 or 3")
  ),
}, { required: ["version"], unknown: false });

/** A lock with no grant. */
export function emptyLock(places: Places, isPerTest: boolean): Lock {
  return isPerTest ? new TestLock(places) : new ProjectLock(places);
}

/** A project's lock, or `undefined` if it has none. Throws for a damaged or newer one. */
export function readLock(places: Places): Lock | undefined {
  const text = readTextIfPresent(resolve(places.root, LOCK_NAME));
  return text === undefined ? undefined : parseLock(text, places);
}

/** The same, for a command that cannot do without it. */
export function requireLock(places: Places): Lock {
  const lock = readLock(places);
  if (lock) return lock;
  throw new ConfigError(
    `There is no ${LOCK_NAME} in ${places.root}. Run "paddock learn" first.`,
  );
}

/** The lock that a text holds. */
export function parseLock(text: string, places: Places): Lock {
  const { root } = places;
  const document = parseJsonc(text, resolve(root, LOCK_NAME));
  const { data } = document;
  const version = isRecord(data) ? Number(data.version) : NaN;
  if (version > LOCK_VERSION) {
    throw new ConfigError(
      `${
        displayFile(document.path, Deno.cwd())
      } has format version ${version}, and this Paddock reads up to version ${LOCK_VERSION}. Upgrade Paddock.`,
    );
  }
  assertNoProblems(document, VERSIONED(data, []), root);
  const isOld = version < LOCK_VERSION;
  const isPerTest = isOld || "files" in (data as object);
  assertNoProblems(
    document,
    (isPerTest ? PER_TEST_LOCK : PER_PROJECT_LOCK)(data, []),
    root,
  );
  return isPerTest
    ? new TestLock(places, fromStored(data as StoredLock, root, isOld))
    : new ProjectLock(places, parseHoldings(data as StoredHoldings));
}

/** Stores a lock, unless the file says the same already in today's format. */
export function writeLock(lock: Lock, places: Places): void {
  const path = resolve(places.root, LOCK_NAME);
  const text = readTextIfPresent(path);
  const isSame = text !== undefined &&
    Object(parseJsonc(text, path).data).version === LOCK_VERSION &&
    parseLock(text, places).text === lock.text;
  if (!isSame) replaceFile(path, lock.text);
}
