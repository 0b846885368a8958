import type { Fn } from "../../../support/wrapping/wrap.ts";
import type { Frame, Stack } from "../../protocol/journal_messages.ts";

interface Site {
  getScriptNameOrSourceURL(): string | null;
  getFileName(): string | null;
  getLineNumber(): number | null;
  getColumnNumber(): number | null;
  getEvalOrigin(): string | undefined;
  isEval(): boolean;
  isAsync(): boolean;
}

/**
 * The frame counts to try in turn. Each frame costs time, and the first count
 * is enough for most stacks.
 */
const LIMITS = [14, 48, Infinity];

/** How many frames the last stack needed. The next call is often from the same place. */
let lastDepth = LIMITS[0];

const HERE = new URL(".", import.meta.url).href;
/** The modules that only pass a call on, in any copy of Paddock. */
const PASSING = /\/support\/wrapping\/\w+\.[jt]s$/;
const RUNTIME = /^(?:ext|node|wasm|paddock):|^data:,paddock$/;
const EVAL_ORIGIN = /\(((?:[a-z]+:|[/\\]).*):(\d+):(\d+)\)+$/i;

const MAIN = Deno.mainModule;
const ERROR = Error;
const { captureStackTrace } = Error;
const keepSites = (_: Error, sites: Site[]) => sites;

/**
 * The user's part of the current stack. It is empty where code has made it
 * unreadable. The frames from `wrapper` inward are not even taken.
 */
export function currentStack(wrapper: Fn = currentStack): Stack {
  for (
    const limit of [
      lastDepth,
      ...LIMITS.filter((limit) => limit > lastDepth),
    ]
  ) {
    const sites = capture(limit, wrapper);
    if (!sites) break;
    const { depth, ...stack } = readSites(sites);
    lastDepth = Math.min(Math.max(depth ?? 0, LIMITS[0]), LIMITS[1]);
    if (depth || sites.length < limit) return stack;
  }
  return { frames: [] };
}

function capture(limit: number, wrapper: Fn): Site[] | undefined {
  // The runtime looks for the hook on the global, which code may have replaced.
  const global = globalThis.Error;
  const [{ stackTraceLimit }, { prepareStackTrace }] = [ERROR, global];
  const holder: { stack?: unknown } = {};
  try {
    if (
      !Reflect.set(ERROR, "stackTraceLimit", limit) ||
      !Reflect.set(global, "prepareStackTrace", keepSites)
    ) return undefined;
    captureStackTrace(holder, wrapper);
    return Array.isArray(holder.stack) ? holder.stack : undefined;
  } finally {
    Reflect.set(ERROR, "stackTraceLimit", stackTraceLimit);
    Reflect.set(global, "prepareStackTrace", prepareStackTrace);
  }
}

/** The user's frames among some sites. `depth` is set if no site beyond that many can matter. */
function readSites(sites: Site[]): Stack & { depth?: number } {
  const frames: Frame[] = [];
  let resumed: string | undefined;
  for (const [index, site] of sites.entries()) {
    const depth = index + 1;
    const frame = site.isEval() ? originOf(site) : undefined;
    const script = frame?.[0] ?? site.getScriptNameOrSourceURL();
    if (script === "node:module" && frames.length > 0) {
      return { frames, isLoading: true, depth };
    }
    if (
      !script || script === frames.at(-1)?.[0] || RUNTIME.test(script) ||
      script.startsWith(HERE) || PASSING.test(script)
    ) continue;
    // Whoever awaits the result of a call did not make it.
    if (frames.length === 0 && site.isAsync()) {
      return { frames, depth };
    }
    if (site.isAsync()) resumed ??= frames.at(-1)![0];
    frames.push(
      frame ?? [
        script,
        site.getFileName() ?? script,
        site.getLineNumber() ?? 0,
        site.getColumnNumber() ?? 0,
      ],
    );
    if (script === MAIN) return { frames, resumed, depth };
  }
  return { frames, resumed };
}

/** The code of an `eval` belongs to whoever called that. If it has given itself a name, who that was is lost. */
function originOf(site: Site): Frame | undefined {
  const name = site.getScriptNameOrSourceURL();
  if (name) {
    return name.startsWith("data:")
      ? undefined
      : [`eval:${name}`, `eval:${name}`, 1, 1];
  }
  const [, script, line, column] =
    EVAL_ORIGIN.exec(site.getEvalOrigin() ?? "") ?? [];
  return script ? [script, script, Number(line), Number(column)] : undefined;
}
