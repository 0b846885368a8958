// How a test stands once it has been recorded, and then run under flags.

import type { Trail } from "../entries/trail.ts";
import type { Outcome, Outcomes } from "../record/outcomes.ts";

/**
 * A test is learned once it passes under flags for only what was recorded.
 * `null` is the file's imports and hooks.
 */
export function statusOf(
  path: string,
  test: string | null,
  recorded: Outcomes,
  proof: Outcomes,
): Outcome {
  const [first, proven] = [recorded.of(path, test), proof.of(path, test)];
  if (test === null && first === "failed" && !recorded.names.has(path)) {
    return "failed";
  }
  return (first === "skipped") === (proven === "skipped") ? proven : "failed";
}

/** Why a test has failed to be learned. */
export function causeOf(
  path: string,
  test: string | null,
  recorded: Outcomes,
  proof: Outcomes,
  trail?: Trail,
): string {
  const first = recorded.of(path, test);
  if (first === "failed") {
    const needsAll = trail?.hints.get("all")?.why?.read;
    if (needsAll) {
      return `it ${needsAll}. Its profile does not allow that, or it fails for another reason`;
    }
    return test === null
      ? "type checking, an import or a hook failed"
      : "it fails while it is recorded";
  }
  if (first === "skipped") {
    return "it is skipped while it is recorded, but runs under --locked";
  }
  return `it passes while it is recorded, but ${
    proof.of(path, test) === "skipped" ? "is skipped" : "fails"
  } under --locked`;
}
