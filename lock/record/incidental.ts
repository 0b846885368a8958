// What the runtime asks for although no code meant to use it. Real flags have to grant all of it.

import type { BrokerRequest } from "../../permissions/broker/types.ts";
import { PROBES } from "../file/free_names.ts";

type Request = Pick<BrokerRequest, "permission" | "value">;

/**
 * What the runtime reads once and keeps: its certificates on the first TLS
 * connection, and a switch of its glob library. Whoever comes first is no more
 * its user than whoever comes second.
 */
export const FIRST_USE: readonly Request[] = [
  { permission: "sys", value: "ca" },
  { permission: "env", value: "NODE_USE_SYSTEM_CA" },
  { permission: "env", value: "__MINIMATCH_TESTING_PLATFORM__" },
];

/** Whether a request is one of {@linkcode FIRST_USE}. */
export function isFirstUse({ permission, value }: Request): boolean {
  return FIRST_USE.some((own) =>
    own.permission === permission && own.value === value
  );
}

/** Whether the name of a variable, as code wrote it, is one of {@linkcode PROBES} or a symbol. */
export function isProbe(name: string): boolean {
  return PROBES.includes(name) || /^Symbol\(.*\)$/.test(name);
}
