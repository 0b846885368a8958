// Reads `paddock.lock`, per project or per test, in any format version.

import { displayFile, shortened } from "../../support/data/document.ts";
import type { JsoncOptions } from "../../support/data/parse_jsonc.ts";
import { parseLarge } from "../../support/data/parse_large.ts";
import {
  choose,
  expected,
  isRecord,
  objectOf,
} from "../../support/data/validate.ts";
import { ConfigError, quote } from "../../support/errors.ts";
import { resolve } from "../../support/paths.ts";
import { readTextIfPresent } from "../../support/text_file.ts";
import { LOCK_NAME, LOCK_VERSION } from "../file/lock_file.ts";
import type { Places } from "../file/places.ts";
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
import { hasMarkers } from "./conflicts.ts";

const VERSIONED = objectOf({
  version: choose((version) =>
    Number.isInteger(version) && Number(version) > 0
      ? undefined
      : expected(`a version from 1 to ${LOCK_VERSION}`)
  ),
}, { required: ["version"], unknown: false });

/** Thrown for a lock in which a merge left markers, or a key twice. */
export class UnmergedError extends ConfigError {}

/** A project's lock as a command found it. It is empty if there was none. */
export interface OpenedLock {
  lock?: Lock;
  /** What the file held. */
  text?: string;
  /** Set if git merged the file badly, and `lock` is the right merge. */
  isSettled?: boolean;
}

/** A lock with no grant. */
export function emptyLock(places: Places, isPerTest: boolean): Lock {
  return new Lock(lockData(isPerTest), places);
}

/** The text of a project's lock, if it has one. */
export function lockText({ root }: Places): string | undefined {
  return readTextIfPresent(resolve(root, LOCK_NAME));
}

/** Reads a project's lock. Throws if the lock is damaged or has a newer format. */
export function openLock(places: Places): OpenedLock {
  const text = lockText(places);
  return text === undefined ? {} : { text, lock: parseLock(text, places) };
}

/** The lock that {@linkcode openLock} reads, or `undefined` if there is none. */
export function readLock(places: Places): Lock | undefined {
  return openLock(places).lock;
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
  options: JsoncOptions = {},
): Lock {
  const { root } = places;
  const path = resolve(root, name);
  const unmerged = (cause: string): never => {
    throw new UnmergedError(
      shortened(
        `${cause}. Run "paddock accept", which merges the grants of both sides.`,
      ),
    );
  };
  if (hasMarkers(text)) unmerged(`${name} has merge markers`);
  const { data, assertFits } = withAdvice(() =>
    parseLarge(text, path, {
      onRepeat: ({ key, line }) =>
        unmerged(
          `${name}:${line}: The key ${
            quote(key)
          } appears twice, as it can after a merge`,
        ),
      ...options,
    })
  );
  const version = isRecord(data) ? Number(data.version) : NaN;
  if (version > LOCK_VERSION) {
    throw new ConfigError(
      `${
        displayFile(path, Deno.cwd())
      } has format version ${version}, and this Paddock reads up to version ${LOCK_VERSION}. Upgrade Paddock.`,
    );
  }
  withAdvice(() => assertFits(VERSIONED, root));
  const isOld = version <= 2;
  const isPerTest = isOld || "files" in (data as object);
  withAdvice(() =>
    assertFits(isPerTest ? PER_TEST_LOCK : PER_PROJECT_LOCK, root)
  );
  return new Lock(
    isPerTest
      ? readPerTest(data as PerTestJson, root, isOld)
      : readPerProject(data as PerProjectJson),
    places,
  );
}

/** Adds to the error for a damaged lock what to do about it. */
function withAdvice<T>(read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (error instanceof ConfigError && !(error instanceof UnmergedError)) {
      error.message += "\nCorrect that line, or restore the lock from git.";
    }
    throw error;
  }
}
