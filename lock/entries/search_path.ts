import { dirname, IS_WINDOWS, resolve } from "../../support/paths.ts";
import { peekEnv } from "../../support/probe.ts";

/**
 * The folders in which code looks for a program: those on `PATH`, Deno's
 * folder, and the system's folders.
 */
export function searchPath(): string[] {
  const folders = [
    ...(peekEnv("PATH") ?? "").split(IS_WINDOWS ? ";" : ":").filter(Boolean),
    dirname(Deno.execPath()),
    ...IS_WINDOWS ? [] : ["/bin", "/usr/bin", "/usr/local/bin"],
  ];
  return [...new Set(folders.map((folder) => resolve(folder)))];
}
