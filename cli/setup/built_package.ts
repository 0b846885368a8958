import { createHash } from "node:crypto";
import { ConfigError } from "../../support/errors.ts";
import { readFolder } from "../../support/glob.ts";
import { IS_BUILT, OWN_CODE, ownFile } from "../../support/own_files.ts";
import { fromFileUrl, resolve } from "../../support/paths.ts";
import { peekTmp, statOrUndefined } from "../../support/probe.ts";
import { placesOf } from "../../lock/file/places.ts";
import { printErr } from "../reports/terminal.ts";

/** What a build depends on, beside the code. */
const BUILD_INPUTS = ["tools/", "deno.", "package.json", "LICENSE"];

/**
 * The folder of the built package. A checkout is built first, which takes some
 * seconds, so the result is kept in Deno's cache until its source changes.
 */
export function builtPackage(): string {
  const script = ownFile("tools/build.ts");
  const isOnDisk = script.startsWith("file:");
  const root = isOnDisk ? resolve(fromFileUrl(ownFile(""))) : "";
  if (isOnDisk && IS_BUILT) return root;
  if (!isOnDisk || !statOrUndefined(fromFileUrl(script))) {
    throw new ConfigError(
      `Only a checkout or a build of Paddock can be copied. Install one with "deno install -g -A -n paddock <checkout>/cli/main.ts".`,
    );
  }
  const cache = placesOf([root], "").denoDir ?? peekTmp()!;
  const builds = resolve(cache, "paddock", "builds");
  const folder = resolve(builds, digestOf(root));
  if (statOrUndefined(folder)) return folder;

  printErr("Building Paddock, once for this version of the checkout.\n");
  Deno.mkdirSync(builds, { recursive: true });
  const draft = Deno.makeTempDirSync({ dir: builds, prefix: "draft-" });
  const { success, stderr } = new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", "-q", script, draft],
    cwd: root,
  }).outputSync();
  // Another command may have built it meanwhile.
  if (success && !statOrUndefined(folder)) Deno.renameSync(draft, folder);
  else Deno.removeSync(draft, { recursive: true });
  if (success) return folder;
  throw new ConfigError(
    `Cannot build Paddock in ${root}. The build needs tar, and downloads esbuild from npm.\n${
      new TextDecoder().decode(stderr).trim()
    }`,
  );
}

function digestOf(root: string): string {
  const hash = createHash("sha256");
  const visit = (path: string): void => {
    for (const { name, isDirectory } of readFolder(resolve(root, path))) {
      const child = path + name + (isDirectory ? "/" : "");
      if (
        ![...OWN_CODE, ...BUILD_INPUTS].some((start) => child.startsWith(start))
      ) continue;
      if (isDirectory) visit(child);
      else hash.update(child).update(Deno.readFileSync(resolve(root, child)));
    }
  };
  visit("");
  return hash.digest("hex").slice(0, 32);
}
