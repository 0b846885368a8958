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

/** Where the running call of `callee` was made, unless the runtime made it. */
export function callSite(callee: Callee): CallSite | undefined {
  return callSiteLater(callee)();
}

/** The same, worked out on demand: reading a stack costs three times as much as taking it. */
export function callSiteLater(
  callee: Callee,
  /** Picks out the frames of a library that stands between the caller and `callee`. */
  isBetween?: (file: string) => boolean,
): () => CallSite | undefined {
  const { stackTraceLimit } = Error;
  const holder = {} as { stack: Frame[] };
  Error.stackTraceLimit = isBetween ? 20 : 1;
  Error.captureStackTrace(holder, callee);
  Error.stackTraceLimit = stackTraceLimit;
  return () => {
    const { prepareStackTrace } = Error;
    Error.prepareStackTrace = keepFrames;
    const frame = holder.stack.find((frame) => !isBetween?.(urlOf(frame)));
    Error.prepareStackTrace = prepareStackTrace;
    const fileName = frame && urlOf(frame);
    if (!fileName || /^(?:ext|node):/.test(fileName)) return undefined;
    return {
      fileName,
      lineNumber: frame.getLineNumber() ?? 1,
      columnNumber: frame.getColumnNumber() ?? 1,
    };
  };
}

/** The URL of a frame's file, or nothing for a frame that has none. */
function urlOf(frame: Frame): string {
  const name = frame.getFileName();
  if (!name) return "";
  if (!urls.has(name)) {
    urls.set(name, /^[a-z]{2,}:/.test(name) ? name : toFileUrl(name));
  }
  return urls.get(name)!;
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
