// A worker loads no preload, so it is started through a module that loads one.

import { disk } from "../../../../support/disk.ts";
import { quote } from "../../../../support/errors.ts";
import { ownModule } from "../../../../support/own_files.ts";
import { fromFileUrl, toFileUrl, toPath } from "../../../../support/paths.ts";
import { readRemote } from "../../../protocol/remote_modules.ts";
import { replace } from "../../../../support/wrapping/wrap.ts";
import { ownGrants } from "../../../../permissions/policy/narrow.ts";
import type {
  Message,
  MessageBody,
  RecordingPlan,
} from "../../../protocol/journal_messages.ts";
import type { Announcer } from "../announcer.ts";
import { withoutListings } from "../../../../support/wrapping/watched_listing.ts";

/** What a worker is told, in the fragment of the module that it loads first. */
export interface WorkerStart {
  plan: RecordingPlan;
  journal: string;
  thread: number;
  /** The URL of its script, which is to be its `location`. */
  url?: string;
}

interface Options {
  eval?: boolean;
  deno?: { permissions?: Deno.PermissionOptions };
}

/** A script that announces its calls, and the name that the user's code has on its stacks. */
interface Announcing {
  script: string | URL;
  name: string;
}

/** The URL of in_worker.ts. Importing that module would make a cycle. */
const START_URL = ownModule("runner/in_test/recording/in_worker");

/** A script that may check whether it is the main module cannot be imported by a wrapper. */
const ASKS_FOR_MAIN = /import\.meta\.main|require\.main|process\.argv/;

/** Announces the workers that `target.Worker` starts, and has each announce its own calls. */
export function announceWorkers(announcer: Announcer, target: object): void {
  const { journal } = announcer;
  replace<new (...args: unknown[]) => object>(
    target,
    "Worker",
    (real) =>
      new Proxy(real, {
        construct(_, [script, given, ...rest], made) {
          const options = withoutListings(given);
          const { deno, eval: isCode }: Options = options ?? {};
          const permissions = ownGrants(deno?.permissions);
          const url = isCode ? undefined : urlOf(script, target !== globalThis);
          const call = announcer.describe("Worker", { family: "any" }, []);
          const start = (script: unknown) =>
            journal.within(
              { ...call, file: { isModuleLoad: true } },
              () => Reflect.construct(real, [script, options, ...rest], made),
            );
          const [thread] = crypto.getRandomValues(new Uint32Array(1));
          const told = {
            plan: announcer.plan,
            journal: journal.path,
            thread,
            url,
          };
          const announcing = journal.unrecorded(() =>
            url
              ? moduleFor(url, told)
              : isCode
              ? codeFor(script, told)
              : undefined
          );
          const name = announcing?.name ?? url;
          if (name) {
            journal.write({ type: "import", url: name, stack: call.stack });
          }
          if (announcing) {
            journal.write({ type: "worker", worker: thread, permissions });
            return start(announcing.script);
          }
          // It may start to ask before its constructor has returned.
          const id = journal.enter({
            ...call,
            workerPermissions: permissions,
            isOpenEnded: true,
          });
          journal.leave(id, true);
          const worker = start(script);
          const { terminate } = worker as Worker;
          return Object.defineProperty(worker, "terminate", {
            configurable: true,
            writable: true,
            value() {
              journal.write({ type: "end", id });
              return terminate.call(worker);
            },
          });
        },
      }),
  );
}

function urlOf(script: unknown, takesPaths: boolean): string | undefined {
  if (takesPaths && typeof script === "string") {
    return /^[a-z]{2,}:/.test(script) ? undefined : toFileUrl(toPath(script));
  }
  return URL.parse(String(script))?.href;
}

/** A module that loads the preload and then does what the one at `url` does. */
function moduleFor(url: string, told: WorkerStart): Announcing | undefined {
  const first = `import ${
    quote(`${START_URL}#${encodeURIComponent(quote(told))}`)
  };`;
  const named = (name: string) => ({ script: new URL(name), name });
  const [, type, isBase64, source] =
    /^(data:[^,]*?(;base64)?,)(.*)$/s.exec(url) ?? [];
  if (type) {
    // Base64 can be joined only at a multiple of three bytes.
    const padded = first.padEnd(Math.ceil(first.length / 3) * 3);
    return named(
      type + (isBase64 ? btoa(padded) : encodeURIComponent(first)) + source,
    );
  }
  if (url.startsWith("blob:")) {
    const blob = process.getBuiltinModule("node:buffer").resolveObjectURL(
      url,
    ) as Blob | undefined;
    return blob &&
      named(URL.createObjectURL(new Blob([first, blob], { type: blob.type })));
  }
  if (!mayBeImported(url, told.plan)) return undefined;
  const both = encodeURIComponent(`${first} import ${quote(url)};`);
  return { script: new URL(`data:text/javascript,${both}`), name: url };
}

/**
 * The same for the code of an `eval` worker. That is a script, which cannot wait
 * for an import, so it requires the preload. Nothing announces that yet, so the
 * script itself tells the journal that those accesses are Paddock's own.
 */
function codeFor(code: unknown, told: WorkerStart): Announcing | undefined {
  if (typeof code !== "string" || !START_URL.startsWith("file:")) {
    return undefined;
  }
  const write = (body: MessageBody) => {
    const message: Message = { thread: told.thread, ...body };
    return `journal.writeSync(new globalThis.TextEncoder().encode(${
      quote(`${quote(message)}\n`)
    }));`;
  };
  const first = `{
    const { Deno, process } = globalThis;
    const journal = Deno.openSync(${quote(told.journal)}, { append: true });
    ${write({ type: "enter", id: 0 })}
    try {
      const require = process.getBuiltinModule("node:module").createRequire(${
    quote(START_URL)
  });
      require(${quote(fromFileUrl(START_URL))}).start(${quote(told)});
    } finally {
      ${write({ type: "return", id: 0 })}
      journal.close();
    }
  }`.replace(/\n */g, " ");
  const name = `data:,worker-${told.thread}`;
  const named = (source: string) => `${source}\n//# sourceURL=${name}`;
  // The code runs through `eval`, or a top-level `const process` in it would
  // hide the global from the preload too.
  const run = `globalThis.eval(${quote(named(`;${code}`))});`;
  return { script: named(first + run), name };
}

function mayBeImported(url: string, plan: RecordingPlan): boolean {
  if (/^(?:jsr|npm):/.test(url)) return true;
  try {
    const source = /^https?:/.test(url)
      ? readRemote(url, plan) ?? ""
      : new TextDecoder().decode(disk.readFileSync(fromFileUrl(url)));
    return !ASKS_FOR_MAIN.test(source);
  } catch {
    return false; // The runtime says what is wrong.
  }
}
