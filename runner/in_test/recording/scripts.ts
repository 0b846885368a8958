// As much as a test process needs to know about whose a script is. The recorder has the last word.

import { fromFileUrl, isWithin, resolve } from "../../../support/paths.ts";
import type { RecordingPlan } from "../../protocol/journal_messages.ts";

const IN_NODE_MODULES = /[/\\]node_modules(?:[/\\](?!.*\.\.)|$)/;

/** A folder in node_modules, or else a path or a URL up to its version, or else a URL's origin. */
const PACKAGE_FOLDER =
  /^.*[/\\]node_modules[/\\](?:@[^/\\]+[/\\])?[^/\\]+|^(?:https?:\/\/[^/]*|(?!https?:)).*?[/@]v?\d+\.\d+\.\d[^/\\]*|^https?:\/\/[^/]*/;

/** Whether a path is in an npm package. Deno lets `require()` read those with no permission. */
export function isInstalled(path: string, { denoDir }: RecordingPlan): boolean {
  return IN_NODE_MODULES.test(path) ||
    (!!denoDir && isWithin(resolve(path), resolve(denoDir, "npm")));
}

/** The folder or the URL of the package that has a script, if the script is a package's. */
export function packageFolderOf(
  script: string,
  plan: RecordingPlan,
): string | undefined {
  const path = script.startsWith("file:") ? fromFileUrl(script) : script;
  if (/^https?:/.test(path) || isInstalled(path, plan)) {
    return PACKAGE_FOLDER.exec(path)?.[0] ?? path;
  }
  return plan.localPackages.find((folder) =>
    isWithin(path, folder) && !isWithin(plan.root, folder)
  );
}
