import {
  LineSplitter,
  parseRequest,
  type Pipe,
  type PipeServer,
  ProtocolError,
} from "./frames.ts";
import { hangUp, listen, writeAll } from "./transport.ts";
import type { BrokerFault, BrokerRequest } from "./types.ts";

/** What to send back: an answer, or a way of breaking the protocol. */
export type Reply = {
  readonly result: "allow" | "deny";
  readonly reason?: string;
} | BrokerFault;

/** Serves one connection, which is one Deno process with its workers. */
export interface BrokerConnection {
  /** Must not throw. */
  answer(request: BrokerRequest): Reply | Promise<Reply>;
  /** Called once, with the reason if the peer broke the protocol. */
  end?(error?: ProtocolError): void;
}

const encoder = new TextEncoder();

/** Speaks the runtime's v1 protocol, and leaves every decision to a session. */
export class BrokerServer implements AsyncDisposable {
  readonly path: string;
  #server: PipeServer;
  #open = new Map<Pipe, Promise<void>>();
  #accepting: Promise<void>;
  #closed?: Promise<void>;
  #abandon = new Set<() => void>();

  /** Listens on a new private socket, or on `path`. */
  static async start(
    open: () => BrokerConnection,
    path?: string,
  ): Promise<BrokerServer> {
    return new BrokerServer(await listen(path), open);
  }

  constructor(server: PipeServer, open: () => BrokerConnection) {
    this.path = server.path;
    this.#server = server;
    this.#accepting = (async () => {
      for await (const pipe of server) {
        if (this.#closed) hangUp(pipe);
        else this.#open.set(pipe, this.#serve(pipe, open()));
      }
    })();
  }

  async #serve(pipe: Pipe, session: BrokerConnection): Promise<void> {
    const buffer = new Uint8Array(8192);
    const splitter = new LineSplitter();
    let problem: ProtocolError | undefined;
    try {
      for (let size; (size = await pipe.read(buffer)) !== null;) {
        for (const line of splitter.push(buffer.subarray(0, size))) {
          const request = parseRequest(line);
          const pending = session.answer(request);
          const reply = pending instanceof Promise
            ? await this.#unlessClosed(pending)
            : pending;
          if (reply === "close") return;
          if (reply !== "hang") {
            await writeAll(pipe, encoder.encode(toLine(reply, request.id)));
          }
        }
      }
    } catch (error) {
      // Any other error says that the peer has gone, or that the server has.
      if (error instanceof ProtocolError) problem = error;
    } finally {
      hangUp(pipe);
      this.#open.delete(pipe);
      session.end?.(problem);
    }
  }

  /** A decision that never comes must not keep the server from closing. */
  #unlessClosed(pending: Promise<Reply>): Promise<Reply> {
    return new Promise((resolve) => {
      const abandon = () => resolve("close");
      if (this.#closed) return abandon();
      this.#abandon.add(abandon);
      pending.then(resolve).finally(() => this.#abandon.delete(abandon));
    });
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#closed ??= (async () => {
      this.#server.close();
      for (const pipe of this.#open.keys()) hangUp(pipe);
      for (const abandon of this.#abandon) abandon();
      await Promise.all([this.#accepting, ...this.#open.values()]);
    })();
  }
}

function toLine(reply: Exclude<Reply, "close" | "hang">, id: number): string {
  if (reply === "malformed") return "not json\n";
  if (reply === "wrong-id") return toLine({ result: "allow" }, id + 1);
  // The runtime takes an unpaired surrogate for malformed JSON.
  const reason = reply.reason === undefined
    ? ""
    : `,"reason":${JSON.stringify(reply.reason.toWellFormed())}`;
  return `{"id":${id},"result":"${reply.result}"${reason}}\n`;
}
