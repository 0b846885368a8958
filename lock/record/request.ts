import type { BrokerRequest } from "../../permissions/broker/types.ts";

/** What Deno asks the broker for. The value is as the code wrote it, and `null` for the whole permission. */
export type PermissionRequest = Pick<BrokerRequest, "permission" | "value">;

/** A request with its resource resolved, as a profile is matched against it. */
export interface ResolvedRequest extends PermissionRequest {
  /** A path is absolute here, and a program has been looked up. */
  resolved: string | null;
}
