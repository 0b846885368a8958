import { quote } from "../../support/errors.ts";
import { ownModule } from "../../support/own_files.ts";
import { isWithin, relative, resolve } from "../../support/paths.ts";
import type {
  RecordingPlan,
  TestScope,
} from "../../runner/protocol/journal_messages.ts";
import type { Operation } from "../../lock/entries/access_log.ts";
import type { GrantKind } from "../../lock/file/entry.ts";
import { PROBES } from "../../lock/file/free_names.ts";

/** The variables that decide on colour, and that Deno lets any program read without asking. */
export const COLOR_SWITCHES: readonly string[] = ["FORCE_COLOR", "NO_COLOR"];

/**
 * The source of the preload that records a program.
 *
 * It also writes to the file `extras` what the recorder leaves out because a
 * lock needs no grant for it, one `<permission> <value>` a line: a property
 * such as `process.env.hasOwnProperty`, the user id that `fs.access` asks for,
 * each path at which `require` looks for a module, and each of
 * the {@linkcode COLOR_SWITCHES} that is set and read.
 */
export function programPreload(
  scope: TestScope,
  plan: RecordingPlan,
  extras: string,
): string {
  return `
import { Recording } from ${
    quote(ownModule("runner/in_test/recording/recording"))
  };
const Module = process.getBuiltinModule("node:module");
const [probes, switches] = ${quote([PROBES, COLOR_SWITCHES])};
const [{ get }, { uid }, { emitWarning }] = [Deno.env, Deno, process];
const seen = new Set();
let file;
function note(line) {
  if (!file || seen.has(line)) return;
  seen.add(line);
  file.writeSync(new TextEncoder().encode(line + "\\n"));
}
Deno.env.get = (name) => {
  const value = get(name);
  if (probes.includes(name) || (value && switches.includes(name))) note("env " + name);
  return value;
};
Deno.uid = () => (note("sys uid"), uid());
// Replacing this function gives a warning, which is not about the user's code.
process.emitWarning = () => {};
const stat = Module._stat;
Module._stat = (path) => (note("stat " + path), stat(path));
const recording = new Recording(${quote(scope)}, ${quote(plan)}, true);
process.emitWarning = emitWarning;
file = Deno.openSync(${quote(extras)}, { append: true });
recording.leave();
`;
}

/** The operations in the file `extras` that flags have to allow. */
export function readExtras(extras: string, root: string): Operation[] {
  return [...Deno.readTextFileSync(extras).matchAll(/^(env|sys|stat) (.+)$/gm)]
    .map(([, kind, text]) => ({
      permission: kind as GrantKind,
      value: kind === "stat" ? resolve(text) : text,
    }))
    // The recorder has the paths outside the project, and Deno asks for none in a package.
    .filter(({ permission, value }) =>
      permission !== "stat" ||
      (isWithin(value, root) && !relative(root, value).includes("node_modules"))
    );
}
