import { settlesWithin } from "../../support/clock.ts";
import { killGroupIfAllowed, killTree } from "../../support/kill_tree.ts";
import { IS_WINDOWS } from "../../support/paths.ts";

/** Options of {@linkcode spawnDeno}. */
export interface SpawnOptions {
  env?: Record<string, string>;
  cwd?: string;
  /** Interrupts the process, and then ends it and all that it started. */
  signal: AbortSignal;
  /** The process's input. Default: that of this process. */
  stdin?: ReadableStream<Uint8Array>;
  /** Takes the output. `"inherit"` and `"stderr"` hand the process one of this process's own streams. */
  stdout: Take | "inherit" | "stderr";
  stderr: Take | "inherit";
}

type Take = (text: string) => void;

/** `Deno.Command` takes a file descriptor, as `node:child_process` needs, though its types leave that out. */
const OWN_STREAMS = { inherit: "inherit", stderr: 2 as never } as const;

/** For a process whose output is parsed, and that runs no test: Deno's telemetry could write to the console. */
export const NO_TELEMETRY = { OTEL_DENO: "false" } as const;

/** How long an interrupted process has for its reports, in milliseconds. */
const GRACE = 2000;

/** The same where it is not a person who stops the run, but SIGTERM or SIGHUP. */
const SHORT_GRACE = 300;

/** How long a pipe may stay silent after its process has ended. */
const LINGER = 200;

/** Runs `deno`, and gives its exit status. */
export async function spawnDeno(
  args: string[],
  options: SpawnOptions,
): Promise<number> {
  const { signal, stdin, stdout, stderr } = options;
  signal.throwIfAborted();
  const child = new Deno.Command(Deno.execPath(), {
    args,
    env: options.env,
    cwd: options.cwd,
    // A group of its own lets its leftovers be ended, but would cost it the terminal.
    detached: !IS_WINDOWS && !hasTerminal(),
    stdin: stdin ? "piped" : "inherit",
    stdout: typeof stdout === "string" ? OWN_STREAMS[stdout] : "piped",
    stderr: typeof stderr === "string" ? stderr : "piped",
  }).spawn();
  // A process may end without reading all of its input.
  stdin?.pipeTo(child.stdin).catch(() => {});
  // Programs that tests start through run() lead groups of their own.
  let killed: Promise<void> | undefined;
  const interrupt = (): void => {
    const grace = [129, 143].includes(signal.reason) ? SHORT_GRACE : GRACE;
    killed ??= killTree(child.pid, settlesWithin(child.status, grace));
  };
  signal.addEventListener("abort", interrupt);

  const output = Promise.all([
    typeof stdout !== "string" && forward(child.stdout, stdout, child.status),
    typeof stderr !== "string" && forward(child.stderr, stderr, child.status),
  ]);
  output.catch(interrupt);
  const { code } = await child.status;
  signal.removeEventListener("abort", interrupt);
  await killed;
  if (!IS_WINDOWS) killGroupIfAllowed(child.pid);
  await output;
  return code;
}

/** Reads a pipe to its end. A process that a test left behind may hold it open. */
async function forward(
  pipe: ReadableStream<Uint8Array>,
  take: Take,
  exit: Promise<unknown>,
): Promise<void> {
  const [reader, decoder] = [pipe.getReader(), new TextDecoder()];
  let reads = 0;
  const giveUp = async (): Promise<void> => {
    for (let seen = -1; seen < reads;) {
      seen = reads;
      await settlesWithin(reader.closed, LINGER);
    }
    await reader.cancel();
  };
  exit.then(giveUp).catch(() => {});
  for (let read; !(read = await reader.read()).done; reads++) {
    take(decoder.decode(read.value, { stream: true }));
  }
}

function hasTerminal(): boolean {
  try {
    Deno.openSync("/dev/tty").close();
    return true;
  } catch {
    return false;
  }
}
