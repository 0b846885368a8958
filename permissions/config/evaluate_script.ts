import { after } from "../../support/clock.ts";
import { displayFile, type Document } from "../../support/data/document.ts";
import { disk } from "../../support/disk.ts";
import { ConfigError } from "../../support/errors.ts";
import { dirname, IS_WINDOWS, toFileUrl } from "../../support/paths.ts";
import { holds, peekEnv } from "../../support/probe.ts";
import {
  assertMerged,
  assertSourceSize,
  syntaxError,
} from "../../support/text_file.ts";
import { withoutFakes } from "../../support/wrapping/switchboard.ts";

/** How long a config script may take, in milliseconds. */
const SCRIPT_TIME_LIMIT = 5_000;

const MARK = "\0paddock:";

// Runs in the child. JSON would drop a function or turn a RegExp into `{}`
// without a word, so anything but plain data is refused.
const PRINT_DEFAULT_EXPORT = `
  const text = JSON.stringify(module.default, function (key) {
    const value = this[key];
    const isPlain = typeof value === "object"
      ? value === null || Array.isArray(value) ||
        [Object.prototype, null].includes(Object.getPrototypeOf(value))
      : ["string", "number", "boolean", "undefined"].includes(typeof value);
    if (isPlain) return value;
    throw \`\${key ? JSON.stringify(key) : "The default export"} is not plain data\`;
  });
  if (text === undefined) throw "It has no default export";
  console.log("%s", ${JSON.stringify(MARK)} + text);
  Deno.exit();
`;

/** Takes a script's default export, from a process with no permissions. */
export async function evaluateScript(
  text: string,
  path: string,
): Promise<Document> {
  assertSourceSize(text, path);
  // In TypeScript, Deno skips merge markers and keeps both sides.
  assertMerged(text, path);
  if (disk.readFileSync(path).subarray(0, 2).includes(0)) {
    throw syntaxError(
      path,
      1,
      "Deno runs no UTF-16 script that has no byte-order mark. Save it as UTF-8.",
    );
  }
  const file = displayFile(path, disk.cwd());
  if (!holds("run", Deno.execPath())) {
    throw new ConfigError(
      `${file}: A config script is evaluated in a child process. ` +
        `Run "paddock test", or add --allow-run=${Deno.execPath()}`,
    );
  }
  const program =
    `import * as module from ${JSON.stringify(toFileUrl(path))};` +
    PRINT_DEFAULT_EXPORT;
  const command = new Deno.Command(Deno.execPath(), {
    args: [
      "run",
      "--no-prompt",
      "--no-remote",
      "--no-npm",
      "--no-lock",
      `data:text/javascript,${encodeURIComponent(program)}`,
    ],
    cwd: dirname(path),
    clearEnv: true,
    env: {
      NO_COLOR: "1",
      DENO_NO_UPDATE_CHECK: "1",
      ...IS_WINDOWS && { SystemRoot: peekEnv("SystemRoot") ?? "C:\\Windows" },
    },
    stdin: "null",
    stdout: "piped",
    stderr: "piped",
  });
  const child = withoutFakes(() => command.spawn());
  let isLate = false;
  const cancel = after(
    SCRIPT_TIME_LIMIT,
    () => (isLate = true, child.kill("SIGKILL")),
  );
  const output = await child.output().finally(cancel);

  if (isLate) {
    throw new ConfigError(
      `${file}: The script did not finish within ${
        SCRIPT_TIME_LIMIT / 1000
      } seconds.`,
    );
  }
  const [stdout, stderr] = [output.stdout, output.stderr]
    .map((bytes) => new TextDecoder().decode(bytes));
  if (!output.success || !stdout.includes(MARK)) {
    const line = new RegExp(`${RegExp.escape(toFileUrl(path))}(:\\d+)`).exec(
      stderr,
    );
    const cause = stderr.replace(
      /^error: (?:Uncaught (?:\(in promise\) )?)?/m,
      "",
    )
      .replace(/\n\s+at data:.*/g, "").trim();
    throw new ConfigError(
      `${file}${
        line?.[1] ?? ""
      }: Cannot evaluate the script, which runs with ` +
        `no permissions and local imports only: ${cause || "It exited early"}`,
    );
  }
  const json =
    stdout.slice(stdout.lastIndexOf(MARK) + MARK.length).split("\n")[0];
  return { path, data: JSON.parse(json), lines: {} };
}
