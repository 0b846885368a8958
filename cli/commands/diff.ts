import { ConfigError, quote } from "../../support/errors.ts";
import { LOCK_NAME } from "../../lock/file/lock_file.ts";
import { changesBetween } from "../../lock/store/changes.ts";
import { Git } from "../../lock/store/git.ts";
import { requireLock } from "../../lock/store/open_lock.ts";
import { lockOfVersion } from "../../lock/store/settle.ts";
import { Args } from "../options/args.ts";
import { CONFIG_FLAGS, takeConfigChoice } from "../options/test_options.ts";
import {
  changesAsMarkdown,
  changesAsText,
} from "../reports/changes_formats.ts";
import { takeFormat } from "../reports/findings_report.ts";
import { code } from "../reports/markdown.ts";
import { print, printWarning } from "../reports/terminal.ts";
import { loadPlaces } from "../session/run_suite.ts";

/** `paddock diff`: what the lock has gained and lost, as a pull request would show it. */
export async function diffCommand(argv: string[]): Promise<number> {
  const args = new Args(argv, { ...CONFIG_FLAGS, format: "required" });
  const format = takeFormat(args);
  const choice = takeConfigChoice(args);
  const [given = "HEAD", ...others] = [...args.positional, ...args.trailing];
  const ref = given.replace(/(?<=.)\.\.\.(?:HEAD)?$/, "");
  if (others.length > 0 || ref.includes("..")) {
    throw new ConfigError(
      `Name one commit, such as "paddock diff main". Its lock is compared with the one on the disk.`,
    );
  }
  const places = await loadPlaces(choice);
  const [after, git] = [requireLock(places), new Git(places.root)];
  const commit = startOf(ref, git);
  const name = `${LOCK_NAME} in ${ref}`;
  const text = git.lockIn(commit, name);
  const before = text === undefined
    ? undefined
    : lockOfVersion({ text, commit }, name, git, places);
  const holders = changesBetween(before, after, places);

  if (format === "json") {
    print(
      `${
        JSON.stringify(
          { version: 1, ref, commit, isNew: !before, holders },
          null,
          2,
        )
      }\n`,
    );
    return 0;
  }
  if (!before) {
    const place = commit === git.commit(ref) ? "in" : "where this branch left";
    print(
      `There is no ${LOCK_NAME} ${place} ${
        format === "markdown" ? code(ref) : quote(ref)
      }, ${
        holders.length > 0
          ? "so every grant is new.\n"
          : "and the one on the disk has no grant."
      }\n`,
    );
  }
  if (before || holders.length > 0) {
    print(
      format === "markdown"
        ? changesAsMarkdown(holders, ref)
        : changesAsText(holders),
    );
  }
  return 0;
}

/** The commit at which this branch left `ref`, or else `ref` itself. */
function startOf(ref: string, git: Git): string {
  const commit = git.commit(ref);
  if (!commit) {
    throw new ConfigError(
      `Git has no commit ${quote(ref)} here. ${
        git.complaint ||
        "Check the name, or fetch it: a shallow clone has only the last."
      }`,
    );
  }
  // During a merge, the lock on the disk already has the other branch's changes.
  const base = git.mergeBase(commit, "HEAD", ...git.pending("MERGE_HEAD"));
  if (base) return base;
  printWarning(
    `Git does not have the commit where this branch left ${
      quote(ref)
    }, so the lock is compared with ${
      quote(ref)
    } itself. In a shallow clone, run "git fetch --unshallow".`,
  );
  return commit;
}
