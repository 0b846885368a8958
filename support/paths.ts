// Loading `node:path` adds about an eighth to each test file, so it serves only
// on Windows, and as the oracle that tests compare the POSIX forms below with.

import { Deno } from "./wrapping/deno_global.ts";
import { disk } from "./disk.ts";

/** Whether this is Windows. */
export const IS_WINDOWS: boolean = Deno.build.os === "windows";

const SEPARATOR = IS_WINDOWS ? "\\" : "/";

function nodePath() {
  return process.getBuiltinModule("node:path");
}

/** Resolves segments to an absolute path with `.` and `..` folded. */
export function resolve(...segments: string[]): string {
  if (IS_WINDOWS) {
    // `node:fs` hands the runtime each path in its `\\?\` form.
    return nodePath().resolve(...segments).replace(/^\\\\\?\\(?=[a-z]:)/i, "");
  }
  const start = segments.findLastIndex((segment) => segment.startsWith("/"));
  const path = (start < 0 ? [disk.cwd(), ...segments] : segments.slice(start))
    .join("/");
  if (!/\/\.{0,2}(?:\/|$)/.test(path)) return path;
  const names: string[] = [];
  for (const name of path.split("/")) {
    if (name === "..") names.pop();
    else if (name !== "" && name !== ".") names.push(name);
  }
  return `/${names.join("/")}`;
}

/** The folder that holds a resolved path. */
export function dirname(path: string): string {
  return IS_WINDOWS
    ? nodePath().dirname(path)
    : path.slice(0, Math.max(1, path.lastIndexOf("/")));
}

/** The last segment of a resolved path. */
export function basename(path: string): string {
  return IS_WINDOWS
    ? nodePath().basename(path)
    : path.slice(path.lastIndexOf("/") + 1);
}

/** The way from one path to another, with forward slashes. */
export function relative(from: string, to: string): string {
  if (IS_WINDOWS) return nodePath().relative(from, to).replaceAll("\\", "/");
  const [here, there] = [from, to].map((path) =>
    resolve(path).split("/").filter(Boolean)
  );
  let shared = 0;
  while (shared < here.length && here[shared] === there[shared]) shared++;
  return [...here.slice(shared).fill(".."), ...there.slice(shared)].join("/");
}

/** The absolute path of a path or of a `file:` URL. */
export function toPath(place: string | URL): string {
  return typeof place === "string" && !place.startsWith("file:")
    ? resolve(place)
    : fromFileUrl(place);
}

/** The path of a `file:` URL. */
export function fromFileUrl(url: string | URL): string {
  const { host, pathname } = new URL(url);
  const path = decodeURIComponent(pathname.replace(/%(?![\da-f]{2})/gi, "%25"));
  if (!IS_WINDOWS) return path;
  return (host ? `//${host}${path}` : path.slice(1)).replaceAll("/", "\\");
}

/** The `file:` URL of an absolute path. */
export function toFileUrl(path: string): string {
  const url = new URL("file:///");
  url.pathname = path.replaceAll(SEPARATOR, "/").replace(
    /[%\\\s]/g,
    encodeURIComponent,
  );
  return url.href;
}

/** A path in a form that Deno does not split at commas or read as a glob. */
export function toArgument(path: string): string {
  return toFileUrl(path).replaceAll(",", "%2C");
}

/** A path as the runtime compares it, which depends on the platform. */
export function comparable(path: string): string {
  if (IS_WINDOWS) return path.toLowerCase();
  if (Deno.build.os !== "darwin") return path;
  return path.normalize("NFKD").toUpperCase().toLowerCase();
}

/** Whether a path is a folder or lies in it. Both are absolute and folded. */
export function isWithin(path: string, folder: string): boolean {
  path = comparable(path);
  folder = comparable(folder);
  return path.startsWith(folder) &&
    (path.length === folder.length || path[folder.length] === SEPARATOR ||
      folder.endsWith(SEPARATOR));
}

/** A path as config spells it: `./a/b` inside the root, otherwise in full. */
export function displayPath(path: string, root: string): string {
  if (!isWithin(path, root)) return path;
  const rest = path.slice(root.length).replaceAll(SEPARATOR, "/");
  return rest === "" ? "." : `./${rest.replace(/^\//, "")}`;
}

let execPath: string | undefined;

/** The path of this Deno. The runtime asks the system each time. */
export function denoPath(): string {
  return execPath ??= Deno.execPath();
}

/** A folder and every folder above it, nearest first. */
export function ancestors(folder: string): string[] {
  const all = [folder];
  for (let at = folder; dirname(at) !== at;) all.push(at = dirname(at));
  return all;
}

/** A path with forward slashes. */
export function slashed(path: string): string {
  return IS_WINDOWS ? path.replaceAll("\\", "/") : path;
}
