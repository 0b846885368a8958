// `Deno.env`, which is behind `process.env` too.

import { replace, wrapCall } from "../../../support/wrapping/wrap.ts";
import {
  type Call,
  FILTER_API,
  PARTIAL,
} from "../../protocol/journal_messages.ts";
import type { Announcer, Api } from "./announcer.ts";
import { orStandIn, standInOf } from "./stand_ins.ts";
import { watchListing } from "../../../support/wrapping/watched_listing.ts";

const { stringify } = JSON;

const API: Api = { family: "env" };

/** The runtime lets any code read these, but what follows depends on them. */
const UNASKED = ["NO_COLOR", "FORCE_COLOR"];

/** Announces reads, changes and listings of the environment. */
export function announceEnvCalls(announcer: Announcer): void {
  const { journal } = announcer;
  const { get, toObject } = Deno.env;
  const { queueMicrotask } = globalThis;
  const listed = new Set<string>();
  /** The last listing, for as long as the code that made it may be copying it. */
  let copying: { site: string; values: Map<string, string> } | undefined;
  /** The last read, while a loop may be repeating it. */
  let last: { key: string; result: unknown } | undefined;
  const siteOf = ({ stack }: Call) => String(stack.frames[0]);

  /** It is partial where a profile leaves variables out. */
  const list = (): { values: Record<string, string>; isPartial: boolean } => {
    const call = announcer.describe("Deno.env.toObject", API, []);
    let values, isPartial = false;
    try {
      values = journal.within(call, toObject);
    } catch (error) {
      const isWithheld = standInOf(error) !== undefined;
      isPartial = (error as Error).message === PARTIAL;
      if (!isPartial && !isWithheld) throw error;
      const all = Object.entries(journal.unrecorded(toObject));
      values = journal.within(
        { ...call, api: FILTER_API, isWithheld },
        () => Object.fromEntries(all.filter(([name]) => maySee(name))),
      );
    }
    for (const name of Object.keys(values)) listed.add(name);
    copying = { site: siteOf(call), values: new Map(Object.entries(values)) };
    queueMicrotask(() => copying = undefined);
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
    isByName = false,
  ): unknown => {
    const call = announcer.describe(`Deno.env.${method}`, API, [name]);
    // `{ ...process.env }` lists, and then reads each variable twice.
    if (
      !isByName && copying?.values.has(name) && copying.site === siteOf(call)
    ) {
      return method === "has" || copying.values.get(name);
    }
    const key = stringify([method, name, call.stack]);
    if (last?.key === key) return last.result;
    const result = journal.within(
      {
        ...call,
        isListed: isByName ? undefined : listed.has(name),
        isForTmp: journal.api === "os.tmpdir",
      },
      () => {
        if (UNASKED.includes(name)) {
          journal.write({ type: "unasked", permission: "env", value: name });
        }
        return read();
      },
    );
    last = { key, result };
    queueMicrotask(() => last = undefined);
    return result;
  };

  // Starting a program copies the variables that it is given.
  const isUnwatched = () =>
    journal.isPaused || !!journal.api?.startsWith("child_process.");
  replace(Deno.env, "toObject", (real) =>
    wrapCall(real, () => {
      if (journal.isPaused) return toObject();
      const { values, isPartial } = list();
      return isUnwatched() ? values : watchListing(values, {
        list: () => void (isUnwatched() || list()),
        mayRead(name, wasListed) {
          if (isUnwatched() || (isPartial && !(name in values))) return true;
          try {
            announceRead("get", name, () => get(name), !wasListed);
            return true;
          } catch {
            return false;
          }
        },
      });
    }));

  for (const method of ["get", "has"] as const) {
    replace(Deno.env, method, (real) =>
      wrapCall(real, (self, args) => {
        const read = () => Reflect.apply(real, self, args);
        return journal.isPaused ? read() : orStandIn(
          `Deno.env.${method}`,
          args,
          () => announceRead(method, args[0] as string, read),
        );
      }));
  }
  announcer.functions(Deno.env, "Deno.env.", "set delete", {
    ...API,
    describe([name]) {
      copying = last = undefined;
      return { about: [String(name)], isChange: true };
    },
  });
}
