import { IS_WINDOWS } from "../permissions/paths.ts";

/** Options of {@linkcode spawnDeno}. */
export interface SpawnOptions {
  env?: Record<string, string>;
  /** Ends the process and all that it started. */
  signal: AbortSignal;
  stdout(text: string): void;
  stderr(text: string): void;
}

/** How long a process may take to report after an interrupt, in milliseconds. */
const GRACE = 1_000;

/** Runs `deno` in a process group of its own, and gives its exit status. */
export async function spawnDeno(
  args: string[],
  options: SpawnOptions,
): Promise<number> {
  const { signal } = options;
  signal.throwIfAborted();
  const child = new Deno.Command(Deno.execPath(), {
    args,
    env: options.env,
    detached: !IS_WINDOWS,
    stdin: "inherit",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  const kill = (name: Deno.Signal): void => {
    try {
      Deno.kill(
        IS_WINDOWS ? child.pid : -child.pid,
        IS_WINDOWS ? "SIGKILL" : name,
      );
    } catch {
      // Nothing is left in the group.
    }
  };
  let timer: ReturnType<typeof setTimeout> | undefined;
  const interrupt = (): void => {
    kill("SIGINT");
    timer = setTimeout(() => kill("SIGKILL"), GRACE);
  };
  signal.addEventListener("abort", interrupt);

  const output = Promise.all(
    (["stdout", "stderr"] as const).map(async (name) => {
      const decoder = new TextDecoder();
      for await (const bytes of child[name]) {
        options[name](decoder.decode(bytes, { stream: true }));
      }
    }),
  );
  output.catch(() => kill("SIGKILL"));
  const { code } = await child.status;
  signal.removeEventListener("abort", interrupt);
  clearTimeout(timer);
  // A process that a test left behind would hold the pipes open.
  kill("SIGKILL");
  await output;
  return code;
}
