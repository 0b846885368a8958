import { KINDS, type PermissionKind } from "../../support/kinds.ts";
import { visible } from "../../snapshot/text/diff.ts";
import { byDanger } from "../../lock/check/danger.ts";
import {
  driftedAbilities,
  emptyPackageRow,
  type Findings,
  isClean,
  type Row,
} from "../../lock/check/findings.ts";
import {
  grantsOf,
  type LockGrant,
  permissionOf,
} from "../../lock/file/entry.ts";
import { isPackageKey } from "../../lock/file/holders.ts";
import { describeGain, describeLoading, listAbilities } from "./abilities.ts";
import {
  describeItem,
  describeItems,
  describeNewGrants,
  describeTest,
  sortedPackages,
  summaryOf,
} from "./describe.ts";
import { type Line, projectLines, rowLines, SEVERITY } from "./lines.ts";
import { SCRIPT, STYLE } from "./html_assets.ts";

/** Markup that is safe as it stands. */
class Html {
  readonly source: string;

  constructor(source: string) {
    this.source = source;
  }
}

/** A template in which everything but {@linkcode Html} is text. */
function markup(parts: TemplateStringsArray, ...values: unknown[]): Html {
  const render = (value: unknown): string =>
    Array.isArray(value)
      ? value.map(render).join("")
      : value instanceof Html
      ? value.source
      : value === false || value === undefined
      ? ""
      : visible(String(value)).replace(/[&<>"']/g, (c) =>
        `&#${c.charCodeAt(0)};`);
  return new Html(
    parts.reduce((source, part, index) =>
      source + render(values[index - 1]) + part
    ),
  );
}

/** Whether an entry grants a whole kind, project, home folder or disk, or Deno itself. */
function isWide({ permission, value }: LockGrant): boolean {
  return value === null || permission === "ffi" ||
    (permissionOf(permission) === permission &&
      [".", "..", "/", "{parents}", "{home}", "{deno}", "deno"].includes(
        value,
      ));
}

/** One page, with no outside resource: a matrix of tests by permission. */
export function formatHtml(findings: Findings): string {
  const rows = findings.rows.filter((row) =>
    row.test !== null ||
    grantsOf(row.entry).length + rowLines(row, findings.command).length > 0
  );
  const notes = projectLines(findings);
  const nonce = crypto.randomUUID();
  return markup`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'nonce-${nonce}'; script-src 'nonce-${nonce}'">
<title>paddock ${findings.command}</title>
<style nonce="${nonce}">${new Html(STYLE)}</style>
<header>
<h1>paddock ${findings.command}</h1>
<p class="${isClean(findings) ? "notice" : "error"}">${summaryOf(findings)}</p>
<input type="search" id="search" placeholder="Search tests, paths and hosts" aria-label="Search">
<label><input type="checkbox" id="marked"> Only what stands out</label>
<p>${
    ["drift", "wide", "unused"].map((mark) =>
      markup`<span class="chip ${mark}">${mark}</span> `
    )
  }</p>
</header>
${
    notes.length > 0 &&
    markup`<details ${
      notes.length <= 5 && "open"
    }><summary>Risks and unused profile grants: ${notes.length}</summary><ul class="lines">${
      notes.map((line) => lineItem(line, line.place))
    }</ul></details>`
  }
${packageTable(findings)}
<table>
<thead><tr><th>Test</th>${
    KINDS.map((kind) => markup`<th>${kind}</th>`)
  }</tr></thead>
${
    [...Map.groupBy(rows, (row) => row.file)].map(([file, fileRows]) =>
      markup`<tbody><tr class="file"><th colspan="9">${file}</th></tr>${
        fileRows.map((row) => rowMarkup(row, findings.command))
      }</tbody>\n`
    )
  }
</table>
<p id="empty" hidden>No test matches.</p>
<dialog><form method="dialog"><button>Close</button></form><div></div></dialog>
<script nonce="${nonce}">${new Html(SCRIPT)}</script>
</html>
`.source;
}

/** What each package did beside what it can do. One with neither has no row. */
function packageTable(findings: Findings): Html | false {
  const { scan } = findings;
  const scanned = new Map(scan?.packages.map((one) => [one.name, one]));
  const gains = Map.groupBy(driftedAbilities(findings), ({ name }) => name);
  const held = sortedPackages(findings);
  const others = [...scanned.values()]
    .filter(({ name, can }) =>
      can.length > 0 && !held.some((row) => row.name === name)
    );
  if (findings.packages.length + others.length === 0) return false;

  const rows = [...held, ...others.map(({ name }) => emptyPackageRow(name))]
    .sort((a, b) => Number(gains.has(b.name)) - Number(gains.has(a.name)))
    .map((row) => {
      const gained = gains.get(row.name) ?? [];
      const wanted = [describeNewGrants(row), ...gained.map(describeGain)]
        .filter(Boolean).join("; ");
      const found = scanned.get(row.name);
      return markup`<tr class="package${!!wanted && " marked"}"><th>${
        row.release ?? row.name
      }</th><td class="${
        row.drift.length + gained.length > 0 ? "error" : "notice"
      }">${wanted}</td><td>${
        describeItems(byDanger(grantsOf(row.entry)), row.entry)
      }</td>${
        scan &&
        markup`<td>${listAbilities(found?.can ?? [])}</td><td>${
          isPackageKey(row.name) && describeLoading(found)
        }</td>`
      }</tr>\n`;
    });
  return markup`<table id="packages">
<thead><tr><th>Package</th><th>Newly wants</th><th>May reach for</th>${
    scan && markup`<th>Its files can</th><th>State</th>`
  }</tr></thead>
<tbody>${rows}</tbody>
</table>`;
}

function rowMarkup(row: Row, command: Findings["command"]): Html {
  const [items, lines] = [grantsOf(row.entry), rowLines(row, command)];
  const standsOut = items.some(isWide) ||
    lines.some(({ kind }) => SEVERITY[kind] !== "notice");
  const detail = markup`<h2>${
    describeTest(row)
  }</h2><p>${row.file}: ${row.status}</p>
<ul class="lines">${lines.map((line) => lineItem(line))}</ul>
<h3>Its grants</h3>
<ul>${
    items.map((item) =>
      markup`<li><code>${describeItem(item)}</code>${
        isWide(item) && row.entry.why?.[item.permission] &&
        ` ${row.entry.why[item.permission]}`
      }</li>`
    )
  }</ul>
${items.length === 0 && "It has no permission."}`;
  return markup`<tr class="test${standsOut && " marked"}"><th><button>${
    describeTest(row)
  }</button>${
    row.status !== "passed" &&
    markup` <span class="${
      row.status === "failed" ? "error" : "warning"
    }">${row.status}</span>`
  }<template>${detail}</template></th>${
    KINDS.map((kind) => cell(row, items, kind))
  }</tr>`;
}

function cell(row: Row, items: LockGrant[], kind: PermissionKind): Html {
  const unused = new Set(row.unused.map(describeItem));
  const chips = [
    ...row.drift.map((item) => ({ item, mark: "drift" })),
    ...items.map((item) => ({
      item,
      mark: unused.has(describeItem(item))
        ? "unused"
        : isWide(item)
        ? "wide"
        : "",
    })),
  ].filter(({ item }) => permissionOf(item.permission) === kind).sort((a, b) =>
    Number(!a.mark) - Number(!b.mark)
  );
  return markup`<td>${
    chips.slice(0, 3).map(({ item, mark }) =>
      markup`<span class="chip ${mark}" title="${describeItem(item)}">${
        item.permission === kind ? item.value ?? "all" : describeItem(item)
      }</span>`
    )
  }${
    chips.length > 3 && markup`<small>and ${chips.length - 3} more</small>`
  }</td>`;
}

function lineItem({ kind, text }: Line, place?: string): Html {
  return markup`<li><b class="${SEVERITY[kind]}">${kind}</b> ${
    place && `${place}: `
  }<code>${text}</code></li>`;
}
