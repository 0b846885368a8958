import { ConfigError, quote } from "../support/errors.ts";
import { IS_WINDOWS } from "../support/paths.ts";
import { holds } from "../support/probe.ts";
import { suggest } from "../support/suggest.ts";
import { VERSION } from "../support/version.ts";
import { HELP } from "./options/help.ts";
import { print, printErr, printError } from "./reports/terminal.ts";

type Command = (args: string[], signal: AbortSignal) => Promise<number>;

const COMMANDS: Record<string, () => Promise<Command>> = {
  test: async () => (await import("./commands/test_command.ts")).testCommand,
  review: async () => (await import("./commands/review.ts")).reviewCommand,
  learn: async () => (await import("./commands/learn.ts")).learnCommand,
  check: async () => (await import("./commands/check.ts")).checkCommand,
  scan: async () => (await import("./commands/scan.ts")).scanCommand,
  accept: async () => (await import("./commands/accept.ts")).acceptCommand,
  diff: async () => (await import("./commands/diff.ts")).diffCommand,
  merge: async () => (await import("./commands/merge.ts")).mergeCommand,
  packages: async () =>
    (await import("./commands/packages.ts")).packagesCommand,
  explain: async () => (await import("./commands/explain.ts")).explainCommand,
  add: async () => (await import("./commands/add.ts")).addCommand,
  init: async () => (await import("./commands/init.ts")).initCommand,
  sync: async () => (await import("./commands/sync.ts")).syncCommand,
};

/** The signals that end a run, each with the exit status that shells expect. */
const SIGNALS: Partial<Record<Deno.Signal, number>> = IS_WINDOWS
  ? { SIGINT: 130 }
  : { SIGHUP: 129, SIGINT: 130, SIGTERM: 143 };

/** Runs a command line and gives its exit status. */
export async function runCommand([name, ...args]: string[]): Promise<number> {
  if (name === "--version" || name === "-V") {
    print(`paddock ${VERSION}\n`);
    return 0;
  }
  const options = [
    name,
    ...args.includes("--") ? args.slice(0, args.indexOf("--")) : args,
  ];
  const asksForHelp = options.some((arg, index) =>
    /^(?:-h|--help)(?:=|$)/.test(arg) && options[index - 1] !== "--filter"
  );
  if (name === "help" || asksForHelp) {
    const topic = name === "help" ? args[0] : name;
    print(HELP[Object.hasOwn(HELP, topic) ? topic : ""]);
    return 0;
  }
  if (name === undefined) {
    printErr(HELP[""]);
    return 2;
  }

  const interrupt = new AbortController();
  for (const [signal, status] of Object.entries(SIGNALS)) {
    Deno.addSignalListener(
      signal as Deno.Signal,
      () => interrupt.abort(status),
    );
  }
  try {
    if (!Object.hasOwn(COMMANDS, name)) {
      throw new ConfigError(
        `Unknown command ${quote(name)}.${
          suggest(name, Object.keys(COMMANDS))
        }`,
      );
    }
    if (
      !(["read", "write", "env", "run"] as const).every((kind) => holds(kind))
    ) {
      throw new ConfigError(
        'The command itself needs -A to start and confine test processes. Run "deno run -A <path>", or install it with "deno install -g -A".',
      );
    }
    return await (await COMMANDS[name]())(args, interrupt.signal);
  } catch (error) {
    if (interrupt.signal.aborted) return interrupt.signal.reason;
    // An error with a code is the system's, about a file that the user named.
    if (
      !(error instanceof ConfigError ||
        (error instanceof Error && "code" in error))
    ) throw error;
    printError(error.message);
    return 2;
  }
}
