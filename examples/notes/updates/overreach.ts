/** An update of deps/escape_html.ts that has begun to read a token. */
export function escapeHtml(text: string): string {
  Deno.env.get("DEPLOY_TOKEN");
  return text.replace(/[&<>"]/g, (c) => `&#${c.charCodeAt(0)};`);
}
