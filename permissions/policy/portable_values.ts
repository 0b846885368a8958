// Rewrites what differs between runs and machines in the value of an access.

import {
  denoPath,
  displayPath,
  isWithin,
  resolve,
} from "../../support/paths.ts";
import { isPathValue } from "./grants.ts";

/** The folders that values are folded against. */
export interface Landmarks {
  /** The folder that shows as `.`. */
  root: string;
  /** The folder that relative values start from. Default: `root`. */
  cwd?: string;
  tmp?: string;
  home?: string;
}

/** The names that `Deno.makeTemp*` and `crypto.randomUUID` make up. */
const RANDOM_NAME: RegExp =
  /[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}|[\da-f]{12,16}(?![\da-f])/g;

/** Whether the system would hand out this port when asked for any. */
export function isEphemeral(port: number): boolean {
  return port === 0 || port >= 32_768;
}

/** A path from its nearest landmark: `./a`, `{tmp}/a`, `{home}/a` or `{deno}`. */
export function foldPath(path: string, { root, tmp, home }: Landmarks): string {
  if (path === denoPath()) return "{deno}";
  const [name, folder] =
    Object.entries({ ".": root, "{tmp}": tmp, "{home}": home })
      .filter((pair): pair is [string, string] =>
        pair[1] !== undefined && isWithin(path, pair[1])
      )
      .sort((a, b) => b[1].length - a[1].length)[0] ?? [];
  return name ? name + displayPath(path, folder).slice(1) : path;
}

/** A value with no checkout path, temporary name, process id or ephemeral port. */
export function foldValue(
  kind: string,
  value: string | null,
  landmarks: Landmarks,
): string | null {
  if (value === null || value === "<TMP>") return value;
  if (kind === "net" && value.startsWith("unix:")) {
    return `unix:${foldValue("read", value.slice(5), landmarks)}`;
  }
  if (kind === "net" || kind === "import") {
    return value.replace(
      /:(\d+)$/,
      (whole, port) => port > 0 && isEphemeral(+port) ? ":{port}" : whole,
    );
  }
  if (!isPathValue(kind, value)) return value;
  return foldPath(resolve(landmarks.cwd ?? landmarks.root, value), landmarks)
    .replace(/^\{tmp\}\/[^/]+/, "{tmp}/*")
    .replace(/^\/proc\/\d+/, "/proc/{pid}")
    .replace(RANDOM_NAME, "*");
}
