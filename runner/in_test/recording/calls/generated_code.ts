// Code that compiles a string chooses the name that the result has on stacks, and
// could choose a file of the project. So such code gets a name of Paddock's choosing,
// and the journal says who made it.

import { disk } from "../../../../support/disk.ts";
import { toFileUrl } from "../../../../support/paths.ts";
import {
  type Around,
  replace,
  wrapClass,
  wrapNamed,
} from "../../../../support/wrapping/wrap.ts";
import type { Stack } from "../../../protocol/journal_messages.ts";
import type { Announcer, Builtin } from "../announcer.ts";
import { isInstalled } from "../scripts.ts";
import { currentStack } from "../stack.ts";

const VM_FUNCTIONS =
  "compileFunction createScript runInContext runInNewContext runInThisContext"
    .split(" ");

/** The members of `node:vm` that are replaced. */
export const VM_EXPORTS: string[] = [...VM_FUNCTIONS, "Script"];

let count = 0;

/** The last `sourceURL` comment of a script decides its name. */
function named(source: string, url: string): string {
  return `${source}\n//# sourceURL=${url}`;
}

/**
 * Announces who made some source, and gives it with its new name. If it stands
 * for the file of an installed package, that package answers for it too.
 */
export function claim(
  { journal, plan }: Announcer,
  source: string,
  file?: string,
  { frames }: Stack = currentStack(),
): string {
  const url = `data:,generated-${journal.thread}-${++count}`;
  if (file && isInstalled(file, plan)) frames = [[file, file, 1, 1], ...frames];
  journal.write({ type: "generated", url, stack: { frames } });
  return named(source, url);
}

/** Does that for all that `node:vm` compiles. */
export function announceScripts(announcer: Announcer, vm: Builtin): void {
  const claiming: Around = (args, proceed) =>
    proceed(
      typeof args[0] === "string" && !announcer.journal.isPaused
        ? args.with(0, claim(announcer, args[0]))
        : args,
    );
  for (const name of VM_FUNCTIONS) wrapNamed(vm, name, claiming);
  replace(vm, "Script", (real) => wrapClass(real, claiming));
}

/** The same for a CommonJS module whose source is not that of its file. `loading` gives the file that the loader has just read. */
export function announceCompiling(
  announcer: Announcer,
  prototype: object,
  loading: () => string | undefined,
): void {
  const { journal } = announcer;
  wrapNamed(prototype, "_compile", (args, proceed, module, wrapper) => {
    const [source, file, format] = [String(args[0]), String(args[1]), args[2]];
    // Unless something has taken the place of this function, the loader calls it directly.
    const isAsRead = loading() === file && Object(module)._compile === wrapper;
    if (journal.isPaused || format === "module") return proceed(args);
    if (!isAsRead && journal.unrecorded(() => readOrEmpty(file)) !== source) {
      return proceed(args.with(0, claim(announcer, source, file)));
    }
    const isRenamed = source.includes("sourceURL=");
    return proceed(
      args.with(0, isRenamed ? named(source, toFileUrl(file)) : source),
    );
  });
}

/** A file's text, or nothing if it cannot be read. */
export function readOrEmpty(path: string): string {
  try {
    return new TextDecoder().decode(disk.readFileSync(path));
  } catch {
    return "";
  }
}
