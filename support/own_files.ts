// Where this copy of Paddock is: a checkout, or a build, which keeps its layout.

import { fromFileUrl, resolve } from "./paths.ts";

/** The URL of its top folder. A build's bundles lie beside this module. */
const ROOT = new URL("..", import.meta.url).href;

/** Whether it is a build, in JavaScript. */
export const IS_BUILT: boolean = import.meta.url.endsWith(".js");

/** The URL of one of its modules, by its path without the extension. */
export function ownModule(path: string): string {
  return `${ROOT}${path}.${IS_BUILT ? "js" : "ts"}`;
}

/** The URL of another of its files. */
export function ownFile(path: string): string {
  return ROOT + path;
}

/** The folder in which `paddock add` keeps a project's copy. */
export const COPY_FOLDER = ".paddock";

/** The folders and the files that hold its code. */
export const OWN_CODE: readonly string[] = [
  "support/",
  "permissions/",
  "snapshot/",
  "fixtures/",
  "runner/",
  "mod.",
  "register.",
  "lock/",
  "cli/",
];

/** The paths of those folders, if it is on the disk. */
export function ownCodeFolders(): string[] {
  return OWN_CODE.filter((name) =>
    name.endsWith("/") && ROOT.startsWith("file:")
  )
    .map((name) => resolve(fromFileUrl(ROOT), name));
}

/** Whether a URL is a module of this Paddock, or of a project's copy. */
export function isOwnModule(url: string): boolean {
  const isInCopy = url.startsWith("file:") &&
    url.includes(`/${COPY_FOLDER}/`) &&
    !/\/(?:node_modules|npm)\//.test(url);
  return isInCopy || OWN_CODE.some((start) => url.startsWith(ROOT + start));
}
