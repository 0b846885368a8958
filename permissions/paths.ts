// Loading `node:path` costs about a tenth of a one-test run, so this module
// fetches it on first use rather than on import.

/** Whether this is Windows. */
export const IS_WINDOWS: boolean = Deno.build.os === "windows";

const SEPARATOR = IS_WINDOWS ? "\\" : "/";

function nodePath() {
  return process.getBuiltinModule("node:path");
}

/** Resolves segments to an absolute path with `.` and `..` folded. */
export function resolve(...segments: string[]): string {
  return nodePath().resolve(...segments);
}

/** The folder that holds a path. */
export function dirname(path: string): string {
  return nodePath().dirname(path);
}

/** The last segment of a path. */
export function basename(path: string): string {
  return nodePath().basename(path);
}

/** The way from one path to another, with forward slashes. */
export function relative(from: string, to: string): string {
  return nodePath().relative(from, to).replaceAll(SEPARATOR, "/");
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

/** A folder and every folder above it, nearest first. */
export function ancestors(folder: string): string[] {
  const parent = dirname(folder);
  return parent === folder ? [folder] : [folder, ...ancestors(parent)];
}
