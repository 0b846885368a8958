import { writeAllSync } from "../../support/bytes.ts";
import type { RunEvent } from "./plan.ts";

/** Sends an event to the command. */
export type Send = (event: RunEvent) => void;

/**
 * Opens the file that carries events. The handle stays usable after its write
 * permission is revoked, so tests can be left with no write access at all.
 */
export function openChannel(path: string): Send {
  const file = Deno.openSync(path, { append: true });
  // Keep references now, since tests may replace these functions.
  const [writer, encoder] = [
    { writeSync: file.writeSync.bind(file) },
    new TextEncoder(),
  ];
  const [encode, { stringify }] = [encoder.encode.bind(encoder), JSON];
  return (event) => writeAllSync(writer, encode(`${stringify(event)}\n`));
}

/** The events that have been completely written so far. */
export function readEvents(path: string): RunEvent[] {
  const lines = Deno.readTextFileSync(path).split("\n").slice(0, -1);
  return lines.map((line) => JSON.parse(line));
}
