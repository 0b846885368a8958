// `Deno.permissions`, which never asks the broker.

import type { PermissionKind } from "../../../../support/kinds.ts";
import { toPath } from "../../../../support/paths.ts";
import { replace, wrapCall } from "../../../../support/wrapping/wrap.ts";
import type { Journal } from "../journal.ts";
import { currentStack } from "../stack.ts";

/** The module through which Paddock itself asks, in any copy of it. */
const PROBE =
  /\/(?:support|permissions|runner)\/(?:probe|shared_bundle)\.[jt]s$/;

/** Announces each query and revocation. */
export function announcePermissionCalls(journal: Journal): void {
  const { prototype } = Deno.Permissions;
  for (const method of ["query", "request", "revoke"]) {
    for (const name of [method, `${method}Sync`]) {
      replace(prototype, name, (real) =>
        wrapCall(real, (self, args) => {
          const { name: kind, ...rest } = Object(args[0]);
          const [given] = Object.values<string | URL>(rest).filter(Boolean);
          if (!PROBE.test(currentStack().frames[0]?.[0] ?? "")) {
            journal.write({
              type: method === "revoke" ? method : "query",
              permission: kind as PermissionKind,
              value: given && (rest.path ? toPath(given) : String(given)),
            });
          }
          return Reflect.apply(real, self, args);
        }));
    }
  }
}
