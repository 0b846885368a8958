// What the arguments of a call say about its accesses.

import { fromFileUrl } from "../../../support/paths.ts";
import type { Call } from "../../protocol/journal_messages.ts";

/** The longest path that a system takes. Longer text is content. */
const MAX_SUBJECT = 4096;

/** The paths, names and ports among some arguments. */
export function subjectsOf(
  args: unknown[],
  hasPorts: boolean,
): Call["subjects"] {
  return args.flatMap((arg, index): Call["subjects"] => {
    if (typeof arg === "number") return hasPorts ? [arg] : [];
    if (hasPorts && Array.isArray(arg)) return subjectsOf(arg, true);
    if (index > 1 || !arg) return [];
    if (typeof arg === "string") return arg.length < MAX_SUBJECT ? [arg] : [];
    if (arg instanceof URL) {
      return [arg.protocol === "file:" ? fromFileUrl(arg) : arg.href];
    }
    if (index === 0 && arg instanceof Uint8Array && !hasPorts) {
      return [new TextDecoder().decode(arg.subarray(0, MAX_SUBJECT))];
    }
    const { port, path, url } = arg as Record<string, unknown>;
    return hasPorts
      ? subjectsOf([path ?? url, Number(port) || null], true)
      : [];
  });
}

/** For a call that takes two paths, either of which may be a buffer. */
export function twoPaths(args: unknown[]): Partial<Call> {
  return {
    subjects: args.slice(0, 2).flatMap((arg) => subjectsOf([arg], false)),
  };
}

/** For a call that takes a path, and then options. */
export function recursion([, options]: unknown[]): Partial<Call> {
  const isRecursive = options === true || !!Object(options).recursive;
  return { file: { isRecursive } };
}
