import { writeAllSync } from "../../../support/bytes.ts";
import type { Call, MessageBody } from "../../protocol/journal_messages.ts";
import { requestFlush } from "./side_channel.ts";

const { stringify } = JSON;

/** About how many characters a journal holds before it is emptied. */
const ROOM = 1 << 20;

/**
 * One thread's end of its process's journal. Each permission check blocks its
 * thread, so the recorder has every line about a call before it answers. A line
 * costs far less than a question to the broker would.
 */
export class Journal {
  /** The file, which every thread of the process appends to. */
  readonly path: string;
  readonly thread: number;
  /** Whether the thread is making Paddock's own accesses. */
  isPaused = false;
  #file: { writeSync(bytes: Uint8Array): number };
  #count = 0;
  #room: number;
  #open: (Call | undefined)[] = [];

  constructor(path: string, thread: number) {
    const file = Deno.openSync(path, { append: true });
    this.path = path;
    this.thread = thread;
    this.#room = thread === 0 ? ROOM : Infinity;
    this.#file = { writeSync: file.writeSync.bind(file) };
  }

  write(body: MessageBody): void {
    const line = stringify({ thread: this.thread, ...body });
    writeAllSync(this.#file, `${line}\n`);
    // A worker could add a line between the reading and the emptying.
    this.#room = body.type === "worker" ? Infinity : this.#room - line.length;
    if (this.#room <= 0) this.empty();
  }

  /** Has the recorder read all that is written, and drop it. */
  empty(): void {
    this.#room = ROOM;
    requestFlush();
  }

  /** Says that the thread is inside a call, and gives the call's number. */
  enter(call?: Call): number {
    this.#open.push(call);
    this.write({ type: "enter", id: ++this.#count, call });
    return this.#count;
  }

  /** Says that a call has returned, and whether the runtime goes on with it. */
  leave(id: number, isPending?: boolean): void {
    this.#open.pop();
    this.write({ type: "return", id, isPending });
  }

  /** The call that the thread is inside. */
  get current(): Call | undefined {
    return this.#open.at(-1);
  }

  /** Runs a function as one call. */
  within<T>(call: Call | undefined, fn: () => T): T {
    const id = this.enter(call);
    try {
      return fn();
    } finally {
      this.leave(id);
    }
  }

  /** Runs a function whose accesses are Paddock's own. */
  unrecorded<T>(fn: () => T): T {
    if (this.isPaused) return fn();
    this.isPaused = true;
    try {
      return this.within(undefined, fn);
    } finally {
      this.isPaused = false;
    }
  }
}
