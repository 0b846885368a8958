// Writes `paddock.lock`, so that two commands at once lose nothing.

import { parseLarge } from "../../support/data/parse_large.ts";
import { ConfigError } from "../../support/errors.ts";
import { resolve } from "../../support/paths.ts";
import { peekTmp } from "../../support/probe.ts";
import { replaceFile } from "../../support/text_file.ts";
import { LOCK_NAME, LOCK_VERSION } from "../file/lock_file.ts";
import type { Places } from "../file/places.ts";
import type { Lock } from "../engine/lock.ts";
import { mergeLocks } from "./merge_locks.ts";
import { lockText, type OpenedLock } from "./open_lock.ts";
import { settleLock } from "./settle.ts";

/** How long to wait for another command's write, in milliseconds. */
const WAIT_LIMIT = 60_000;

/**
 * Writes the lock that a command made from the one that it `opened`. If the
 * file has changed since, it writes the merge of both changes.
 */
export async function writeLock(lock: Lock, opened: OpenedLock): Promise<void> {
  const { places } = lock;
  using turn = openTurnFile(places);
  if (turn) await takeTurn(turn);
  const now = lockText(places) === opened.text ? opened : settleLock(places);
  const next = now !== opened && now.lock
    ? mergeLocks(opened.lock, lock, now.lock)
    : lock;
  if (!next) {
    throw new ConfigError(
      `${LOCK_NAME} changed while this command ran, and only one of the two versions is per test. It is left as it is. Run the command again.`,
    );
  }
  const [path, text] = [resolve(places.root, LOCK_NAME), next.text];
  // A file that says the same in the current format keeps its comments and layout.
  const isSame = !now.isSettled && now.lock?.text === text &&
    Object(parseLarge(now.text!, path).data).version === LOCK_VERSION;
  if (!isSame) replaceFile(path, text);
}

/** The file that writers take turns on: in Deno's cache or, if that is read-only, in the temporary folder. */
function openTurnFile({ denoDir }: Places): Deno.FsFile | undefined {
  for (const folder of [denoDir && resolve(denoDir, "paddock"), peekTmp()]) {
    if (!folder) continue;
    try {
      Deno.mkdirSync(folder, { recursive: true });
      return Deno.openSync(resolve(folder, "paddock-writing"), {
        create: true,
        write: true,
      });
    } catch (error) {
      if (!(error instanceof Error && "code" in error)) throw error;
    }
  }
}

/** Locks the file. The system unlocks it when it is closed, even by a crash. */
async function takeTurn(file: Deno.FsFile): Promise<void> {
  const limit = Date.now() + WAIT_LIMIT;
  while (!file.tryLockSync(true)) {
    if (Date.now() > limit) {
      throw new ConfigError(
        `Cannot write ${LOCK_NAME}, since another Paddock has been writing for a minute. End that one, and run the command again.`,
      );
    }
    await new Promise((done) => setTimeout(done, 20));
  }
}
