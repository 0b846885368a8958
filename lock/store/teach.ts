import { type Findings, holdersIn } from "../check/findings.ts";
import type { Change, Lesson, Lock } from "../lock.ts";

/**
 * The lock after a lesson. Unused grants are dropped only after a run that
 * `isWhole`: every test, and no failure. If the lesson has a `gap`, dropping
 * also needs `prunes` (`--prune`).
 */
export function teach(
  lock: Lock,
  lesson: Lesson,
  { isWhole, prunes }: { isWhole: boolean; prunes: boolean },
): Change & Pick<Findings, "kept"> {
  if (!isWhole || prunes || !lesson.gap) return lock.after(lesson, isWhole);
  const removed = (change: Change) =>
    holdersIn(change).flatMap((row) => row.removed).length;
  const change = lock.after(lesson, false);
  return {
    ...change,
    kept: removed(lock.after(lesson, true)) - removed(change),
  };
}
