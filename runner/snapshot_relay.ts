// A test that runs in a child process under plain `deno test` leaves its snapshot
// assertions to its parent. Otherwise the parent would prune them as obsolete.

import type { CallSite } from "../permissions/call_site.ts";
import type {
  EntryRequest,
  FileRequest,
  InlineUse,
  SnapshotHost,
} from "../snapshot/host.ts";
import { entryName } from "../snapshot/ledger.ts";

const MARK = "paddock-snapshot:";

type Relayed =
  | { entry: EntryRequest; site?: CallSite }
  | { file: FileRequest & { content: string }; isBinary: boolean }
  | { inline: InlineUse };

/** The child's host, which prints each assertion. */
export function relayingHost(isUpdating: boolean): SnapshotHost {
  const { log } = console;
  const print = (message: Relayed) =>
    Promise.resolve(
      log("%s", MARK + encodeURIComponent(JSON.stringify(message))),
    );
  return {
    isUpdating,
    matchEntry: (t, request) =>
      print({
        entry: { ...request, name: entryName(t, request.name) },
        site: request.locate(),
      }),
    matchFile: ({ content, ...rest }) =>
      print({
        file: {
          ...rest,
          content: typeof content === "string" ? content : content.toBase64(),
        },
        isBinary: typeof content !== "string",
      }),
    useInline: (inline) => void print({ inline }),
  };
}

/** Splits a child's output into its own text and a function that makes its assertions. */
export function takeRelayed(
  output: string,
): {
  text: string;
  replay(t: Deno.TestContext, host: SnapshotHost): Promise<void>;
} {
  const messages: Relayed[] = [];
  const text = output.replace(
    new RegExp(`${MARK}(\\S+)\\r?\\n`, "g"),
    (_, encoded) => {
      messages.push(JSON.parse(decodeURIComponent(encoded)));
      return "";
    },
  );
  return {
    text,
    async replay(t, host) {
      for (const message of messages) {
        if ("entry" in message) {
          await host.matchEntry(t, {
            ...message.entry,
            locate: () => message.site,
          });
        } else if ("inline" in message) host.useInline(message.inline);
        else {await host.matchFile({
            ...message.file,
            content: message.isBinary
              ? Uint8Array.fromBase64(message.file.content)
              : message.file.content,
          });}
      }
    },
  };
}
