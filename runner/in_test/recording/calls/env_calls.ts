// `Deno.env`, which is behind `process.env` too.

import {
  type Fn,
  replace,
  wrapCall,
  wrapFunction,
} from "../../../../support/wrapping/wrap.ts";
import type { Call } from "../../../protocol/journal_messages.ts";
import { isPlainSetting } from "../../../protocol/plain_setting.ts";
import type { Announcer, Api } from "../announcer.ts";
import { hasReason } from "../side_channel.ts";
import { orStub } from "../stubs.ts";
import { watchListing } from "../../../../support/wrapping/watched_listing.ts";

const { stringify } = JSON;

const API: Api = { family: "env" };

/**
 * After this many consecutive reads of an unset variable from one stack, further
 * reads of it are answered without a stack, until the code yields or reads another.
 */
const LOOP_LENGTH = 16;

/**
 * A listing of the environment, the call site that made it, and the index of
 * the last variable that this site read.
 */
interface Copying {
  site: string;
  entries: [name: string, value: string][];
  at: number;
}

/**
 * `{ ...process.env }` lists, and then reads each variable twice, in order.
 * This gives the index of a read that continues that order, so that no stack is
 * needed to tell its caller. The first read and the last variable never count.
 */
function nextInCopy(
  { entries, at }: Copying,
  name: string,
): number | undefined {
  return at < 0
    ? undefined
    : [at, at + 1].find((index) =>
      index < entries.length - 1 && entries[index][0] === name
    );
}

/** Announces reads, changes and listings of the environment. */
export function announceEnvCalls(announcer: Announcer): void {
  const { journal } = announcer;
  const { get, toObject } = Deno.env;
  const { queueMicrotask } = globalThis;
  const listed = new Set<string>();
  /** The last listing, for as long as the code that made it may be copying it. */
  let copying: Copying | undefined;
  /** The last read, while a loop may be repeating it. */
  let last:
    | { read: string; stack: string; result: unknown; count: number }
    | undefined;
  const siteOf = ({ stack }: Call) => String(stack.frames[0]);

  /** Lists the environment. The result is partial if the profile leaves variables out. */
  const list = (
    call: Call,
  ): { values: Record<string, string>; isPartial: boolean } => {
    let values, isPartial = false;
    try {
      values = journal.within(call, toObject);
    } catch (error) {
      isPartial = hasReason(error, "partial");
      if (!isPartial && !hasReason(error, "withheld")) throw error;
      const all = Object.entries(journal.unrecorded(toObject));
      values = journal.within(
        { ...call, variable: { filter: isPartial ? "profile" : "free" } },
        () => Object.fromEntries(all.filter(([name]) => maySee(name))),
      );
    }
    for (const name of Object.keys(values)) listed.add(name);
    return { values, isPartial };
  };
  const maySee = (name: string): boolean => {
    try {
      get(name);
      return true;
    } catch {
      return false;
    }
  };

  /** With `isByName`, the read is no part of any listing. */
  const announceRead = (
    method: "get" | "has",
    name: string,
    read: () => unknown,
    { isByName, wrapper }: { isByName?: boolean; wrapper?: Fn },
  ): unknown => {
    const copied = (index: number) => {
      copying!.at = index;
      return method === "has" || copying!.entries[index][1];
    };
    const next = !isByName && copying ? nextInCopy(copying, name) : undefined;
    if (next !== undefined) return copied(next);
    const repeated = last?.read === method + name ? last : undefined;
    if (repeated && !repeated.result && repeated.count >= LOOP_LENGTH) {
      return repeated.result;
    }
    const call = announcer.describe(
      `Deno.env.${method}`,
      API,
      [name],
      undefined,
      wrapper,
    );
    if (!isByName && copying?.site === siteOf(call)) {
      const index = copying.entries.findIndex(([listedName]) =>
        listedName === name
      );
      if (index >= 0) return copied(index);
    }
    const stack = stringify(call.stack);
    if (repeated?.stack === stack) {
      repeated.count++;
      return repeated.result;
    }
    const wasListed = isByName ? undefined : listed.has(name);
    const result = journal.within({ ...call, variable: { wasListed } }, read);
    last = { read: method + name, stack, result, count: 1 };
    queueMicrotask(() => last = undefined);
    return result;
  };

  // Starting a program copies the variables that it is given.
  const isUnwatched = () =>
    journal.isPaused || !!journal.current?.api.startsWith("child_process.");
  replace(Deno.env, "toObject", (real) =>
    wrapCall(real, () => {
      if (journal.isPaused) return toObject();
      const describe = () => announcer.describe("Deno.env.toObject", API, []);
      const first = describe();
      const { values, isPartial } = list(first);
      const startCopy = (call: Call): void => {
        copying = {
          site: siteOf(call),
          entries: Object.entries(values),
          at: -1,
        };
        queueMicrotask(() => copying = undefined);
      };
      startCopy(first);
      return isUnwatched() ? values : watchListing(values, {
        // Whoever is handed a listing, and goes through it, lists too.
        list() {
          if (isUnwatched()) return;
          const call = describe();
          if (siteOf(call) !== siteOf(first)) list(call);
          startCopy(call);
        },
        mayRead(name, wasListed) {
          if (isUnwatched() || (isPartial && !(name in values))) return true;
          try {
            announceRead("get", name, () => get(name), {
              isByName: !wasListed,
            });
            return true;
          } catch {
            return false;
          }
        },
      });
    }));

  for (const method of ["get", "has"] as const) {
    replace(
      Deno.env,
      method,
      (real) =>
        wrapFunction(real, () => (args, proceed, _, wrapper) => {
          const read = () => proceed(args);
          if (journal.isPaused) return read();
          return orStub(
            `Deno.env.${method}`,
            args,
            () => announceRead(method, args[0] as string, read, { wrapper }),
          );
        }),
    );
  }
  announcer.functions(Deno.env, "Deno.env.", "set delete", {
    ...API,
    describe([name, value = ""]) {
      copying = last = undefined;
      return {
        subjects: [String(name)],
        variable: { isChange: true, isFilled: !isPlainSetting(String(value)) },
      };
    },
  });
}
