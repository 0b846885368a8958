import { disk } from "../../support/disk.ts";
import { ConfigError, formatFailure, quote } from "../../support/errors.ts";
import { KINDS } from "../../support/kinds.ts";
import { IS_WINDOWS, resolve } from "../../support/paths.ts";
import { holds } from "../../support/probe.ts";
import { withoutFakes } from "../../support/wrapping/switchboard.ts";
import type { Pipe, PipeServer } from "./frames.ts";

/** The longest socket path that both Linux and macOS take, in bytes. */
const MAX_SOCKET_PATH = 103;

/** Whether a path is short enough for a Unix socket. */
export function fitsSocket(path: string): boolean {
  return new TextEncoder().encode(path).length <= MAX_SOCKET_PATH;
}

/** Listens on a Unix socket that only this user can reach, or on a named pipe. */
export async function listen(given?: string): Promise<PipeServer> {
  if (IS_WINDOWS) {
    if (!KINDS.every((kind) => holds(kind))) {
      throw new ConfigError(
        `Cannot start a broker: on Windows, Deno opens a named pipe only with every permission. Give the test the profile "all".`,
      );
    }
    const { listenOnPipe } = await import("./named_pipe.ts");
    return await listenOnPipe(
      given ?? `\\\\.\\pipe\\paddock-${crypto.randomUUID()}`,
    );
  }
  if (given !== undefined && !fitsSocket(given = resolve(given))) {
    throw new ConfigError(
      `Cannot listen on ${
        quote(given)
      }: a socket's path has at most ${MAX_SOCKET_PATH} bytes.`,
    );
  }
  let folder: string | undefined;
  try {
    folder = given === undefined ? makeShortFolder() : undefined;
    const path = given ?? resolve(folder!, "s");
    const listener = withoutFakes(() =>
      Deno.listen({ transport: "unix", path })
    );
    disk.chmodSync(path, 0o600);
    return {
      path,
      [Symbol.asyncIterator]: () => listener[Symbol.asyncIterator](),
      close() {
        listener.close();
        remove(folder ?? path);
      },
    };
  } catch (cause) {
    if (folder) remove(folder);
    if (!(cause instanceof Deno.errors.NotCapable)) throw cause;
    // The socket's name is new on each run, so no list could allow it.
    const net = given === undefined ? "true" : `[${quote(`unix:${given}`)}]`;
    throw new ConfigError(
      formatFailure("Cannot start a broker: the test may not make its socket", {
        fix: `give the test a profile with "read" and "write" for ${
          quote(given ?? "{tmp}")
        }, and "net": ${net}`,
      }),
    );
  }
}

function makeShortFolder(): string {
  const folder = disk.makeTempDirSync();
  if (fitsSocket(resolve(folder, "s"))) return folder;
  remove(folder);
  return disk.makeTempDirSync({ dir: "/tmp", prefix: "paddock-" });
}

function remove(path: string): void {
  try {
    disk.removeSync(path, { recursive: true });
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) throw error;
  }
}

/** Connects to a Unix socket or a named pipe. */
export async function connect(path: string): Promise<Pipe> {
  return IS_WINDOWS
    ? await (await import("./named_pipe.ts")).connectToPipe(path)
    : await withoutFakes(() => Deno.connect({ transport: "unix", path }));
}

/** Writes all of the bytes. */
export async function writeAll(pipe: Pipe, bytes: Uint8Array): Promise<void> {
  for (let at = await pipe.write(bytes); at < bytes.length;) {
    at += await pipe.write(bytes.subarray(at));
  }
}

/** Closes a connection that may be closed already. */
export function hangUp(pipe: Pipe): void {
  try {
    pipe.close();
  } catch (error) {
    if (!(error instanceof Deno.errors.BadResource)) throw error;
  }
}
