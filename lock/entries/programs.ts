// Finds programs as Deno does, and names them in the lock in a way that works
// with any `PATH`.

import { readFolder } from "../../support/glob.ts";
import {
  basename,
  comparable,
  dirname,
  IS_WINDOWS,
  isWithin,
  resolve,
} from "../../support/paths.ts";
import { peekEnv, statOrUndefined } from "../../support/probe.ts";
import type { Call } from "../../runner/protocol/journal_messages.ts";
import { type Places, toLockPath } from "../file/places.ts";

const SYSTEM_FOLDERS = IS_WINDOWS ? [] : ["/bin", "/usr/bin"];

function foldersOn(path = peekEnv("PATH") ?? ""): string[] {
  return path.split(IS_WINDOWS ? ";" : ":").filter(Boolean);
}

function findIn(folders: string[], name: string): string[] {
  const endings = IS_WINDOWS
    ? ["", ...(peekEnv("PATHEXT") ?? ".EXE").toLowerCase().split(";")]
    : [""];
  return folders.flatMap((folder) =>
    endings.map((ending) => resolve(folder, name + ending))
  ).filter(isProgram);
}

function isProgram(path: string): boolean {
  const info = statOrUndefined(path);
  return !!info?.isFile && (IS_WINDOWS || (info.mode! & 0o111) !== 0);
}

/** The path itself or, for a folder, each program below it. `--allow-run` does not take a folder. */
export function programsAt(path: string): string[] {
  if (!statOrUndefined(path)?.isDirectory) return [path];
  return readFolder(path).flatMap(({ name }) => programsAt(resolve(path, name)))
    .filter((file) => isProgram(file) && (!IS_WINDOWS || /\.exe$/i.test(file)));
}

/**
 * The programs that a `run` grant without a path stands for: each with that
 * name on `PATH` or in the system's folders.
 */
export function programsNamed(name: string): string[] {
  return [...new Set(findIn([...foldersOn(), ...SYSTEM_FOLDERS], name))];
}

/**
 * The program that a call runs: the name as typed if this process would find
 * the same program by that name, and otherwise a path.
 */
export function locateProgram(
  typed: string,
  cwd: string,
  program: Call["program"],
): string {
  const from = program?.cwd ?? cwd;
  if (basename(typed) !== typed) return resolve(from, typed);
  const folders = foldersOn(program?.path).map((at) => resolve(from, at));
  const [found] = findIn(folders, typed);
  const isLocal = found?.includes("node_modules") && found !== Deno.execPath();
  return found && (isLocal || !programsNamed(typed).includes(found))
    ? found
    : typed;
}

/** Whether the program that a call names does not exist. */
export function isMissingProgram(
  typed: string,
  cwd: string,
  program: Call["program"],
): boolean {
  const located = locateProgram(typed, cwd, program);
  return /^[^\0{]+$/.test(typed) &&
    (basename(located) === located
      ? programsNamed(located).length === 0
      : findIn([dirname(located)], basename(located)).length === 0 &&
        !statOrUndefined(located));
}

/** A program as the lock writes it. */
export function toLockProgram(program: string, places: Places): string {
  if (basename(program) === program) return withoutEnding(program);
  const path = toLockPath(program, places);
  const isInstalled = !/^\{(?:deno\}|npm:|tmp)/.test(path) &&
    !isWithin(program, places.root) &&
    [...foldersOn(), ...SYSTEM_FOLDERS].some((folder) =>
      comparable(resolve(folder)) === comparable(dirname(program))
    );
  if (!isInstalled) return path;
  return withoutEnding(basename(program));
}

function withoutEnding(name: string): string {
  return IS_WINDOWS ? name.replace(/\.(?:exe|com|cmd|bat)$/i, "") : name;
}
