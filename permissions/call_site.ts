import { disk } from "./disk.ts";
import { displayPath, fromFileUrl, toFileUrl } from "./paths.ts";

/** A position in a source file. Lines and columns count from 1. */
export interface CallSite {
  /** A URL. */
  fileName: string;
  lineNumber: number;
  columnNumber: number;
}

interface Frame {
  getFileName(): string | null;
  getLineNumber(): number | null;
  getColumnNumber(): number | null;
}

const keepFrames = (_: Error, frames: unknown[]) => frames;
const urls = new Map<string, string>();

type Callee = (...args: never[]) => unknown;

/**
 * The first place in user code that led to the running call of `callee`.
 * `depth` is how many frames to search, for a call through the runtime.
 */
export function callSite(callee: Callee, depth = 1): CallSite | undefined {
  return callSiteLater(callee, depth)();
}

/** The same, worked out on demand: reading a stack costs ten times as much as taking it. */
export function callSiteLater(
  callee: Callee,
  depth = 1,
): () => CallSite | undefined {
  const { stackTraceLimit } = Error;
  const holder = {} as { stack: Frame[] };
  Error.stackTraceLimit = depth;
  Error.captureStackTrace(holder, callee);
  Error.stackTraceLimit = stackTraceLimit;
  return () => {
    const { prepareStackTrace } = Error;
    Error.prepareStackTrace = keepFrames;
    const frames = holder.stack;
    Error.prepareStackTrace = prepareStackTrace;
    for (const frame of frames) {
      const name = frame.getFileName();
      if (!name || name.startsWith("ext:") || name.startsWith("node:")) {
        continue;
      }
      if (!urls.has(name)) {
        urls.set(name, /^[a-z]{2,}:/.test(name) ? name : toFileUrl(name));
      }
      return {
        fileName: urls.get(name)!,
        lineNumber: frame.getLineNumber() ?? 1,
        columnNumber: frame.getColumnNumber() ?? 1,
      };
    }
  };
}

/** A call site as `file:line:column`. */
export function formatCallSite(site: CallSite): string {
  return `${site.fileName}:${site.lineNumber}:${site.columnNumber}`;
}

/** A call site for a person: `./a_test.ts:3:1`. */
export function displayCallSite(site: CallSite): string {
  const { fileName } = site;
  return formatCallSite({
    ...site,
    fileName: fileName.startsWith("file:")
      ? displayPath(fromFileUrl(fileName), disk.cwd())
      : fileName,
  });
}
