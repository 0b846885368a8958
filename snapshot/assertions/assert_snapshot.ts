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
const SITE = Symbol("site");

type Sited = { [SITE]?: () => CallSite | undefined };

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
  const t = toDenoContext(context);
  const own = toOptions<SnapshotOptions<T> & Sited>(options);
  const { dir, path, name, mode, msg } = own;
  const secrets = new Secrets();
  await host().matchEntry(t, {
    ...render(actual, own, secrets),
    dir,
    path,
    name,
    mode,
    msg,
    locate: own[SITE] ?? callSiteLater(assertSnapshot),
  }).catch((error) => Promise.reject(secrets.hideIn(error)));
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
  const own = toOptions(options);
  const serializer = own.serializer ??
    (typeof actual === "string" ? String : serialize);
  const secrets = new Secrets();
  const { text, lacksFrames } = actual instanceof Uint8Array && !own.serializer
    ? { text: actual.slice(), lacksFrames: false }
    : render(actual, { ...own, serializer }, secrets);
  await host().matchFile({
    path: resolve(
      dirname(fromFileUrl(t.origin)),
      own.dir ?? SNAPSHOT_DIR,
      name,
    ),
    content: text,
    lacksFrames,
    mode: own.mode,
    msg: own.msg,
    site: callSite(assertFileSnapshot),
  }).catch((error) => Promise.reject(secrets.hideIn(error)));
}

const usesAt = new Map<string, InlineUse>();

/**
 * Asserts that a value matches the literal beside it. An update rewrites that
 * literal in the source, and indents a value of several lines with its code.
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
  expected: string,
  options?: string | InlineSnapshotOptions<T>,
): void {
  if (typeof expected !== "string") {
    throw new TypeError(
      "Expected the snapshot as the second argument. Start with `` and update",
    );
  }
  const own = toOptions<InlineSnapshotOptions<T> & Sited>(options);
  const secrets = new Secrets();
  const rendered = render(actual, own, secrets);
  const stored = unindent(expected);
  const value = isRenderOf(stored, rendered) || isRenderOf(expected, rendered)
    ? expected
    : rendered.text;
  const site = updates(own, host())
    ? (own[SITE] ?? callSiteLater(assertInlineSnapshot))()
    : undefined;
  // An example in documentation has no source of its own to rewrite.
  if (!site || !/^file:[^#]*$/.test(site.fileName)) {
    if (value !== expected) {
      throw secrets.hideIn(mismatch({
        subject: "inline",
        stored,
        actual: value,
        msg: own.msg,
      }));
    }
    return;
  }
  const use: InlineUse = {
    type: "inline",
    site,
    expected,
    value,
    indents: true,
  };
  const earlier = usesAt.get(formatCallSite(site));
  if (earlier?.value === value && earlier.expected === expected) return;
  host().useInline(use);
  if (earlier && (value !== expected || earlier.value !== earlier.expected)) {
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
  return function assertWithDefaults(actual, expected, options) {
    const merged = mergeOptions(
      defaults as InlineSnapshotOptions,
      options as InlineSnapshotOptions,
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
