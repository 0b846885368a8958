// Finds the user's line with the search that `Deno.test` itself makes. Reading
// a stack trace costs four times as much, and picks other frames.

import type { CallSite } from "../permissions/call_site.ts";
// The search ends at the first frame that lies in a file, so this one must not.
import relay from "data:text/javascript,export default (find, fn) => (...args) => fn(find(), args)";

const find: () => CallSite | undefined =
  Reflect.get(Deno, Reflect.get(Deno, "internal"))?.core?.currentUserCallSite ??
    (() => undefined);

/** Makes a function that tells `fn` where user code called it, and with what. */
export function withCaller<T>(
  fn: (site: CallSite | undefined, args: unknown[]) => T,
): (...args: unknown[]) => T {
  return relay(find, fn);
}
