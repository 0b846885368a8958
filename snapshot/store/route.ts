import { callSite, callSiteLater } from "../../support/call_site.ts";
import { disk } from "../../support/disk.ts";
import { resolve } from "../../support/paths.ts";
import { peekEnv } from "../../support/probe.ts";
import { render, toOptions } from "../text/serialize.ts";
import type { SnapshotOptions } from "../text/types.ts";
import type { FileRequest, SnapshotHost } from "./host.ts";

/** Makes a context's own `assertSnapshot` go to a host, so that one store counts and writes. */
export function routeAssertSnapshot(
  t: Deno.TestContext,
  host: SnapshotHost,
): void {
  t.assertSnapshot = async function assertSnapshot(
    actual: unknown,
    given?: string | object,
  ) {
    const { serializer, dir, path, name, msg } = toOptions<SnapshotOptions>(
      given,
    );
    await host.matchEntry(t, {
      ...render(actual, { serializer }, { isRuntimes: true }),
      dir,
      path,
      name,
      msg,
      locate: callSiteLater(assertSnapshot),
    });
  };
}

type FileSnapshot = (actual: unknown, path: unknown, options?: unknown) => void;

/** The part of `t.assert` in `node:test` that stores snapshots. */
export interface NodeAssert {
  fileSnapshot: FileSnapshot;
}

/** Makes `t.assert.fileSnapshot` of `node:test` go to `match`, which decides at once. */
export function routeFileSnapshot(
  assert: NodeAssert,
  match: (request: FileRequest) => void,
): void {
  const original = assert.fileSnapshot;
  assert.fileSnapshot = function fileSnapshot(actual, path, options) {
    const content = nodeText(actual, options);
    if (typeof path !== "string" || typeof content !== "string") {
      return original(actual, path, options); // The runtime says what is wrong.
    }
    const isAsked = /(?:^|\s)--test-update-snapshots\b/.test(
      peekEnv("NODE_OPTIONS") ?? "",
    );
    match({
      path: resolve(disk.cwd(), path),
      content,
      mode: isAsked ? "update" : undefined,
      site: callSite(fileSnapshot),
    });
  };
}

/** What Node's serializers make of a value, or `undefined` if they fail. */
function nodeText(actual: unknown, options: unknown = {}): unknown {
  if (typeof options !== "object") return undefined;
  try {
    const {
      serializers = [(value: unknown) => JSON.stringify(value, null, 2)],
    } = options as { serializers?: ((value: unknown) => unknown)[] };
    return serializers.reduce((value, next) => next(value), actual);
  } catch {
    return undefined;
  }
}
