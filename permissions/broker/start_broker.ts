import type { Broker, BrokerOptions } from "./types.ts";

/**
 * Starts a permission broker in this process, for real Deno processes to ask.
 * It needs read and write access to the temporary folder, and `net`.
 *
 * @example
 * ```ts
 * import { assertRequested, startBroker } from "@paddock/test";
 *
 * await using broker = await startBroker({ rules: [{ permission: "env", value: "TOKEN", result: "deny", reason: "No secrets" }] });
 * await new Deno.Command(Deno.execPath(), { args: ["eval", "Deno.env.get('TOKEN')"], env: broker.env }).output();
 * assertRequested(broker, "env", "TOKEN");
 * ```
 */
export async function startBroker(
  options: BrokerOptions = {},
): Promise<Broker> {
  const { FakeBroker } = await import("./fake_broker.ts");
  return await FakeBroker.start(options);
}
