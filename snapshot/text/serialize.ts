import { assertWhole, inFull, mayBeShortened } from "./in_full.ts";
import { redact } from "./redact.ts";
import { Secrets } from "./secrets.ts";
import type { InlineSnapshotOptions } from "./types.ts";

const { inspect } = Deno;

const STYLE: Deno.InspectOptions = {
  breakLength: Infinity,
  compact: false,
  depth: Infinity,
  escapeSequences: false,
  iterableLimit: Infinity,
  sorted: true,
  strAbbreviateSize: Infinity,
  trailingComma: true,
};

/**
 * A value as snapshots show it, the same as in std and `t.assertSnapshot`.
 *
 * @example
 * ```ts
 * import { serialize } from "@paddock/test";
 * import { equal } from "node:assert/strict";
 *
 * equal(serialize({ b: 1, a: "x" }), '{\n  a: "x",\n  b: 1,\n}');
 * ```
 */
export function serialize(actual: unknown): string {
  return inspect(actual, STYLE).replaceAll("\r", "\\r");
}

/** Options, from the last argument of an assertion. */
export function toOptions<T extends object>(given?: string | T): T {
  if (typeof given === "string") return { msg: given } as T;
  if (given !== undefined && (typeof given !== "object" || given === null)) {
    throw new TypeError("Expected options or a message");
  }
  const { mode = "assert" } = (given ?? {}) as InlineSnapshotOptions;
  if (mode !== "assert" && mode !== "update") {
    throw new TypeError(
      `Expected the mode "assert" or "update", found ${inspect(mode)}`,
    );
  }
  return given ?? {} as T;
}

/** Options over defaults. Redactions and filters add up, so that no default is lost. */
export function mergeOptions<T extends InlineSnapshotOptions<never>>(
  defaults: T,
  given?: string | T,
): T {
  const overrides = toOptions(given);
  return {
    ...defaults,
    ...overrides,
    ...defaults.redact && overrides.redact &&
      { redact: { ...defaults.redact, ...overrides.redact } },
    ...defaults.filters && overrides.filters &&
      { filters: [...defaults.filters, ...overrides.filters] },
  };
}

/** The frames of an error's stack, which differ between machines and runs. */
const FRAMES = /\n +(?:at |\.\.\. \d+ lines matching ).*?(?=(?: \{|,)?$)/gm;

/** A value as a snapshot holds it. */
export interface Rendered {
  text: string;
  /** Whether it has errors, whose frames have been left out. */
  lacksFrames?: boolean;
  /** The text as std stores it, where that leaves part of the value out. */
  shortened?: string;
}

let hasWarned = false;

/** Whether stored text stands for a value. It may have been stored with frames, or shortened. */
export function isRenderOf(
  stored: string | undefined,
  { text, lacksFrames, shortened }: Rendered,
): boolean {
  if (lacksFrames) stored = stored?.replace(FRAMES, "");
  if (stored === undefined || stored !== shortened) return stored === text;
  if (!hasWarned) {
    console.warn(
      "A stored snapshot has only the start of a long value, such as a Buffer. Update the snapshots to check all of it.",
    );
  }
  return hasWarned = true;
}

/** What a value is rendered for. */
interface Purpose {
  /** Gets what was redacted. */
  secrets?: Secrets;
  /** Whether the text may be stored, so that nothing may be lost or revealed in silence. */
  isUpdating?: boolean;
  /** Whether the text must be what the runtime's own `t.assertSnapshot` makes. */
  isRuntimes?: boolean;
}

/** A value's text: redacted, serialized, then filtered. */
export function render<T>(
  actual: T,
  options: InlineSnapshotOptions<T>,
  { secrets = new Secrets(), isUpdating = false, isRuntimes = false }: Purpose =
    {},
): Rendered {
  const { serializer = serialize, filters = [] } = options;
  const value = options.redact
    ? redact(actual, options.redact, secrets, isUpdating)
    : actual;
  const plain = serializer(value);
  if (typeof plain !== "string") {
    throw new TypeError("A snapshot serializer must return a string");
  }
  const full = !isRuntimes && mayBeShortened(plain)
    ? inFull(() => serializer(value))
    : plain;
  if (isUpdating && serializer === serialize) assertWhole(value, full);
  // With its line ends escaped, a string that holds a stack has no frames.
  const lacksFrames = serializer === serialize && full.search(FRAMES) >= 0 &&
    inspect(value, { ...STYLE, escapeSequences: true }).search(FRAMES) >= 0;
  const finish = (text: string): string => {
    if (lacksFrames) text = text.replace(FRAMES, "");
    for (const [pattern, replacement] of filters) {
      const all = typeof pattern === "string" || pattern.global
        ? pattern
        : new RegExp(pattern, `${pattern.flags}g`);
      text = text.replaceAll(all, replacement as string);
    }
    // No file can hold half of a surrogate pair.
    return text.toWellFormed();
  };
  const text = finish(full);
  const shortened = full === plain || isUpdating ? text : finish(plain);
  return shortened === text
    ? { text, lacksFrames }
    : { text, lacksFrames, shortened };
}
