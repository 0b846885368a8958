import { writeAllSync } from "../permissions/bytes.ts";
import type { RunEvent } from "./plan.ts";

/** Sends an event to the command. */
export type Send = (event: RunEvent) => void;

/**
 * Opens the file that carries events. The handle outlives the grant that
 * opened it, so tests can be left with no write access at all.
 */
export function openChannel(path: string): Send | undefined {
  let file: Deno.FsFile;
  try {
    file = Deno.openSync(path, { append: true });
  } catch (error) {
    // The profile's deny list covers the folder for temporary files.
    if (error instanceof Deno.errors.NotCapable) return undefined;
    throw error;
  }
  return (event) => writeAllSync(file, `${JSON.stringify(event)}\n`);
}

/** The events that have been sent whole so far. */
export function readEvents(path: string): RunEvent[] {
  const lines = Deno.readTextFileSync(path).split("\n").slice(0, -1);
  return lines.map((line) => JSON.parse(line));
}
