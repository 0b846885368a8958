import { isOwnModule } from "../../support/own_files.ts";
import { resolve, toFileUrl } from "../../support/paths.ts";
import { readIfPresent } from "../../support/text_file.ts";

const ASKS_SYSTEM =
  /\bDeno\.build\b|\b(?:process|os)\.platform\b|\bos\.type\(|\bplatform\(\)/;

/** Gives a test of whether some modules have code of the project that asks which system it is on. */
export function variesBySystem(): (modules: Iterable<string>) => boolean {
  const answers = new Map<string, boolean>();
  const asks = (module: string): boolean => {
    if (!answers.has(module)) {
      const isProjects = module === resolve(module) &&
        !isOwnModule(toFileUrl(module));
      const source = isProjects ? readIfPresent(module) : undefined;
      answers.set(module, ASKS_SYSTEM.test(new TextDecoder().decode(source)));
    }
    return answers.get(module)!;
  };
  return (modules) => [...modules].some(asks);
}
