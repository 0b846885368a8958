import { KINDS } from "../../support/kinds.ts";
import {
  describeFlags,
  flagObstacle,
  shellJoin,
} from "../../permissions/policy/flags.ts";
import {
  displayEntry,
  type Grants,
  isRestricted,
} from "../../permissions/policy/grants.ts";
import type { Reporter } from "../reports/findings_report.ts";
import type { Candidate } from "./candidates.ts";
import { mapEntries } from "./map_entries.ts";

/** A program's grants as a command for `cwd`, and as a permission set for the deno.json in `root`. */
export function formatGrants(
  { grants, why }: Pick<Candidate, "grants" | "why">,
  { script, cwd, root }: Record<"script" | "cwd" | "root", string>,
  format: Reporter["format"],
): string {
  const from = (folder: string): Grants =>
    mapEntries(grants, (entry, kind) => displayEntry(kind, entry, folder));
  const flags = describeFlags(from(cwd));
  const set = Object.fromEntries(
    Object.entries(from(root))
      .map((
        [kind, grant],
      ) => [kind, isRestricted(grant) ? grant : grant.allow]),
  );
  if (format === "json") {
    return `${JSON.stringify({ flags, permissions: set, why }, null, 2)}\n`;
  }
  const command = flagObstacle(grants) ??
    shellJoin(["deno", "run", ...flags, script]);
  const config = JSON.stringify({ permissions: { default: set } }, null, 2);
  const causes = KINDS.flatMap((kind) =>
    why?.[kind] ? `Its ${kind} grant is wide because it ${why[kind]}.\n` : []
  ).join("");
  return format === "markdown"
    ? `    ${command}\n\n${config.replace(/^/gm, "    ")}\n\n${causes}`
    : `${command}\n\nOr in deno.json, for "deno run -P":\n${config}\n${causes}`;
}
