// Finds the three versions of the lock from which git made a text.

import { LOCK_NAME } from "../file/lock_file.ts";
import type { Git } from "./git.ts";
import { mapThree, type Three } from "./merge_data.ts";

/** One version of the lock. */
export interface LockVersion {
  /** Absent if there was no lock. */
  text?: string;
  /** The commit that the version comes from, if that is known. */
  commit?: string;
}

/** Whether two texts differ by no more than a checkout can change. */
export function isSameText(a?: string, b?: string): boolean {
  return a?.replaceAll("\r", "") === b?.replaceAll("\r", "");
}

/** The versions behind the text on the disk: those of the merge that is in progress, or of the last one. */
export function sourcesOnDisk(
  git: Git,
  text: string,
): Three<LockVersion> | undefined {
  const head = git.commit("HEAD");
  if (!head) return undefined;
  const stages = git.stages();
  if (stages[1] && stages[2]) {
    const commits = commitsInProgress(git, head) ?? [undefined, head];
    return mapThree(stages, (text, side) => ({ text, commit: commits[side] }));
  }
  return isSameText(text, git.lockIn(head, `${LOCK_NAME} in HEAD`))
    ? sourcesInCommit(git, text, head)
    : versionsIn(git, commitsInProgress(git, head));
}

/** The versions behind a commit's text, if a merge wrote it and nobody has edited it since. */
export function sourcesInCommit(
  git: Git,
  text: string,
  commit: string,
): Three<LockVersion> | undefined {
  const merge = git.lastChange(commit);
  const commits = merge && ofMerge(git, git.parents(merge));
  return commits &&
      isSameText(text, git.lockIn(merge, `${LOCK_NAME} in ${merge}`))
    ? versionsIn(git, commits)
    : undefined;
}

type Commits = Three<string | undefined>;

function ofMerge(git: Git, parents: string[]): Commits | undefined {
  const [ours, theirs] = parents;
  return parents.length === 2
    ? [git.mergeBase(ours, theirs), ours, theirs]
    : undefined;
}

function commitsInProgress(git: Git, head: string): Commits | undefined {
  const merged = git.pending("MERGE_HEAD");
  if (merged.length > 0) return ofMerge(git, [head, ...merged]);
  const [reverted] = git.pending("REVERT_HEAD");
  if (reverted) return [reverted, head, git.parents(reverted)[0]];
  // REBASE_HEAD can outlive its rebase, and the files of the rebase itself cannot.
  const [picked] = [
    "CHERRY_PICK_HEAD",
    "rebase-merge/stopped-sha",
    "rebase-apply/original-commit",
  ]
    .flatMap((name) => git.pending(name));
  return picked ? [git.parents(picked)[0], head, picked] : undefined;
}

function versionsIn(
  git: Git,
  commits?: Commits,
): Three<LockVersion> | undefined {
  const versions = commits && mapThree(commits, (commit) => ({
    commit,
    text: commit && git.lockIn(commit, `${LOCK_NAME} in ${commit}`),
  }));
  return versions?.[1].text && versions[2].text ? versions : undefined;
}
