import { bytesOf } from "./bytes.ts";
import { displayFile, shortened } from "./data/document.ts";
import { LimitError, MAX_SOURCE_SIZE } from "./data/limits.ts";
import { disk } from "./disk.ts";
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

/** The largest config, lock or report that Paddock reads, in bytes. */
export const MAX_TEXT_SIZE = 32 << 20;

/** A text that changes whenever a file does. Whoever edits a file can set back its modification time, but not its change time. */
export function stampOf(path: string): string {
  const { size, mtime, ctime, ino } = statOrUndefined(path) ?? {};
  return ` ${size} ${mtime?.getTime()} ${ctime?.getTime()} ${ino}`;
}

/** The text of a file that a person may have saved: UTF-8 or UTF-16, with or without a mark. */
export function readTextIfPresent(path: string): string | undefined {
  const info = statOrUndefined(path);
  if (info && !info.isFile) throw syntaxError(path, 1, "Expected a file.");
  assertReadableSize(info?.size ?? 0, path);
  const bytes = readIfPresent(path);
  return bytes && decodeText(bytes, path);
}

/** Throws if a file of this many bytes is too large to read. */
export function assertReadableSize(size: number, path: string): void {
  if (size <= MAX_TEXT_SIZE) return;
  throw limitError(path, 1, `It is larger than ${MAX_TEXT_SIZE >> 20} MiB.`);
}

/** Throws if a YAML or script config is too large to parse. */
export function assertSourceSize(text: string, path: string): void {
  if (text.length <= MAX_SOURCE_SIZE) return;
  throw limitError(
    path,
    1,
    `It is larger than ${
      MAX_SOURCE_SIZE >> 10
    } KiB. Shorten it, or write it as JSON.`,
  );
}

/** The text of such a file, from its bytes. */
export function decodeText(bytes: Uint8Array, path: string): string {
  const [first, second] = bytes;
  // Each of these formats starts with an ASCII character, so a zero beside it shows UTF-16 too.
  const encoding = first === 0xff || second === 0
    ? "utf-16le"
    : first === 0xfe || first === 0
    ? "utf-16be"
    : "utf-8";
  const text = new TextDecoder(encoding).decode(bytes);
  const wrong = text.search(/[\0\uFFFD]/);
  try {
    if (text.includes("\0")) throw new TypeError("NUL");
    return wrong < 0
      ? text
      : new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw syntaxError(
      path,
      lineFinder(text)(wrong),
      "It is neither UTF-8 nor UTF-16. Save it as UTF-8.",
    );
  }
}

/** Throws if a text has the markers of a merge conflict. */
export function assertMerged(text: string, path: string): void {
  const marker = text.search(/^(?:<{7}|>{7})(?: |\r?$)/m);
  if (marker >= 0) {
    throw syntaxError(
      path,
      lineFinder(text)(marker),
      "It has merge markers. Resolve the conflict.",
    );
  }
}

/** Replaces a file so that a kill at any moment leaves the old or the new one. */
export function replaceFile(path: string, content: string | Uint8Array): void {
  const existing = statOrUndefined(path);
  // A pipe or a device is written to.
  if (existing && !existing.isFile) {
    return disk.writeFileSync(path, bytesOf(content));
  }
  if (existing) path = disk.realPathSync(path);
  else disk.mkdirSync(dirname(path), { recursive: true });
  const draft = `${path}.${crypto.randomUUID().slice(0, 8)}.tmp`;
  try {
    disk.writeFileSync(draft, bytesOf(content));
    if (existing?.mode) disk.chmodSync(draft, existing.mode & 0o7777);
    disk.renameSync(draft, path);
  } catch (error) {
    if (statOrUndefined(draft)) disk.removeSync(draft);
    throw error;
  }
}

/** Gives a function from an offset in the text to its line, counted from 1. */
export function lineFinder(text: string): (offset: number) => number {
  const breaks: number[] = [];
  let scanned = 0;
  return (offset) => {
    for (; scanned < offset; scanned++) {
      const char = text[scanned];
      if (char === "\r" || (char === "\n" && text[scanned - 1] !== "\r")) {
        breaks.push(scanned);
      }
    }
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
  return new ConfigError(
    `${displayFile(path, disk.cwd())}:${line}: ${shortened(cause)}`,
  );
}

/** The error for a file that passes a limit on one of its lines. */
export function limitError(
  path: string,
  line: number,
  cause: string,
): LimitError {
  return new LimitError(syntaxError(path, line, cause).message);
}
