// Deno fetches static imports before any code runs, so they are in no access log.

import { resolve } from "../../support/paths.ts";
import { stripAnsi } from "../../snapshot/text/filters.ts";
import { sourceOf } from "../callers/chain.ts";
import { Owners } from "../callers/owners.ts";
import { uniteEntries } from "../file/entry.ts";
import { PROJECT } from "../file/holders.ts";
import type { Places } from "../file/places.ts";
import type { RecordedRun } from "../record/runs.ts";
import { emptyPackageRow, type Findings } from "./findings.ts";

type Rows = Pick<Findings, "rows" | "project">;

/** Adds drift for each import host that was denied because the lock does not grant it. */
export function addRefusedImports(
  findings: Rows,
  recorded: RecordedRun,
  places: Places,
): void {
  for (const [host, isAllowed] of recorded.imports) {
    if (!isAllowed) addRefused(host, findings, recorded, places);
  }
}

/** Adds the drift to the test files that import from the host or, if none is known to, to every file. */
function addRefused(
  host: string,
  { rows, project: projectRows }: Rows,
  { graph, errors }: RecordedRun,
  places: Places,
): void {
  const loads = rows.filter((row) => row.test === null);
  const importers = loads.filter(({ file }) =>
    graph.get(resolve(places.root, file))?.values().some((module) =>
      module.includes(`//${host.replace(/:(?:80|443)$/, "")}`)
    )
  );
  // No code has run, so only Deno's error message names the importer.
  const [, script, line] = new RegExp(
    `import access to "${RegExp.escape(host)}".*\\s+at (\\S+):(\\d+):\\d+`,
  ).exec(stripAnsi(errors)) ?? [];
  const owner = script && new Owners(places, places.layers ?? []).of(script);
  const source = script
    ? sourceOf(
      [script, script, Number(line), 1],
      places.root,
      typeof owner === "object" ? owner : undefined,
    )
    : undefined;
  const grant = { permission: "import", value: host } as const;
  const wanted = { import: [host] };
  for (const row of importers.length > 0 ? importers : loads) {
    row.drift.push({
      ...grant,
      source,
      grant,
      answer: "denied",
      holders: projectRows ? [PROJECT] : [],
    });
    if (!projectRows) row.wanted = uniteEntries(row.wanted ?? {}, wanted);
  }
  if (!projectRows) return;
  if (projectRows[0]?.name !== PROJECT) {
    projectRows.unshift(emptyPackageRow(PROJECT));
  }
  projectRows[0].drift.push(grant);
  projectRows[0].wanted = uniteEntries(projectRows[0].wanted ?? {}, wanted);
}
