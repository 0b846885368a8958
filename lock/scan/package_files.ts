// Which of a package's files can run.

import { readFolder } from "../../support/glob.ts";

/** The path of each of a package's files, by its name in the package. */
export type PackageFiles = ReadonlyMap<string, string>;

/** The name of a script, but not of a file of types. */
export const SCRIPT_FILE = /(?<!\.d)\.[cm]?[jt]sx?$/;

/** Nothing loads these as code. `require()` runs a file of any other name as a script. */
const INERT =
  /(?<!(?:^|\/)package)\.json$|\.(?:d\.[cm]?ts|map|md|markdown|s?css|less|html|svg|png|jpe?g|gif|ico|woff2?|wasm|ya?ml)$/i;

const FOR_DEVELOPMENT = new RegExp(
  String
    .raw`(?:^|/)(?:\.|(?:__)?(?:tests?|specs?|examples?|demos?|bench(?:marks?)?|fixtures|mocks|coverage)(?:__)?(?:/|\.[cm]?[jt]sx?$))|[._-](?:test|test-d|tst|spec|bench)\.[cm]?[jt]sx?$`,
);

/** The files in a folder that could run, apart from those in the folders of `others`. */
export function filesIn(
  folder: string,
  others: ReadonlySet<string>,
): PackageFiles {
  const files = new Map<string, string>();
  const walk = (prefix: string): void => {
    for (
      const { name, isDirectory, isFile } of readFolder(`${folder}/${prefix}`)
    ) {
      const path = `${folder}/${prefix}${name}`;
      if (isFile && !INERT.test(name)) files.set(prefix + name, path);
      else if (isDirectory && name !== ".git" && !others.has(path)) {
        walk(`${prefix}${name}/`);
      }
    }
  };
  walk("");
  return files;
}

/** Whether a file is a test, an example or a tool's config, which counts only if the package's other code loads it. */
export function isForDevelopment(name: string): boolean {
  return FOR_DEVELOPMENT.test(
    name.replace(/^.*node_modules\/(?:@[^/]+\/)?[^/]+\//, ""),
  );
}

/** Whether a file counts even if nothing in its package loads it, since another package may. */
export function isScript(name: string): boolean {
  return SCRIPT_FILE.test(name) && !isForDevelopment(name);
}

/** The file that a relative path in the file `from` stands for, as `require()` would find it. */
export function fileAt(
  path: string,
  from: string,
  files: PackageFiles,
): string | undefined {
  const names = from.split("/").slice(0, -1);
  for (const name of path.split("/")) {
    if (name === "..") names.pop();
    else if (name !== "." && name !== "") names.push(name);
  }
  const base = names.join("/");
  return ["", ".js", ".cjs", ".mjs", ".ts", ".node", "/index.js"].map((end) =>
    base + end
  )
    .find((name) => files.has(name));
}
