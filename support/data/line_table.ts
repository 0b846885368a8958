import { limitError, MAX_TEXT_SIZE } from "../text_file.ts";
import { type Document, type KeyPath, lineKey } from "./document.ts";

/** Collects the lines of a document's values. */
export class LineTable {
  readonly lines: Document["lines"] = {};
  #path: string;
  #size = 0;

  constructor(path: string) {
    this.#path = path;
  }

  /** Each value repeats the keys above it, so this throws before long keys fill the memory. */
  add(keys: KeyPath, line: number): void {
    const key = lineKey(keys);
    this.#size += key.length;
    if (this.#size > MAX_TEXT_SIZE) {
      throw limitError(this.#path, line, "Its keys are too long.");
    }
    this.lines[key] = line;
  }
}
