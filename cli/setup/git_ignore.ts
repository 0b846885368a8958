// Keeps a .gitignore from dropping what CI needs.

import { quote } from "../../support/errors.ts";
import { resolve } from "../../support/paths.ts";
import { readTextIfPresent, replaceFile } from "../../support/text_file.ts";
import { print } from "../reports/terminal.ts";
import { shown } from "./config_file.ts";

/** Whether Git leaves out a path below a folder. With no Git or no repository, it does not. */
export function isIgnored(folder: string, path: string): boolean {
  try {
    return new Deno.Command("git", {
      args: ["check-ignore", "-q", "--", path],
      cwd: folder,
    }).outputSync().success;
  } catch {
    return false;
  }
}

/** Makes an exception in a folder's .gitignore for a path below it, if Git would leave that out. */
export function keepInGit(folder: string, path: string): void {
  // No line here can undo that the folder itself is ignored.
  if (!isIgnored(folder, path) || isIgnored(folder, folder)) return;
  const file = resolve(folder, ".gitignore");
  let above = "";
  for (const name of path.split(/(?<=\/)/)) {
    above += name;
    if (!isIgnored(folder, above.replace(/\/$/, ""))) continue;
    const text = readTextIfPresent(file) ?? "";
    const eol = text.includes("\r\n") ? "\r\n" : "\n";
    const line = `!/${above}`;
    if (text.split(eol).at(-2) === line) continue;
    replaceFile(file, text + (/[^\n]$/.test(text) ? eol : "") + line + eol);
    print(
      `Added ${quote(line)} to ${shown(file)}, since Git would leave it out.\n`,
    );
  }
}
