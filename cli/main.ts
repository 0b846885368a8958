#!/usr/bin/env -S deno run -A
/**
 * The `paddock` command. Run it with `-A`: it hands out the permissions that
 * tests get, and holds them only to start their processes.
 *
 * @module
 */

import { runCommand } from "./run_command.ts";

if (import.meta.main) Deno.exit(await runCommand(Deno.args));
