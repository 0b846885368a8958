import { writeAllSync } from "../../support/bytes.ts";
import { withGivenConfig } from "../options/advice.ts";

function writeAll(
  stream: { writeSync(bytes: Uint8Array): number },
  text: string,
): void {
  try {
    writeAllSync(stream, text);
  } catch (error) {
    // The reader has gone, as in `paddock test | head`.
    if (!(error instanceof Deno.errors.BrokenPipe)) throw error;
  }
}

/** Writes to standard output. */
export function print(text: string): void {
  writeAll(Deno.stdout, text);
}

/** Writes to standard error. */
export function printErr(text: string): void {
  writeAll(Deno.stderr, text);
}

const STYLES = {
  bold: "1",
  red: "31",
  green: "32",
  yellow: "33",
  gray: "38;5;245",
  error: "1;31",
  success: "1;32",
  banner: "1;37;41",
};

/** Colours text, unless `NO_COLOR` is set. */
export function style(name: keyof typeof STYLES, text: string): string {
  return Deno.noColor ? text : `\x1b[${STYLES[name]}m${text}\x1b[0m`;
}

/** Prints an error as Deno does. */
export function printError(message: string): void {
  printErr(`${style("error", "error")}: ${withGivenConfig(message)}\n`);
}

/** Prints a warning as Deno does. */
export function printWarning(message: string): void {
  printErr(`${style("yellow", "Warning")} ${withGivenConfig(message)}\n`);
}

/** A count with its noun: `1 step`, `2 steps`. */
export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** Turns a function that takes lines into one that takes a stream's chunks. */
export function byLine(take: (line: string) => void): {
  push(text: string): void;
  end(): void;
} {
  let partial = "";
  return {
    push(text) {
      const lines = (partial + text).split("\n");
      partial = lines.pop()!;
      lines.forEach((line) => take(line));
    },
    end() {
      if (partial !== "") take(partial);
    },
  };
}

/** The first letter of an answer, or `null` at the end of input. `prompt()` would keep signals from being handled. */
export async function askLetter(
  question: string,
  signal: AbortSignal,
): Promise<string | null> {
  signal.throwIfAborted();
  print(question);
  const line = new Uint8Array(4096);
  const length = await new Promise<number | null>((resolve, reject) => {
    signal.addEventListener("abort", () => reject(signal.reason));
    Deno.stdin.read(line).then(resolve, reject);
  });
  return length === null
    ? null
    : new TextDecoder().decode(line.subarray(0, length)).trim().slice(0, 1)
      .toLowerCase();
}
