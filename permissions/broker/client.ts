import type { Access } from "../access.ts";
import type { PermissionKind } from "../grants.ts";

/** Asks a broker as a Deno process would. */
export interface BrokerClient extends Disposable {
  /**
   * Sends a request and gives the answer. It rejects for each reply that would
   * end a Deno process with status 87, and when none comes in time.
   */
  ask(permission: PermissionKind, value?: string | null): Promise<Access>;
  /** Sends bytes as they are, to test split, merged or damaged frames. */
  send(data: string | Uint8Array): Promise<void>;
  /** The next line from the broker, or `null` when it has hung up. */
  receive(): Promise<string | null>;
}

/** Options of {@linkcode connectBroker}. */
export interface ConnectBrokerOptions {
  /** How long to wait for each reply, in milliseconds. Default: 5,000. */
  timeout?: number;
}

/**
 * Connects to a broker, such as one that your team wrote, to send it scripted
 * requests. It needs read, write and `net` access to the socket.
 *
 * @example
 * ```ts
 * import { connectBroker, startBroker } from "@paddock/test";
 * import { equal } from "node:assert/strict";
 *
 * await using broker = await startBroker({ profile: { env: ["PORT"] } });
 * using client = await connectBroker(broker.path);
 * equal((await client.ask("env", "HOME")).result, "deny");
 * ```
 */
export async function connectBroker(
  path: string,
  { timeout = 5_000 }: ConnectBrokerOptions = {},
): Promise<BrokerClient> {
  const { ScriptedClient } = await import("./scripted_client.ts");
  return await ScriptedClient.connect(path, timeout);
}
