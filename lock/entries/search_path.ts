import { dirname, IS_WINDOWS, resolve } from "../../support/paths.ts";
import { peekEnv } from "../../support/probe.ts";

/** Where code looks for a program: along `PATH`, beside Deno, and in the system's own folders. */
export function searchPath(): string[] {
  const folders = [
    ...(peekEnv("PATH") ?? "").split(IS_WINDOWS ? ";" : ":").filter(Boolean),
    dirname(Deno.execPath()),
    ...IS_WINDOWS ? [] : ["/bin", "/usr/bin", "/usr/local/bin"],
  ];
  return [...new Set(folders.map((folder) => resolve(folder)))];
}
