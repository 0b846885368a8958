import { killGroupIfAllowed, killTree } from "../fixtures/kill_tree.ts";
import { IS_WINDOWS } from "../permissions/paths.ts";

/** Options of {@linkcode spawnDeno}. */
export interface SpawnOptions {
  env?: Record<string, string>;
  cwd?: string;
  /** Ends the process and all that it started. */
  signal: AbortSignal;
  stdout(text: string): void;
  stderr(text: string): void;
}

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
    cwd: options.cwd,
    detached: !IS_WINDOWS,
    stdin: "inherit",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  // Programs that tests start through run() lead groups of their own.
  let killed: Promise<void> | undefined;
  const interrupt = (): void => void (killed = killTree(child.pid));
  signal.addEventListener("abort", interrupt);

  const output = Promise.all(
    (["stdout", "stderr"] as const).map(async (name) => {
      const decoder = new TextDecoder();
      for await (const bytes of child[name]) {
        options[name](decoder.decode(bytes, { stream: true }));
      }
    }),
  );
  output.catch(interrupt);
  const { code } = await child.status;
  signal.removeEventListener("abort", interrupt);
  await killed;
  // A process that a test left behind would hold the pipes open.
  killGroupIfAllowed(child.pid);
  await output;
  return code;
}
