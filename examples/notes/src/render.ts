import { escapeHtml } from "../deps/escape_html.ts";

/** Turns a note's headings and paragraphs into HTML. */
export function render(note: string): string {
  return note.trim().split(/\n{2,}/).map((block) =>
    block.startsWith("# ")
      ? `<h1>${escapeHtml(block.slice(2))}</h1>`
      : `<p>${escapeHtml(block)}</p>`
  ).join("\n");
}
