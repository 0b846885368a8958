/** Whether an assertion compares with what is stored, or replaces it. */
export type SnapshotMode = "assert" | "update";

/** Replaces each match in the serialized text, as `String.replaceAll` would. */
export type SnapshotFilter = readonly [
  pattern: string | RegExp,
  replacement: string | ((match: string, ...groups: string[]) => string),
];

/** A value to show in place of another, or a function from the value and its path. */
export type Redaction =
  | string
  | number
  | boolean
  | bigint
  | null
  | undefined
  | { [key: string]: unknown }
  | readonly unknown[]
  | ((value: unknown, path: string[]) => unknown);

/** Options of {@linkcode assertInlineSnapshot}. */
export interface InlineSnapshotOptions<T = unknown> {
  /** Default: `update` when the run was asked to update, else `assert`. */
  mode?: SnapshotMode;
  /** The message of a failure. */
  msg?: string;
  /** Turns the value into text. Default: {@linkcode serialize}. */
  serializer?: (actual: T) => string;
  /** What to hide, by a path such as `users[0].id`. `*` is any text in a key, and `**` any number of keys. */
  redact?: Record<string, Redaction>;
  /** Applied to the text, in order. */
  filters?: readonly SnapshotFilter[];
}

/** Where a `.snap` file is. Both resolve against the test file's folder. */
export interface SnapshotLocation {
  /** Its folder. Default: `__snapshots__`. */
  dir?: string;
  /** The file, in place of `dir`. */
  path?: string;
}

/** Options of {@linkcode assertSnapshot}. */
export interface SnapshotOptions<T = unknown>
  extends InlineSnapshotOptions<T>, SnapshotLocation {
  /** The entry's name. Default: the test's. */
  name?: string;
}

/** Options of {@linkcode assertFileSnapshot}. */
export interface FileSnapshotOptions<T = unknown>
  extends InlineSnapshotOptions<T> {
  /** The folder of the file, from the test file's. Default: `__snapshots__`. */
  dir?: string;
}

/** The context that a test, a step or a subtest gets from `Deno.test` or `node:test`. */
export type SnapshotContext =
  | Deno.TestContext
  | { readonly name: string; readonly fullName: string };

/** The type of {@linkcode assertSnapshot}. */
export type AssertSnapshot = {
  // As a method, it also fits a function that takes only Deno's context.
  assert<T>(
    context: SnapshotContext,
    actual: T,
    options?: string | SnapshotOptions<T>,
  ): Promise<void>;
}["assert"];

/** The type of {@linkcode assertInlineSnapshot}. */
export type AssertInlineSnapshot = {
  // As a method, it also fits a function that demands the literal.
  assert<T>(
    actual: T,
    expected?: string | InlineSnapshotOptions<T>,
    options?: string | InlineSnapshotOptions<T>,
  ): void;
}["assert"];
