// The recorder's end of runner/protocol/side_channel.ts.

import type { Reply } from "../../permissions/broker/server.ts";
import type { Call } from "../../runner/protocol/journal_messages.ts";
import {
  FLUSH_VARIABLE,
  type Reason,
  REASONS,
} from "../../runner/protocol/side_channel.ts";
import type { PermissionRequest } from "./request.ts";

export const ALLOW: Reply = { result: "allow" };
export const DENY: Reply = { result: "deny" };

/** Whether the process is asking to have its journal read and truncated. */
export function isFlush({ permission, value }: PermissionRequest): boolean {
  return permission === "env" && value === FLUSH_VARIABLE;
}

/** What a request is really about: the call's `question` if it stands for that. */
export function unwrapQuestion(
  request: PermissionRequest,
  call?: Call,
): PermissionRequest {
  const { permission, value } = request;
  return call?.question && value === call.subjects[0]
    ? call.question
    : { permission, value };
}

/** A denial that has the process answer the call itself. */
export function denyFor(reason: Reason, stub = ""): Reply {
  return { result: "deny", reason: REASONS[reason] + stub };
}
