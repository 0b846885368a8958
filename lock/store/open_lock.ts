// Reads and writes `paddock.lock`, per project or per test, in any format version.

import { displayFile } from "../../support/data/document.ts";
import { parseLarge } from "../../support/data/parse_large.ts";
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
import { THIS_SYSTEM } from "../file/sections.ts";
import { Lock } from "../engine/lock.ts";
import { lockData } from "../file/holders.ts";
import {
  PER_PROJECT_LOCK,
  type PerProjectJson,
  readPerProject,
} from "../formats/per_project.ts";
import {
  PER_TEST_LOCK,
  type PerTestJson,
  readPerTest,
} from "../formats/per_test.ts";
import { sidesOf, uniteData } from "./conflicts.ts";

const VERSIONED = objectOf({
  version: choose((version) =>
    [1, 2, LOCK_VERSION].includes(version as number)
      ? undefined
      : expected("1, 2 or 3")
  ),
}, { required: ["version"], unknown: false });

/** A lock with no grant. */
export function emptyLock(places: Places, isPerTest: boolean): Lock {
  return new Lock(lockData(isPerTest), places);
}

/**
 * Reads a project's lock, or returns `undefined` if there is none. Throws if
 * the lock is damaged or has a newer format.
 */
export function readLock(places: Places): Lock | undefined {
  const text = readTextIfPresent(resolve(places.root, LOCK_NAME));
  if (text === undefined) return undefined;
  if (!sidesOf(text)) return parseLock(text, places);
  throw new ConfigError(
    `${LOCK_NAME} has merge markers. Run "paddock accept", which keeps the grants of both sides.`,
  );
}

/** If the project's lock has a merge conflict, returns a lock with the grants of both sides. */
export function settleConflict(places: Places): Lock | undefined {
  const text = readTextIfPresent(resolve(places.root, LOCK_NAME));
  const sides = sidesOf(text ?? "");
  if (!sides) return undefined;
  const [ours, theirs] = sides.map((side, index) =>
    parseLock(
      side,
      places,
      `${LOCK_NAME} (${
        index === 0 ? "our" : "their"
      } side of its merge markers)`,
    )
  );
  if (ours.isPerTest !== theirs.isPerTest) {
    throw new ConfigError(
      `One side of the conflict in ${LOCK_NAME} is per test, and the other is not. Keep one with "git checkout --ours" or "--theirs", and run "paddock check".`,
    );
  }
  const united = parseLock(
    JSON.stringify(uniteData(JSON.parse(ours.text), JSON.parse(theirs.text))),
    places,
  );
  // Adding the grants again simplifies the entries, since one side's grant may
  // cover a grant of the other side.
  return united.add(
    united.grants.filter(({ on, marks }) => !on && !marks?.length),
    THIS_SYSTEM,
  );
}

/** Like {@linkcode readLock}, but throws if the project has no lock. */
export function requireLock(places: Places): Lock {
  const lock = readLock(places);
  if (lock) return lock;
  throw new ConfigError(
    `There is no ${LOCK_NAME} in ${places.root}. Run "paddock learn" first.`,
  );
}

/** Parses and validates the text of a lock. `name` is for error messages. */
export function parseLock(
  text: string,
  places: Places,
  name = LOCK_NAME,
): Lock {
  const { root } = places;
  const path = resolve(root, name);
  const { data, assertFits } = parseLarge(text, path);
  const version = isRecord(data) ? Number(data.version) : NaN;
  if (version > LOCK_VERSION) {
    throw new ConfigError(
      `${
        displayFile(path, Deno.cwd())
      } has format version ${version}, and this Paddock reads up to version ${LOCK_VERSION}. Upgrade Paddock.`,
    );
  }
  assertFits(VERSIONED, root);
  const isOld = version < LOCK_VERSION;
  const isPerTest = isOld || "files" in (data as object);
  assertFits(isPerTest ? PER_TEST_LOCK : PER_PROJECT_LOCK, root);
  return new Lock(
    isPerTest
      ? readPerTest(data as PerTestJson, root, isOld)
      : readPerProject(data as PerProjectJson),
    places,
  );
}

/** Writes a lock, unless the file already has the same contents in the current format. */
export function writeLock(lock: Lock, places: Places): void {
  const path = resolve(places.root, LOCK_NAME);
  const text = readTextIfPresent(path);
  const isSame = text !== undefined && !sidesOf(text) &&
    Object(parseLarge(text, path).data).version === LOCK_VERSION &&
    parseLock(text, places).text === lock.text;
  if (!isSame) replaceFile(path, lock.text);
}
