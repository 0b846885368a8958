// A test that runs in a child process under plain `deno test` leaves its steps
// and snapshot assertions to its parent, whose runtime counts the one and would
// prune the other as obsolete.

import type { CallSite } from "../permissions/call_site.ts";
import { same } from "../permissions/grants.ts";
import type {
  EntryRequest,
  FileRequest,
  InlineUse,
  SnapshotHost,
} from "../snapshot/host.ts";
import { entryName } from "../snapshot/ledger.ts";
import { type EndedStep, locateStep } from "./confine.ts";

const MARK = "paddock-relay:";

type Assertion =
  | { entry: EntryRequest; site?: CallSite }
  | { file: FileRequest & { content: string }; isBinary: boolean }
  | { inline: InlineUse };

const { log } = console;

/** In the child, prints a message for the parent. */
export function relay(message: Assertion | { step: EndedStep }): void {
  log("%s", MARK + encodeURIComponent(JSON.stringify(message)));
}

/** The child's host, which relays each assertion. */
export function relayingHost(isUpdating: boolean): SnapshotHost {
  return {
    isUpdating,
    matchEntry: (t, request) =>
      Promise.resolve(relay({
        entry: { ...request, name: entryName(t, request.name) },
        site: request.locate(),
      })),
    matchFile: ({ content, ...rest }) =>
      Promise.resolve(relay({
        file: {
          ...rest,
          content: typeof content === "string" ? content : content.toBase64(),
        },
        isBinary: typeof content !== "string",
      })),
    useInline: (inline) => relay({ inline }),
  };
}

/** Splits a child's output into its own text and a function that repeats what it relayed. */
export function takeRelayed(
  output: string,
): {
  text: string;
  replay(t: Deno.TestContext, host: SnapshotHost): Promise<void>;
} {
  const steps: EndedStep[] = [];
  const assertions: Assertion[] = [];
  const text = output.replace(
    new RegExp(`${MARK}(\\S+)\\r?\\n`, "g"),
    (_, encoded) => {
      const message = JSON.parse(decodeURIComponent(encoded));
      if ("step" in message) steps.push(message.step);
      else assertions.push(message);
      return "";
    },
  );
  return {
    text,
    async replay(t, host) {
      await replaySteps(t, [t.name], steps);
      for (const assertion of assertions) {
        await replayAssertion(t, host, assertion);
      }
    },
  };
}

/** Repeats the steps just below `parent`. Each one ended after its own steps. */
async function replaySteps(
  t: Deno.TestContext,
  parent: string[],
  steps: EndedStep[],
): Promise<void> {
  let from = 0;
  for (const [index, { path, site, outcome }] of steps.entries()) {
    if (!same(path.slice(1, -1), parent.slice(1))) continue;
    const inner = steps.slice(from, index);
    from = index + 1;
    await t.step(locateStep({
      name: path.at(-1)!,
      ignore: outcome === "ignored",
      async fn(t) {
        await replaySteps(t, path, inner);
        if (outcome === "failed") {
          throw withoutStack("It failed in its test's child process.");
        }
      },
    }, site));
  }
}

async function replayAssertion(
  t: Deno.TestContext,
  host: SnapshotHost,
  message: Assertion,
): Promise<void> {
  if ("inline" in message) return host.useInline(message.inline);
  if ("entry" in message) {
    return await host.matchEntry(t, {
      ...message.entry,
      locate: () => message.site,
    });
  }
  const { file, isBinary } = message;
  const content = isBinary ? Uint8Array.fromBase64(file.content) : file.content;
  await host.matchFile({ ...file, content });
}

/** An error about the child, for which this process's stack would mislead. */
export function withoutStack(message: string): Error {
  const error = new Error(message);
  error.stack = String(error);
  return error;
}
