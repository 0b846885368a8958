import { disk } from "./disk.ts";
import { displayFile } from "./document.ts";
import { ConfigError } from "./errors.ts";
import { dirname } from "./paths.ts";
import { isMissing, statOrUndefined } from "./probe.ts";

/** A file's bytes, or `undefined` when there is no such file. */
export function readIfPresent(path: string): Uint8Array | undefined {
  try {
    return disk.readFileSync(path);
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
}

/** A file's text, or `undefined` when there is no such file. */
export function readTextIfPresent(path: string): string | undefined {
  const bytes = readIfPresent(path);
  return bytes && new TextDecoder().decode(bytes);
}

/** Replaces a file so that a kill at any moment leaves the old or the new one. */
export function replaceFile(path: string, content: string | Uint8Array): void {
  const existing = statOrUndefined(path);
  if (existing) path = disk.realPathSync(path);
  else disk.mkdirSync(dirname(path), { recursive: true });
  const draft = `${path}.${crypto.randomUUID().slice(0, 8)}.tmp`;
  try {
    if (typeof content === "string") disk.writeTextFileSync(draft, content);
    else disk.writeFileSync(draft, content);
    if (existing?.mode) disk.chmodSync(draft, existing.mode & 0o7777);
    disk.renameSync(draft, path);
  } catch (error) {
    if (statOrUndefined(draft)) disk.removeSync(draft);
    throw error;
  }
}

/** Gives a function from an offset in the text to its line, counted from 1. */
export function lineFinder(text: string): (offset: number) => number {
  const breaks = [...text.matchAll(/\r\n?|\n/g)].map((match) => match.index);
  return (offset) => {
    let [low, high] = [0, breaks.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (breaks[middle] < offset) low = middle + 1;
      else high = middle;
    }
    return low + 1;
  };
}

/** The error for a mistake on one line of a file. */
export function syntaxError(
  path: string,
  line: number,
  cause: string,
): ConfigError {
  return new ConfigError(`${displayFile(path, disk.cwd())}:${line}: ${cause}`);
}
