// Some objects shorten themselves whatever `Deno.inspect` is told: a `Buffer`
// after 50 bytes, and any whose inspect method passes no options on.

import { AssertionError, formatFailure } from "../../support/errors.ts";
import { Patches } from "../../support/wrapping/patches.ts";
import { textsIn } from "./secrets.ts";

const OMISSION = /\.\.\. \d+ more (?:byte|item|character)s?/;

/** Whether a value's text may leave some of it out. */
export function mayBeShortened(text: string): boolean {
  return OMISSION.test(text) || /\[(?:Object|Array)\]/.test(text);
}

/** Makes a value's text with the runtime's default limits lifted. */
export function inFull(serialize: () => string): string {
  const { inspect } = Deno;
  const buffer: { INSPECT_MAX_BYTES: number } = process.getBuiltinModule(
    "node:buffer",
  );
  const { defaultOptions } = process.getBuiltinModule("node:util").inspect;
  using patches = new Patches();
  const { INSPECT_MAX_BYTES } = buffer;
  patches.defer(() => buffer.INSPECT_MAX_BYTES = INSPECT_MAX_BYTES);
  buffer.INSPECT_MAX_BYTES = Infinity;
  const depth = Infinity;
  patches.apply(defaultOptions, {
    depth,
    maxArrayLength: Infinity,
    maxStringLength: Infinity,
  });
  patches.apply(Deno, {
    inspect: (value: unknown, options?: Deno.InspectOptions) =>
      inspect(value, {
        depth,
        iterableLimit: Infinity,
        strAbbreviateSize: Infinity,
        ...options,
      }),
  });
  return serialize();
}

/** Throws if a value's text still leaves some of it out, and no string in the value says so. */
export function assertWhole(value: unknown, text: string): void {
  const omission = OMISSION.exec(text)?.[0];
  if (
    !omission || textsIn(value).values().some((part) => part.includes(omission))
  ) return;
  throw new AssertionError(formatFailure(
    `Cannot store this snapshot: an object in it shows "${omission}", so a change there would pass unseen`,
    { fix: `snapshot that object's data, or give a "serializer"` },
  ));
}
