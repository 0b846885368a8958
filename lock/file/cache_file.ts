// A check writes nothing in the project. What it keeps for later lies in Deno's cache,
// which no general grant can write.

import { resolve } from "../../support/paths.ts";
import { readIfPresent, replaceFile } from "../../support/text_file.ts";
import type { Places } from "./places.ts";

/** The SHA-256 digest of a text, in hex. */
export async function digestOf(text: string): Promise<string> {
  const bytes = new TextEncoder().encode(text);
  return new Uint8Array(await crypto.subtle.digest("SHA-256", bytes)).toHex();
}

/** The path of a project's file in the cache, whose name ends in `suffix`. */
export async function cachePath(
  { root, denoDir }: Places,
  suffix: string,
): Promise<string | undefined> {
  return denoDir &&
    resolve(denoDir, "paddock", (await digestOf(root)).slice(0, 32) + suffix);
}

/** What {@linkcode keep} last stored, if that can still be read. */
export async function readKept<T>(
  places: Places,
  name: string,
): Promise<T | undefined> {
  try {
    const bytes = readIfPresent((await cachePath(places, `.${name}.json`))!);
    return JSON.parse(new TextDecoder().decode(bytes));
  } catch {
    return undefined;
  }
}

/** Stores something that can be worked out again, and so may be lost. */
export async function keep(
  places: Places,
  name: string,
  value: unknown,
): Promise<void> {
  const path = await cachePath(places, `.${name}.json`);
  try {
    if (path) replaceFile(path, JSON.stringify(value));
  } catch (error) {
    if (!(error instanceof Error && "code" in error)) throw error;
  }
}
