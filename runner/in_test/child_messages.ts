// A test that runs in a child process under plain `deno test` relays its steps
// and snapshot assertions to its parent. Otherwise the parent's runtime would
// not count the steps, and would prune the snapshots as obsolete.

import type { CallSite } from "../../support/call_site.ts";
import { quote } from "../../support/errors.ts";
import { entryName } from "../../snapshot/store/entry_matcher.ts";
import type {
  EntryRequest,
  FileRequest,
  InlineUse,
  SnapshotHost,
} from "../../snapshot/store/host.ts";
import { type EndedStep, locateStep } from "./confine.ts";

const MARK = "paddock-relay:";

type Assertion =
  | { entry: EntryRequest; site?: CallSite }
  | { file: FileRequest & { content: string }; isBinary: boolean }
  | { inline: InlineUse };

const { log } = console;

/** In the child, prints a message for the parent. */
export function tellParent(message: Assertion | { step: EndedStep }): void {
  log("%s", MARK + encodeURIComponent(JSON.stringify(message)));
}

/** The snapshot host of a child process, which sends each assertion to the parent. */
export function parentsHost(isUpdating: boolean): SnapshotHost {
  return {
    isUpdating,
    matchEntry: (t, request) =>
      Promise.resolve(tellParent({
        entry: { ...request, name: entryName(t, request.name) },
        site: request.locate(),
      })),
    matchFile: ({ content, ...rest }) =>
      Promise.resolve(tellParent({
        file: {
          ...rest,
          content: typeof content === "string" ? content : content.toBase64(),
        },
        isBinary: typeof content !== "string",
      })),
    useInline: (inline) => tellParent({ inline }),
  };
}

/**
 * Splits a child's output into its ordinary text and a function that replays
 * its steps and assertions in the parent.
 */
export function takeMessages(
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
      await replaySteps(t, nest(steps));
      for (const assertion of assertions) {
        await replayAssertion(t, host, assertion);
      }
    },
  };
}

interface StepTree extends EndedStep {
  inner: StepTree[];
}

/** Arranges a test's steps as trees. In `steps`, each step comes after the steps nested in it. */
function nest(steps: EndedStep[]): StepTree[] {
  const below = new Map<string, StepTree[]>();
  const take = (names: string[]) => {
    const trees = below.get(quote(names)) ?? [];
    below.delete(quote(names));
    return trees;
  };
  for (const step of steps) {
    const parent = step.path.slice(1, -1);
    const siblings = take(parent);
    siblings.push({ ...step, inner: take(step.path.slice(1)) });
    below.set(quote(parent), siblings);
  }
  return take([]);
}

async function replaySteps(
  t: Deno.TestContext,
  steps: StepTree[],
): Promise<void> {
  for (const { path, site, outcome, inner } of steps) {
    await t.step(locateStep({
      name: path.at(-1)!,
      ignore: outcome === "ignored",
      async fn(t) {
        await replaySteps(t, inner);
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

/** An error without a stack, for a failure in the child, where this process's stack would mislead. */
export function withoutStack(message: string): Error {
  const error = new Error(message);
  error.stack = String(error);
  return error;
}
