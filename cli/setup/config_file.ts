// The project's deno.json, as the commands that set a project up edit it.

import { displayFile } from "../../support/data/document.ts";
import { setJsonValue } from "../../support/data/edit_json.ts";
import { ConfigError, formatFailure } from "../../support/errors.ts";
import { resolve } from "../../support/paths.ts";
import { peekTmp } from "../../support/probe.ts";
import { processSet, SET_NAME } from "../../runner/launch/process_set.ts";
import { Project } from "../../runner/launch/project.ts";
import type { Args } from "../options/args.ts";
import { takeConfigChoice } from "../options/test_options.ts";
import { print, printWarning } from "../reports/terminal.ts";

/** Gives a function that loads a command line's project, as it is by then. */
export function takeProject(
  args: Args,
  command: string,
): () => Promise<Project> {
  if (args.positional.length > 0) {
    throw new ConfigError(
      `"paddock ${command}" takes no arguments. See "paddock ${command} --help".`,
    );
  }
  const { denoJson } = takeConfigChoice(args);
  return () => Project.load(peekTmp()!, denoJson);
}

/** The path of the root's deno.json, which need not exist yet. */
export function denoJsonOf({ config }: Project): string {
  return config.layers[0].deno?.path ?? resolve(config.root, "deno.json");
}

/** A path for a message. */
export function shown(path: string): string {
  return displayFile(path, Deno.cwd());
}

/** Writes the set that `deno test -P=paddock` needs. */
export function syncSet(project: Project): void {
  const path = denoJsonOf(project);
  const { set, notes } = processSet(project, path);
  for (const note of notes) printWarning(note);
  print(
    setJsonValue(path, ["permissions", SET_NAME], set)
      ? `Wrote the permission set "${SET_NAME}" to ${
        shown(path)
      }, for "deno test -P=${SET_NAME}".\n`
      : `The permission set "${SET_NAME}" in ${shown(path)} is up to date.\n`,
  );
}

/** Says whether that set is what the profiles need, and prints how it differs. */
export function checkSet(project: Project): boolean {
  const path = denoJsonOf(project);
  const stored = project.config.layers[0].deno?.data.permissions?.[SET_NAME];
  const [before, after] = [stored ?? {}, processSet(project, path).set].map((
    set,
  ) =>
    new Set(
      Object.entries(set).flatMap(([kind, entries]) =>
        [entries].flat().map((entry) =>
          `${kind} ${entry === true ? "(all)" : JSON.stringify(entry)}`
        )
      ),
    )
  );
  const rows = {
    lacks: [...after.difference(before)].join("\n"),
    extra: [...before.difference(after)].join("\n"),
  };
  const subject = `The permission set "${SET_NAME}" in ${shown(path)}`;
  const isCurrent = !rows.lacks && !rows.extra;
  print(
    `${
      isCurrent
        ? `${subject} is up to date.`
        : formatFailure(`${subject} is ${stored ? "out of date" : "missing"}`, {
          ...rows,
          fix: `run "paddock sync"`,
        })
    }\n`,
  );
  return isCurrent;
}
