import { ConfigError, quote } from "../../support/errors.ts";
import { decodeText } from "../../support/text_file.ts";
import { LOCK_NAME } from "../../lock/file/lock_file.ts";
import type { Places } from "../../lock/file/places.ts";
import type { Lock } from "../../lock/engine/lock.ts";
import { changesBetween } from "../../lock/store/changes.ts";
import { parseLock, readLock } from "../../lock/store/open_lock.ts";
import { Args } from "../options/args.ts";
import { CONFIG_FLAGS, takeConfigChoice } from "../options/test_options.ts";
import {
  changesAsMarkdown,
  changesAsText,
} from "../reports/changes_formats.ts";
import { takeFormat } from "../reports/findings_report.ts";
import { print } from "../reports/terminal.ts";
import { loadPlaces } from "../session/run_suite.ts";

/** `paddock diff`: what the lock has gained and lost since a commit. */
export async function diffCommand(argv: string[]): Promise<number> {
  const args = new Args(argv, { ...CONFIG_FLAGS, format: "required" });
  const format = takeFormat(args);
  const [ref = "HEAD", ...others] = args.positional;
  if (others.length > 0) {
    throw new ConfigError(
      `Name one commit, such as "paddock diff main". Its lock is compared with the one on the disk.`,
    );
  }
  const places = await loadPlaces(takeConfigChoice(args));
  const holders = changesBetween(lockAt(ref, places), readLock(places), places);
  print(
    format === "json"
      ? `${JSON.stringify({ version: 1, ref, holders }, null, 2)}\n`
      : format === "markdown"
      ? changesAsMarkdown(holders, ref)
      : changesAsText(holders),
  );
  return 0;
}

/** The project's lock in a commit, if it has one. */
function lockAt(ref: string, places: Places): Lock | undefined {
  const git = (...args: string[]) => {
    try {
      return new Deno.Command("git", { args, cwd: places.root }).outputSync();
    } catch (error) {
      if (!(error instanceof Deno.errors.NotFound)) throw error;
      throw new ConfigError(`"paddock diff" needs git. Put it on PATH.`);
    }
  };
  const text = (bytes: Uint8Array) => new TextDecoder().decode(bytes).trim();
  const commit = git(
    "rev-parse",
    "--verify",
    "--quiet",
    "--end-of-options",
    `${ref}^{commit}`,
  );
  if (!commit.success) {
    throw new ConfigError(
      `Git has no commit ${quote(ref)} here. ${
        text(commit.stderr) ||
        "Check the name, or fetch it: a shallow clone has only the last."
      }`,
    );
  }
  const id = text(commit.stdout);
  if (git("ls-tree", id, "--", LOCK_NAME).stdout.length === 0) return undefined;
  const blob = git("cat-file", "blob", `${id}:./${LOCK_NAME}`);
  if (!blob.success) {
    throw new ConfigError(
      `Git cannot read ${LOCK_NAME} in ${quote(ref)}. ${text(blob.stderr)}`,
    );
  }
  const name = `${LOCK_NAME} in ${ref}`;
  return parseLock(decodeText(blob.stdout, name), places, name);
}
