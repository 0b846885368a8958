// A package that returns a helper's promise, or gives the helper a callback, is off
// the stack when the helper goes on with its job. But the helper's first call had that
// package on its stack, so each call leaves its stack for the code that runs after it.

import type { AsyncLocalStorage } from "node:async_hooks";
import { dirname, isWithin, resolve } from "../../../support/paths.ts";
import type {
  Call,
  Frame,
  RecordingPlan,
} from "../../protocol/journal_messages.ts";
import { packageFolderOf } from "./scripts.ts";

/** The last call on files in one flow of callbacks and promises. */
interface Step {
  paths: string[];
  /** Its frames, and those that it took over from the step before. */
  frames: Frame[];
}

/** Finds the callers that have left the stack since a job on files began. */
export class Jobs {
  #plan: RecordingPlan;
  #last: AsyncLocalStorage<Step> =
    new (process.getBuiltinModule("node:async_hooks").AsyncLocalStorage)();

  constructor(plan: RecordingPlan) {
    this.#plan = plan;
  }

  /**
   * Gives a call's earlier callers, and notes the call for the next. It continues
   * the last call's job if the package that was resumed made that call too, on the
   * same path, or on one above, below or beside it.
   */
  follow({ stack, subjects, cwd }: Call): Frame[] | undefined {
    const { frames, isLoading, resumed = frames.at(-1)?.[0] } = stack;
    const paths = subjects.map((path) => resolve(cwd, String(path)));
    const last = this.#last.getStore();
    if (!resumed || paths.length === 0) return undefined;
    const folder = !isLoading && packageFolderOf(resumed, this.#plan);
    const isRelated = (path: string) =>
      last!.paths.some((other) =>
        isWithin(path, other) || isWithin(other, path) ||
        dirname(path) === dirname(other)
      );
    const at = folder && last && paths.some(isRelated)
      ? last.frames.findLastIndex(([script]) =>
        packageFolderOf(script, this.#plan) === folder
      )
      : -1;
    const earlier = at < 0 ? [] : last!.frames.slice(at + 1);
    const live = frames.slice(
      0,
      frames.findLastIndex(([script]) => script === resumed) + 1,
    );
    this.#last.enterWith(
      at < 0 ? { paths, frames } : {
        paths: [...new Set([...last!.paths.slice(0, 2), ...paths])],
        frames: [...live, ...earlier],
      },
    );
    return earlier.length > 0 ? earlier : undefined;
  }
}
