// Runs the commands that a page of the docs shows.

import { dirname } from "node:path";
import { ROOT } from "./helpers.ts";

/** The fenced blocks of a page, as `[language, text]`. */
export function blocksOf(page) {
  return [
    ...Deno.readTextFileSync(`${ROOT}/${page}`).matchAll(
      /^```(\w+).*\n([^]*?)^```/gm,
    ),
  ].map(([, language, text]) => [language, text]);
}

/** Runs commands in a project, with `home` for the home folder and for what they install. */
export async function bash(commands, p, home, env = {}) {
  const { code, stdout } = await new Deno.Command("bash", {
    args: ["-ec", `exec 2>&1\n${commands.replaceAll("path/to/paddock", ROOT)}`],
    cwd: p.dir,
    env: {
      HOME: home,
      DENO_INSTALL_ROOT: `${home}/.deno`,
      PATH: `${home}/.deno/bin:${dirname(Deno.execPath())}:${
        Deno.env.get("PATH")
      }`,
      NO_COLOR: "1",
      GITHUB_ACTIONS: "",
      ...env,
    },
    stdin: "null",
  }).output();
  return { code, text: new TextDecoder().decode(stdout) };
}
