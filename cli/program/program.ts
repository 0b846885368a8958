import { after } from "../../support/clock.ts";
import { IS_WINDOWS, toPath } from "../../support/paths.ts";
import type { Grants } from "../../permissions/policy/grants.ts";
import { BROKER_WARNING } from "../../permissions/broker/signal.ts";
import { sandboxArgs } from "../../runner/launch/sandbox_args.ts";
import { spawnDeno } from "../../runner/launch/spawn.ts";
import { printErr } from "../reports/terminal.ts";
import type { LockSession } from "../session/record.ts";
import { keepInput } from "./kept_input.ts";

/** The exit status after Ctrl-C. */
const INTERRUPTED = 130;

/** How long a program has to act on Ctrl-C before it is interrupted again, in milliseconds. */
const SHUTDOWN = 2000;

/** The program of `learn --run`. Each of its runs gets the user's terminal, or the same piped input. */
export class LearnedProgram {
  /** The script as the user typed it. */
  readonly script: string;
  /** Its absolute path, unless it is a URL or a package. */
  readonly path?: string;
  #session: LockSession;
  #openInput = readsDevice() ? undefined : keepInput(Deno.stdin.readable);
  #stop = new AbortController();

  constructor(session: LockSession, script: string) {
    this.script = script;
    if (!/^(?!file:)[a-z]{2,}:/.test(script)) this.path = toPath(script);
    this.#session = session;
    const { signal } = session;
    signal.throwIfAborted();
    signal.addEventListener("abort", () => {
      // The terminal has sent Ctrl-C to the program too, and a second one would cut its shutdown short.
      const isTyped = signal.reason === INTERRUPTED &&
        [Deno.stdin, Deno.stderr].some((stream) => stream.isTerminal());
      after(isTyped ? SHUTDOWN : 0, () => this.#stop.abort(signal.reason));
    });
  }

  /** Whether a run with this exit status was interrupted, rather than failed. */
  wasInterrupted(code: number): boolean {
    return this.#session.signal.aborted || code === INTERRUPTED;
  }

  /** Runs it with some flags, and gives its exit status. */
  async start(flags: string[], env?: Record<string, string>): Promise<number> {
    const { options, workdir, signal } = this.#session;
    if (signal.aborted) return signal.reason;
    const [isOutShown, isErrShown] = [Deno.stdout, Deno.stderr]
      .map((stream) => stream.isTerminal());
    const code = await spawnDeno([
      "run",
      "--no-prompt",
      ...flags,
      ...options.denoArgs,
      this.path ?? this.script,
      ...options.scriptArgs,
    ], {
      env: { ...workdir.env, ...env },
      signal: this.#stop.signal,
      stdin: this.#openInput?.(),
      // Standard output that is piped or saved holds only the result.
      stdout: isOutShown ? "inherit" : isErrShown ? "stderr" : printErr,
      stderr: isErrShown
        ? "inherit"
        : (text) => printErr(text.replace(BROKER_WARNING, "")),
    });
    return signal.aborted ? signal.reason : code;
  }

  /** Runs it in Deno's own sandbox, and gives its exit status. */
  async startUnder(grants: Grants): Promise<number> {
    const { workdir, project, options } = this.#session;
    workdir.emptyTmp();
    using sandbox = sandboxArgs(grants, project.config.layers[0]);
    return await this.start([
      ...sandbox.args,
      ...sandbox.hasConfig ? [] : options.configArgs,
    ]);
  }
}

/** Whether standard input is a terminal, or a device such as /dev/null, which a program can tell from a pipe. */
function readsDevice(): boolean {
  return Deno.stdin.isTerminal() || (!IS_WINDOWS &&
    process.getBuiltinModule("node:fs").fstatSync(0).isCharacterDevice());
}
