// A project's own copy of Paddock: the built package, behind an import map. No
// package manager or compiler option has a say in it, and CI installs nothing.

import { setJsonValue } from "../../support/data/edit_json.ts";
import { ConfigError } from "../../support/errors.ts";
import { readFolder } from "../../support/glob.ts";
import { COPY_FOLDER } from "../../support/own_files.ts";
import { dirname, resolve } from "../../support/paths.ts";
import { statOrUndefined } from "../../support/probe.ts";
import { VERSION } from "../../support/version.ts";
import type { Project } from "../../runner/launch/project.ts";
import { print } from "../reports/terminal.ts";
import { builtPackage } from "./built_package.ts";
import { denoJsonOf, shown } from "./config_file.ts";
import { keepInGit } from "./git_ignore.ts";

/** The file that marks the folder as Paddock's to replace. */
const MARK = "README.md";
const MARK_TEXT = `This folder is a copy of Paddock, written by "paddock add".`;

/** Earlier copies had the command under this name, which tasks and hooks may still use. */
const OLD_COMMAND = `import { runCommand } from "./run_command.js";

Deno.exit(await runCommand(Deno.args));
`;

/** The path of the command in a project's copy, from its root, if it has a copy. */
export function commandInCopy(root: string): string | undefined {
  return ["js", "ts"].map((ending) => `${COPY_FOLDER}/cli/main.${ending}`)
    .find((path) => statOrUndefined(resolve(root, path)));
}

/** Whether a project's copy knows a command, which one from an earlier release may not. */
export function copyHasCommand(root: string, name: string): boolean {
  return filesIn(resolve(root, COPY_FOLDER)).values()
    .some((text) => text.includes(`Usage: paddock ${name}`));
}

/** Makes or replaces a project's copy, and keeps Deno's tools out of it. */
export function addCopy(project: Project): void {
  const { root, layers: [{ deno }] } = project.config;
  const folder = resolve(root, COPY_FOLDER);
  const present = filesIn(folder);
  if (present.size > 0 && !present.get(MARK)?.startsWith(MARK_TEXT)) {
    throw new ConfigError(
      `${
        shown(folder)
      } is not Paddock's, and would be replaced. Move it, and run "paddock add" again.`,
    );
  }
  const files = filesToCopy();
  const isSame = files.size === present.size &&
    files.entries().every(([name, text]) => present.get(name) === text);
  if (!isSame) replaceFolder(folder, files);
  print(
    isSame
      ? `The copy of Paddock in ${shown(folder)} is up to date.\n`
      : `Copied Paddock ${VERSION} into ${shown(folder)}.\n`,
  );
  keepInGit(root, `${COPY_FOLDER}/`);
  const exclude = deno?.data.exclude ?? [];
  if (!exclude.some((path) => resolve(root, path) === folder)) {
    setJsonValue(denoJsonOf(project), ["exclude"], [
      ...exclude,
      `${COPY_FOLDER}/`,
    ]);
    print(`Added it to "exclude" in ${shown(denoJsonOf(project))}.\n`);
  }
}

/** The text of each file of a copy, by its path in that. */
function filesToCopy(): Map<string, string> {
  const files = filesIn(builtPackage());
  // Those serve npm, and a project that links the build.
  for (const name of ["cli/bin.js", "deno.json"]) files.delete(name);
  for (const [name, text] of files) {
    files.set(name, text.replace(NODE_IMPORT, withoutNodeImport));
  }
  return files
    .set("cli/main.ts", OLD_COMMAND)
    .set(
      MARK,
      `${MARK_TEXT}\nIt is version ${VERSION}. Commit it, and do not edit it.\n`,
    )
    .set(".gitattributes", "* linguist-vendored linguist-generated -text\n")
    // The project's own may ignore folders such as data/ and reports/.
    .set(".gitignore", "!*\n.DS_Store\n")
    // The project's own may say that a .js file is CommonJS. In a workspace,
    // Deno warns of a package that is neither a member nor a workspace itself.
    // As one, it also keeps Deno from installing the project's packages, and
    // running their scripts, when the command starts.
    .set(
      "package.json",
      `{ "type": "module", "private": true, "workspaces": [] }\n`,
    );
}

const NODE_IMPORT = /^import (\w+|\{[^}]*\}) from ("node:[^"]*");/gm;

/** Beside a package.json, Deno checks no import of a `node:` module unless the project has @types/node. */
function withoutNodeImport(_: string, names: string, module: string): string {
  return `var ${
    names.replaceAll(" as ", ": ")
  } = process.getBuiltinModule(${module});`;
}

/** Adds the text of each file at or below a path to a map, under a name for that path. */
function filesIn(
  path: string,
  name = "",
  files = new Map<string, string>(),
): Map<string, string> {
  if (statOrUndefined(path)?.isFile) {
    return files.set(name, Deno.readTextFileSync(path));
  }
  for (const entry of readFolder(path)) {
    filesIn(
      resolve(path, entry.name),
      name ? `${name}/${entry.name}` : entry.name,
      files,
    );
  }
  return files;
}

/** The old folder goes only once the new one is in its place. */
function replaceFolder(folder: string, files: Map<string, string>): void {
  const draft = Deno.makeTempDirSync({
    dir: dirname(folder),
    prefix: `${COPY_FOLDER}-`,
  });
  const [fresh, old] = [resolve(draft, "new"), resolve(draft, "old")];
  try {
    for (const [name, text] of files) {
      const path = resolve(fresh, name);
      Deno.mkdirSync(dirname(path), { recursive: true });
      Deno.writeTextFileSync(path, text);
    }
    if (statOrUndefined(folder)) Deno.renameSync(folder, old);
    Deno.renameSync(fresh, folder);
  } catch (error) {
    // If this fails too, the draft stays, and the error names the old copy in it.
    if (statOrUndefined(old)) Deno.renameSync(old, folder);
    Deno.removeSync(draft, { recursive: true });
    throw error;
  }
  Deno.removeSync(draft, { recursive: true });
}
