// Deno opens /proc, and runs SQLite's `ATTACH`, only with every permission, and never
// under a broker. A test file that needs those cannot be watched, so config has to name it.

import { quote } from "../../support/errors.ts";
import { relative } from "../../support/paths.ts";
import { fileMatcher } from "../../permissions/config/rules.ts";
import type { AccessLog } from "../entries/access_log.ts";
import type { Places } from "../file/places.ts";

/** The reason with which config accepts that a test file is not checked, if it does. */
export function uncheckedReason(
  path: string,
  { layers = [] }: Places,
): string | undefined {
  return layers.flatMap(({ dir, paddock }) =>
    (paddock?.data.accept ?? []).filter(({ risk, files = [] }) =>
      risk === "unchecked" && fileMatcher([files].flat())(relative(dir, path))
    )
  )[0]?.reason;
}

/** What a test did that takes every permission, if anything. */
export function needForAll(log?: AccessLog): string | undefined {
  return log?.fallbacks.get("all")?.why?.read;
}

/** Why a test that needs every permission has failed, and what its owner can do. `file` is from the root. */
export function explainUnwatchable(need: string, file: string): string {
  return `it ${need}, so Paddock cannot watch it. To run the file unchecked, add ` +
    `{ "risk": "unchecked", "files": ${
      quote(file)
    }, "reason": "..." } to "accept" in config`;
}
