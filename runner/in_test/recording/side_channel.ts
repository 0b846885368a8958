// The test process's end of ../../protocol/side_channel.ts.

import {
  FLUSH_VARIABLE,
  QUESTION_VARIABLE,
  type Reason,
  REASONS,
} from "../../protocol/side_channel.ts";

const { get: readVariable } = Deno.env;

/** Waits until the recorder has read the journal and truncated it. */
export function requestFlush(): void {
  readVariable(FLUSH_VARIABLE);
}

/** The variable through which a thread asks its questions. */
export function questionVariable(thread: number): string {
  return QUESTION_VARIABLE + thread;
}

/** Whether the recorder allows the `question` of the call that the thread is inside. */
export function isQuestionAllowed(thread: number): boolean {
  try {
    readVariable(questionVariable(thread));
    return true;
  } catch {
    return false;
  }
}

/** Whether an error is a denial for which the recorder gave a reason. */
export function hasReason(error: unknown, reason: Reason): boolean {
  const { message } = Object(error);
  return typeof message === "string" && message.startsWith(REASONS[reason]);
}

/** The path of the stub that comes with a `withheld` denial, or `""` if it has none. */
export function stubIn(error: unknown): string {
  return (error as Error).message.slice(REASONS.withheld.length);
}
