// Notes the fallback grants of a test: see `FALLBACK_KINDS`.

import { KINDS } from "../../support/kinds.ts";
import { opensOnlyWithAll } from "../../permissions/policy/policy.ts";
import type { Call, Message } from "../../runner/protocol/journal_messages.ts";
import type {
  AccessLog,
  AttributedAccess,
  FallbackKind,
} from "../entries/access_log.ts";
import { toLockValue } from "../entries/to_entry.ts";
import {
  ATTACH,
  type LockEntry,
  permissionOf,
  uniteEntries,
} from "../file/entry.ts";
import { checkValue } from "../file/lock_file.ts";
import { type Places, toLockPath } from "../file/places.ts";
import { LISTING } from "../file/variables.ts";
import { ANY_NAME } from "../file/wildcards.ts";
import type { ResolvedRequest } from "./request.ts";

/** How many characters `mkdtemp` adds to its prefix. */
const MKDTEMP_LENGTH = 6;

/** Notes the fallback that a line of the journal calls for, if any. */
export function noteMessage(
  log: AccessLog,
  message: Message,
  places: Places,
): void {
  if (message.type !== "query" && message.type !== "revoke") return;
  const { type, permission } = message;
  if (!KINDS.includes(permission)) return;
  const value = message.value && toLockValue(permission, message.value, places);
  if (type === "query" && !(value && checkValue(permission, value))) {
    add(log, type, {
      [permission]: value ? [value] : true,
      why: { [permission]: "asks whether it holds the whole kind" },
    });
  }
  if (type === "revoke" && value) {
    add(log, type, {
      [permission]: true,
      why: {
        [permission]: "revokes part of a grant, and Deno would drop the rest",
      },
    });
  }
}

/** The same for an access. It also notes the name of a folder that `mkdtemp` makes. */
export function noteAccess(
  log: AccessLog,
  { permission, value, result }: AttributedAccess,
  { resolved }: ResolvedRequest,
  call: Call | undefined,
  places: Places,
): void {
  if (value === LISTING && !log.fallbacks.has("listing")) {
    add(log, "listing", {
      env: true,
      why: {
        env: "needs more of the environment than the variables that it names",
      },
    });
  }
  if (permission === "sys" && value === "ca") {
    add(log, "query", {
      sys: [value],
      why: { sys: "reads the trusted certificates" },
    });
  }
  if (value === ATTACH) addAll(log, "runs SQLite's ATTACH or VACUUM INTO");
  if (
    result !== "free" && resolved &&
    opensOnlyWithAll(permissionOf(permission), resolved)
  ) {
    const api = call ? ` with ${call.api}()` : "";
    addAll(log, `opens ${toLockPath(resolved, places)}${api}`);
  }
  if (
    permission === "write" && call?.api.includes("mkdtemp") &&
    value !== places.tmp
  ) {
    log.patterns.add(
      toLockPath(value!, places).slice(0, -MKDTEMP_LENGTH) + ANY_NAME,
    );
  }
}

function add(
  { fallbacks }: AccessLog,
  kind: FallbackKind,
  entry: LockEntry,
): void {
  fallbacks.set(kind, uniteEntries(fallbacks.get(kind) ?? {}, entry));
}

function addAll(log: AccessLog, cause: string): void {
  add(log, "all", {
    ...Object.fromEntries(KINDS.map((kind) => [kind, true])),
    why: { read: `${cause}, which takes every permission` },
  });
}
