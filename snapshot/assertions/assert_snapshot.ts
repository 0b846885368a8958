import {
  type CallSite,
  callSite,
  callSiteLater,
  formatCallSite,
} from "../../support/call_site.ts";
import { dirname, fromFileUrl, resolve } from "../../support/paths.ts";
import { mismatch } from "../store/failure.ts";
import {
  commandHost,
  type InlineUse,
  type SnapshotHost,
  updates,
} from "../store/host.ts";
import { toDenoContext } from "../store/node_context.ts";
import { SNAPSHOT_DIR } from "../store/snapshot_permissions.ts";
import { unindent } from "../text/indented.ts";
import { Secrets } from "../text/secrets.ts";
import {
  isRenderOf,
  mergeOptions,
  render,
  serialize,
  toOptions,
} from "../text/serialize.ts";
import type {
  AssertInlineSnapshot,
  AssertSnapshot,
  FileSnapshotOptions,
  InlineSnapshotOptions,
  SnapshotContext,
  SnapshotOptions,
} from "../text/types.ts";
import { twoValues } from "../update/changes.ts";
import { standaloneHost } from "./standalone_host.ts";

/** The option under which a wrapper passes on where the user called it. */
export const SITE: unique symbol = Symbol("site");

/** The option under which a matcher says that the literal is its first argument. */
export const IS_MATCHER: unique symbol = Symbol("matcher");

type Sited = { [SITE]?: () => CallSite | undefined; [IS_MATCHER]?: boolean };

function host(): SnapshotHost {
  return commandHost() ?? standaloneHost;
}

/**
 * Asserts that a value matches its entry in the test file's `.snap` file. In
 * the default location it needs no permission. The context is that of `Deno.test`
 * or of `node:test`.
 *
 * @example
 * ```ts
 * import { assertSnapshot, test } from "@paddock/test";
 *
 * test("lists users", { profile: "none" }, async (t) => {
 *   await assertSnapshot(t, { users: [{ id: crypto.randomUUID() }] }, { redact: { "users.*.id": "[id]" } });
 * });
 * ```
 */
export async function assertSnapshot<T>(
  context: SnapshotContext,
  actual: T,
  options?: string | SnapshotOptions<T>,
): Promise<void> {
  const secrets = new Secrets();
  const given = toOptions<SnapshotOptions<T> & Sited>(options);
  const locate = given[SITE] ?? callSiteLater(assertSnapshot);
  await matchEntry(context, actual, given, locate, secrets)
    .catch((error) => Promise.reject(secrets.hideIn(error)));
}

/** The body of {@linkcode assertSnapshot}. Where it can, it settles its promise before it returns. */
export function matchEntry<T>(
  context: SnapshotContext,
  actual: T,
  options: SnapshotOptions<T>,
  locate: () => CallSite | undefined,
  secrets: Secrets,
): Promise<void> {
  const t = toDenoContext(context);
  const { dir, path, name, mode, msg } = options;
  const isUpdating = updates(options, host());
  const rendered = render(actual, options, { secrets, isUpdating });
  return host().matchEntry(t, {
    ...rendered,
    dir,
    path,
    name,
    mode,
    msg,
    locate,
  }, secrets);
}

/**
 * Makes an {@linkcode assertSnapshot} with other defaults, from another one.
 *
 * @example
 * ```ts
 * import { createAssertSnapshot, snapshotFilters } from "@paddock/test";
 *
 * export const assertPlain = createAssertSnapshot({ filters: [snapshotFilters.ansi()] });
 * export const assertGolden = createAssertSnapshot({ dir: "golden" }, assertPlain);
 * ```
 */
export function createAssertSnapshot<T>(
  defaults: SnapshotOptions<T>,
  base: AssertSnapshot = assertSnapshot,
): AssertSnapshot {
  return async function assertWithDefaults(context, actual, options) {
    const merged = mergeOptions(
      defaults as SnapshotOptions,
      options as SnapshotOptions,
    );
    await base(
      context,
      actual,
      {
        [SITE]: callSiteLater(assertWithDefaults),
        ...merged,
      } as SnapshotOptions,
    );
  };
}

/**
 * Asserts that text or bytes match a file of their own in `__snapshots__`. Any
 * other value is serialized first.
 *
 * @example
 * ```ts
 * import { assertFileSnapshot, test } from "@paddock/test";
 *
 * test("renders the page", async (t) => {
 *   await assertFileSnapshot(t, "<h1>Hi</h1>\n", "page.html");
 * });
 * ```
 */
export async function assertFileSnapshot<T>(
  context: SnapshotContext,
  actual: T,
  name: string,
  options?: string | FileSnapshotOptions<T>,
): Promise<void> {
  const t = toDenoContext(context);
  if (typeof name !== "string" || !name) {
    throw new TypeError(
      `Expected the snapshot's file name, such as "page.html"`,
    );
  }
  const settings = toOptions(options);
  const serializer = settings.serializer ??
    (typeof actual === "string" ? String : serialize);
  const secrets = new Secrets();
  const isUpdating = updates(settings, host());
  const isBinary = actual instanceof Uint8Array && !settings.serializer;
  if (isBinary && isUpdating && (settings.redact ?? settings.filters)) {
    throw new TypeError(
      `Cannot apply "redact" or "filters" to bytes. Decode them first, or give a "serializer".`,
    );
  }
  const { text, ...variants } = isBinary
    ? { text: Uint8Array.from(actual) }
    : render(actual, { ...settings, serializer }, { secrets, isUpdating });
  await host().matchFile({
    path: resolve(
      dirname(fromFileUrl(t.origin)),
      settings.dir ?? SNAPSHOT_DIR,
      name,
    ),
    content: text,
    ...variants,
    mode: settings.mode,
    msg: settings.msg,
    site: callSite(assertFileSnapshot),
  }, secrets).catch((error) => Promise.reject(secrets.hideIn(error)));
}

const usesAt = new Map<string, InlineUse>();

/**
 * Asserts that a value matches the literal beside it. An update rewrites that
 * literal in the source, or adds it if there is none, and indents a value of several lines with its code.
 *
 * @example
 * ```ts
 * import { assertInlineSnapshot } from "@paddock/test";
 *
 * assertInlineSnapshot(1 + 1, `2`);
 * ```
 */
export function assertInlineSnapshot<T>(
  actual: T,
  literal?: string | InlineSnapshotOptions<T>,
  options?: string | InlineSnapshotOptions<T>,
): void {
  const isMissing = typeof literal !== "string";
  const expected = isMissing ? "" : literal;
  const settings = toOptions<InlineSnapshotOptions<T> & Sited>(
    isMissing ? options ?? literal : options,
  );
  const secrets = new Secrets();
  const isUpdating = updates(settings, host());
  const rendered = render(actual, settings, { secrets, isUpdating });
  const stored = isMissing ? undefined : unindent(expected);
  const value = !isMissing &&
      (isRenderOf(stored, rendered) || isRenderOf(expected, rendered))
    ? expected
    : rendered.text;
  const site = isUpdating
    ? (settings[SITE] ?? callSiteLater(assertInlineSnapshot))()
    : undefined;
  // An example in documentation has no source of its own to rewrite.
  if (!site || !/^file:[^#]*$/.test(site.fileName)) {
    if (isMissing || value !== expected) {
      throw secrets.hideIn(mismatch({
        subject: "inline",
        stored,
        actual: value,
        msg: settings.msg,
      }));
    }
    return;
  }
  const use: InlineUse = {
    type: "inline",
    site,
    // No value is equal to this, so even an empty one gets its literal.
    expected: isMissing ? `${value}?` : expected,
    value,
    indents: true,
    isMissing,
    argument: settings[IS_MATCHER] ? 0 : 1,
  };
  const earlier = usesAt.get(formatCallSite(site));
  if (earlier?.value === value && earlier.expected === use.expected) return;
  host().useInline(use);
  if (
    earlier && (value !== use.expected || earlier.value !== earlier.expected)
  ) {
    throw twoValues(use);
  }
  usesAt.set(formatCallSite(site), use);
}

/**
 * Makes an {@linkcode assertInlineSnapshot} with other defaults, from another one.
 *
 * @example
 * ```ts
 * import { createAssertInlineSnapshot } from "@paddock/test";
 *
 * const assertJson = createAssertInlineSnapshot({ serializer: JSON.stringify });
 * assertJson({ a: 1 }, `{"a":1}`);
 * ```
 */
export function createAssertInlineSnapshot<T>(
  defaults: InlineSnapshotOptions<T>,
  base: AssertInlineSnapshot = assertInlineSnapshot,
): AssertInlineSnapshot {
  return function assertWithDefaults(actual, literal, options) {
    const expected = typeof literal === "string" ? literal : undefined;
    const merged = mergeOptions(
      defaults as InlineSnapshotOptions,
      (expected === undefined
        ? options ?? literal
        : options) as InlineSnapshotOptions,
    );
    base(
      actual,
      expected,
      {
        [SITE]: callSiteLater(assertWithDefaults),
        ...merged,
      } as InlineSnapshotOptions,
    );
  };
}
