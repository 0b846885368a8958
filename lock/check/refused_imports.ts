// Deno fetches static imports before any code runs, so they are in no access log.

import { resolve } from "../../support/paths.ts";
import { toHost } from "../../permissions/policy/policy.ts";
import type { GraphModule } from "../../runner/launch/import_graph.ts";
import { sourceOf } from "../callers/chain.ts";
import { Owners } from "../callers/owners.ts";
import { uniteEntries } from "../file/entry.ts";
import { PROJECT } from "../file/holders.ts";
import type { Places } from "../file/places.ts";
import type { RecordedRun } from "../record/runs.ts";
import { type Drift, emptyPackageRow, type Findings } from "./findings.ts";

type Rows = Pick<Findings, "rows" | "project">;

/** Adds drift for each import host that was denied because the lock does not grant it. `modules` is the graph of all that was allowed. */
export function addRefusedImports(
  findings: Rows,
  { imports, graph }: RecordedRun,
  modules: GraphModule[],
  places: Places,
): void {
  for (const [host, isAllowed] of imports) {
    if (isAllowed) continue;
    addRefused(
      host,
      importerOf(host, modules, places),
      findings,
      graph,
      places,
    );
  }
}

/** The first place at which a module of another host imports from a host. */
function importerOf(
  host: string,
  modules: GraphModule[],
  places: Places,
): Drift["source"] {
  const isThere = (url = "") => /^https?:/.test(url) && toHost(url) === host;
  for (const { specifier: script, dependencies = [] } of modules) {
    const found = dependencies.flatMap(({ code, type }) => [code, type])
      .find((dependency) => isThere(dependency?.specifier));
    if (!found || isThere(script)) continue;
    const owner = new Owners(places, places.layers ?? []).of(script);
    return sourceOf(
      [script, script, (found.span?.start.line ?? 0) + 1, 1],
      places.root,
      typeof owner === "object" ? owner : undefined,
    );
  }
}

/** Adds the drift to the test files that import from the host or, if none is known to, to every file. */
function addRefused(
  host: string,
  source: Drift["source"],
  { rows, project: projectRows }: Rows,
  graph: RecordedRun["graph"],
  places: Places,
): void {
  const loads = rows.filter((row) => row.test === null);
  const importers = loads.filter(({ file }) =>
    graph.get(resolve(places.root, file))?.values().some((module) =>
      module.includes(`//${host.replace(/:(?:80|443)$/, "")}`)
    )
  );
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
