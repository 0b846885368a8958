/**
 * Thrown for a config, profile or call that Paddock cannot accept. The command
 * prints its message and exits with status 2.
 *
 * @example
 * ```ts
 * import { ConfigError, createPolicy } from "@paddock/test";
 * import { throws } from "node:assert";
 *
 * throws(() => createPolicy({ read: ["{nowhere}"] }), ConfigError);
 * ```
 */
export class ConfigError extends Error {
  /** The name that reports show. */
  override name = "ConfigError";
}

/** Thrown when one of Paddock's assertions fails. */
export class AssertionError extends Error {
  /** The name that reports show. */
  override name = "AssertionError";
}

/** Quotes a user's text for a message. */
export function quote(text: unknown): string {
  return JSON.stringify(text);
}

/** The message of anything that was thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Lays out a failure as a headline above labelled rows, omitting empty ones. */
export function formatFailure(
  headline: string,
  rows: Record<string, string | undefined>,
): string {
  const lines = Object.entries(rows).flatMap(([label, text]) =>
    text ? `  ${label.padEnd(8)} ${text.replaceAll("\n", "\n           ")}` : []
  );
  return [headline, ...lines].join("\n");
}

/** Writes as `\uXXXX` each character that reorders text or takes no room, and so could mislead a reviewer. */
export function escapeInvisible(text: string): string {
  return text.replace(
    /[\p{Bidi_Control}\u00ad\u200b\u2028\u2029\u2060-\u2064\ufeff]/gu,
    (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}
