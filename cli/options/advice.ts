// Makes the commands in a message work as printed, by repeating the config that this one was given.

import { shellJoin } from "../../permissions/policy/flags.ts";
import type { Args } from "./args.ts";

/** The start of a quoted command. `init` and `add` are left out, since advice may send them to another folder. */
const COMMAND =
  /"paddock (?:accept|check|diff|explain|learn|merge|packages|review|scan|sync|test)(?=[ "])/g;

let flags: string[] = [];

/** Notes a command line's `--config` or `--no-config`, as it was written. */
export function noteGivenConfig(args: Args): void {
  flags = args.has("no-config")
    ? ["--no-config"]
    : args.valuesOf("config").slice(-1).map((path) => `--config=${path}`);
}

/** A message in which each quoted command has that flag. */
export function withGivenConfig(message: string): string {
  return flags.length === 0
    ? message
    : message.replace(COMMAND, (command) => `${command} ${shellJoin(flags)}`);
}
