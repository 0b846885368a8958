// How a fresh clone installs a project's dependencies: first with no install script, and after the scan with them.

import { resolve } from "../../support/paths.ts";
import { statOrUndefined } from "../../support/probe.ts";
import { readTextIfPresent } from "../../support/text_file.ts";
import { posixQuote } from "../../permissions/policy/flags.ts";
import type { Places } from "../../lock/file/places.ts";
import { mappedImports } from "../../lock/store/dependencies.ts";
import { isIgnored } from "./git_ignore.ts";
import { importArgs } from "./import_hosts.ts";
import type { TaskSuite } from "./suite.ts";

/** One installer's two shell commands. */
export interface Install {
  withoutScripts: string;
  /** Installs the same versions again, and runs the scripts that a plain install runs. */
  withScripts: string;
}

const NPM: Install = {
  // npm 10 runs the "prepare" script of a member or a git dependency in spite of --ignore-scripts.
  withoutScripts: "npm ci --ignore-scripts --script-shell=/usr/bin/true",
  withScripts: "npm ci",
};

const PNPM: Install = {
  withoutScripts: "corepack pnpm install --frozen-lockfile --ignore-scripts",
  // pnpm builds no package that is already in place.
  withScripts: "rm -rf node_modules && corepack pnpm install --frozen-lockfile",
};

const YARN_1: Install = {
  // The flag --ignore-scripts does not reach a git dependency. That is left unbuilt, so it must not stay in the cache.
  withoutScripts:
    `YARN_IGNORE_SCRIPTS=true corepack yarn install --frozen-lockfile --cache-folder "$(mktemp -d)"`,
  withScripts: "corepack yarn install --frozen-lockfile --force",
};

function yarnBerry(root: string): Install {
  const settings = readTextIfPresent(resolve(root, ".yarnrc.yml")) ?? "";
  // Plug'n'Play keeps packages in archives, which the scan does not read.
  const linker = /^nodeLinker:\s*["']?(?:node-modules|pnpm)/m.test(settings)
    ? ""
    : "YARN_NODE_LINKER=node-modules ";
  return {
    // Should Yarn 1 start instead, it would ignore --mode and --immutable, but it stops at --frozen-lockfile.
    withoutScripts:
      `${linker}corepack yarn install --frozen-lockfile --mode=skip-build`,
    withScripts: "corepack yarn install --immutable",
  };
}

function deno(configArgs: string[], hostArgs: string[]): Install {
  const command = (...args: string[]) =>
    ["deno", "install", ...configArgs, ...args].map(posixQuote).join(" ");
  return {
    // Deno has no --ignore-scripts. This list replaces config's "allowScripts", and npm allows no package that name.
    withoutScripts: command("--allow-scripts=npm:_", ...hostArgs),
    // Even with no deno.lock, it then takes no release that came out after the scan.
    withScripts: command("--cached-only"),
  };
}

/** The install of the package manager whose lock file a clone has. */
function managerIn(root: string): Install | undefined {
  const has = (name: string) =>
    statOrUndefined(resolve(root, name)) && !isIgnored(root, name);
  if (has("package-lock.json")) return NPM;
  if (has("pnpm-lock.yaml")) return PNPM;
  if (!has("yarn.lock")) return undefined;
  return /^__metadata:/m.test(Deno.readTextFileSync(resolve(root, "yarn.lock")))
    ? yarnBerry(root)
    : YARN_1;
}

/** The installs that a project needs, in order. */
export function installsFor(suite: TaskSuite, places: Places): Install[] {
  const manager = managerIn(suite.root);
  const own = deno(suite.lockArgs, importArgs(places));
  if (!manager) return [own];
  // A manager knows only of package.json, and a JSR package may depend on npm's.
  const hasOwnImports = mappedImports(places)
    .some((specifier) => /^(?:npm|jsr):/.test(specifier));
  return hasOwnImports ? [manager, own] : [manager];
}
