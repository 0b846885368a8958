import { nameToRegExp } from "../../support/glob.ts";
import type { Redaction } from "./types.ts";

/** One step of a path: a key, and how the path spells that step, as in `.id` or `[0]`. */
interface Step {
  key: string;
  written: string;
}

/** What is left of a path, what to put at its end, and the path as written. */
type Pending = [rest: Step[], redaction: Redaction, whole: string];

const STEP =
  /\.?\[(?:"([^"]*)"|'([^']*)'|([\w*]*))\]|(?:^|\.)((?:[^.[]|\[(?!"[^"]*"\]|'[^']*'\]|[\w*]*\]))*)/g;

function parse(path: string): Step[] {
  return [...path.matchAll(STEP)].map((
    [written, double, single, index, name],
  ) => ({
    key: double ?? single ?? name ?? (index || "*"),
    written,
  }));
}

/** A place in a value, with the `redact` paths that may still lead on from it. */
export class Place {
  readonly path: string[];
  #pending: Pending[];

  private constructor(path: string[], pending: Pending[]) {
    this.path = path;
    this.#pending = pending;
  }

  static root(redactions: Record<string, Redaction>): Place {
    return new Place(
      [],
      Object.entries(redactions).map((
        [path, redaction],
      ) => [parse(path), redaction, path]),
    );
  }

  /** Whether no path leads here. */
  get isClear(): boolean {
    return this.#pending.length === 0;
  }

  /** The place below a key. A key that has dots or brackets itself, such as a file name, takes several steps. */
  at(key: string, ignoresCase = false): Place {
    const fold = (text: string) => ignoresCase ? text.toLowerCase() : text;
    const isKey = (name: string) =>
      name.includes("*")
        ? nameToRegExp(fold(name)).test(fold(key))
        : fold(name) === fold(key);
    const advance = ([steps, ...same]: Pending): Pending[] => {
      if (steps.length === 0) return [];
      if (steps[0].key === "**") {
        return [[steps, ...same], ...advance([steps.slice(1), ...same])];
      }
      const found: Pending[] = isKey(steps[0].key)
        ? [[steps.slice(1), ...same]]
        : [];
      if (!/[.[]/.test(key)) return found;
      let spelt = "";
      for (const [index, { written }] of steps.entries()) {
        spelt += index === 0 ? written.replace(/^\./, "") : written;
        if (spelt !== steps[0].key && isKey(spelt)) {
          found.push([steps.slice(index + 1), ...same]);
        }
      }
      return found;
    };
    return new Place([...this.path, key], this.#pending.flatMap(advance));
  }

  /** What replaces the value here, and the path that says so. A path that ends in `**` means every plain value below. */
  redaction(isPlain: boolean): [Redaction, string] | undefined {
    const match = this.#pending.findLast(([rest]) =>
      rest.length === 0 || (isPlain && rest.every(({ key }) => key === "**"))
    );
    return match && [match[1], match[2]];
  }

  /** Each key that a path names next, with that path. `isSure` leaves out paths with `**`. */
  namedKeys(isSure = false): [key: string, whole: string][] {
    return this.#pending.flatMap(([rest, , whole]) => {
      if (isSure && whole.includes("**")) return [];
      const key = rest.find(({ key }) => key !== "**")?.key;
      return key && key[0] !== "*" ? [[key, whole]] : [];
    });
  }
}
