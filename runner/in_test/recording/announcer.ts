import { Deno } from "../../../support/wrapping/deno_global.ts";
import type { PermissionKind } from "../../../support/kinds.ts";
import {
  type Around,
  type Fn,
  replace,
  wrapClass,
  wrapFunction,
} from "../../../support/wrapping/wrap.ts";
import type {
  Call,
  RecordingPlan,
  Stack,
} from "../../protocol/journal_messages.ts";
import { Jobs } from "./jobs.ts";
import type { Journal } from "./journal.ts";
import { packageFolderOf } from "./scripts.ts";
import { isQuestionAllowed, questionVariable } from "./side_channel.ts";
import { currentStack } from "./stack.ts";
import { orStub } from "./stubs.ts";
import { subjectsOf } from "./subjects.ts";

/** How the calls of a function are announced. */
export interface Api extends Pick<Call, "family" | "file" | "isOpenEnded"> {
  /** The APIs that call this one internally. Inside those, it is not announced again. */
  stepOf?: RegExp;
  /** Adds what only its arguments tell. */
  describe?(args: unknown[], self: unknown): Partial<Call>;
  /** Who calls, where its arguments tell that, since a stack is slow to take. */
  caller?(args: unknown[], self: unknown): Stack | undefined;
  /** Whether the call stays open until its last argument, a callback, is called. */
  callsBack?: boolean;
  /** Whether it does its work as its result is iterated. */
  isLazy?: boolean;
  /** The call stays open until its result, or else `this`, emits one of these events. */
  until?: EventName[];
}

/** One of Node's modules. */
export type Builtin = Record<string, { prototype: object }>;

type EventName = string | symbol;

interface Emitter {
  once(event: EventName, listener: () => void): unknown;
  off(event: EventName, listener: () => void): unknown;
}

const { cwd } = Deno;
const { apply } = Reflect;
const PROMISE = Promise;
const { finally: onSettled } = Promise.prototype;

/** Wraps the runtime's APIs, so that each call says who makes it before it asks for anything. */
export class Announcer {
  readonly journal: Journal;
  readonly plan: RecordingPlan;
  #principal?: Stack;
  #jobs?: Jobs;
  #loaded = new Set<string>();
  #unreported: string[] = [];

  constructor(journal: Journal, plan: RecordingPlan) {
    this.plan = plan;
    this.journal = journal;
  }

  /** From now on, a call also names the callers that have left the stack since its job began. */
  followJobs(): void {
    this.#jobs = new Jobs(this.plan);
  }

  /** Reports the first script that loads from each package. Those of one turn share a line. */
  noteLoad(script: string): void {
    const folder = packageFolderOf(script, this.plan);
    if (!folder || this.#loaded.has(folder)) return;
    this.#loaded.add(folder);
    if (this.#unreported.push(script) > 1) return;
    Promise.resolve().then(() =>
      this.journal.write({
        type: "loaded",
        scripts: this.#unreported.splice(0),
      })
    );
  }

  /** Wraps the functions with some space-separated names, of those that `target` has. */
  functions(target: object, prefix: string, names: string, api: Api): void {
    for (const name of names.trim().split(/\s+/)) {
      replace(
        target,
        name,
        (real) => wrapFunction(real, () => this.#around(prefix + name, api)),
      );
    }
  }

  /** The same for classes, which keep their prototypes. */
  classes(target: object, prefix: string, names: string, api: Api): void {
    for (const name of names.trim().split(/\s+/)) {
      replace(
        target,
        name,
        (real) => wrapClass(real, this.#around(prefix + name, api)),
      );
    }
  }

  /** A call that is being made now. */
  describe(
    name: string,
    api: Api,
    args: unknown[],
    self?: unknown,
    wrapper?: Fn,
  ): Call {
    const { family, file, isOpenEnded } = api;
    const subjects = subjectsOf(args, family === "net");
    const details = api.describe?.(args, self);
    return {
      api: name,
      family,
      isOpenEnded,
      stack: this.#principal ?? api.caller?.(args, self) ??
        this.#stackOfOuterCall(subjects[0]) ?? currentStack(wrapper),
      cwd: currentFolder(),
      subjects,
      ...details,
      file: details?.file ? { ...file, ...details.file } : file,
    };
  }

  /** `node:fs` passes most calls on to `Deno`, which need no second stack for the same path. */
  #stackOfOuterCall(path: unknown): Stack | undefined {
    const outer = this.journal.current;
    return path && outer?.api.startsWith("fs.") && outer.subjects[0] === path
      ? outer.stack
      : undefined;
  }

  /** Asks the broker about an access that the runtime would let pass, and throws as the runtime does. */
  ask(call: Call, permission: PermissionKind, value: string): void {
    const { journal } = this;
    const isAllowed = journal.within({
      ...call,
      family: "env",
      subjects: [questionVariable(journal.thread)],
      question: { permission, value },
    }, () => isQuestionAllowed(journal.thread));
    if (isAllowed) return;
    throw new Deno.errors.NotCapable(
      `Requires ${permission} access to "${value}"`,
    );
  }

  /** Runs work that an earlier call has queued. Its calls have that call's stack. */
  onBehalfOf<T>(stack: Stack, work: () => T): T {
    const before = this.#principal;
    this.#principal = stack;
    try {
      return work();
    } finally {
      this.#principal = before;
    }
  }

  #around(name: string, api: Api): Around {
    return (args, real, self, wrapper) => {
      const { journal } = this;
      if (journal.isPaused || api.stepOf?.test(journal.current?.api ?? "")) {
        return real(args);
      }
      const call = this.describe(name, api, args, self, wrapper);
      if (call.family === "file" && !journal.current) {
        call.stack = { ...call.stack, earlier: this.#jobs?.follow(call) };
      }
      const result = this.#follow(call, api, args, self, real);
      if (api.isLazy) this.#followIteration(call, result);
      return result;
    };
  }

  /** Keeps a call open for as long as the runtime may be working on it. */
  #follow(
    call: Call,
    { callsBack, until }: Pick<Api, "callsBack" | "until">,
    args: unknown[],
    self: unknown,
    real: (args: unknown[]) => unknown,
  ): unknown {
    const id = this.journal.enter(call);
    const end = () => this.journal.write({ type: "end", id });
    const callback = callsBack && args.at(-1);
    if (typeof callback === "function") {
      args = args.with(-1, function (this: unknown, ...results: unknown[]) {
        end();
        return apply(callback, this, results);
      });
    }
    let isPending = false;
    try {
      const result = orStub(call.api, args, real, callsBack);
      isPending = typeof callback === "function" || !!until ||
        result instanceof PROMISE;
      if (until) onFirst((result ?? self) as Emitter, until, end);
      return result instanceof PROMISE
        ? apply(onSettled, result, [end])
        : result;
    } finally {
      this.journal.leave(id, isPending);
    }
  }

  #followIteration(call: Call, iterable: unknown): void {
    const start = (iterable as AsyncIterable<unknown>)?.[Symbol.asyncIterator];
    if (!start) return;
    const follow = (iterator: object) => {
      const { next } = iterator as AsyncIterator<unknown>;
      return Object.defineProperty(iterator, "next", {
        configurable: true,
        writable: true,
        value: (...args: unknown[]) =>
          this.#follow(
            call,
            {},
            args,
            iterator,
            (args) => apply(next, iterator, args),
          ),
      });
    };
    if ("next" in (iterable as object)) follow(iterable as object);
    else {
      Object.assign(iterable as object, {
        [Symbol.asyncIterator]: () => follow(apply(start, iterable, [])),
      });
    }
  }
}

function onFirst(
  emitter: Emitter,
  events: EventName[],
  then: () => void,
): void {
  const listener = (): void => {
    for (const event of events) emitter.off(event, listener);
    then();
  };
  for (const event of events) emitter.once(event, listener);
}

function currentFolder(): string {
  try {
    return cwd();
  } catch {
    return "/"; // It has been removed.
  }
}
