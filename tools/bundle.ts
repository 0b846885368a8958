// Deno pays for each module that it loads, and each test file loads the preload or
// the library anew. So the package has a few bundles, each of what loads together.

import * as esbuild from "esbuild";
import "npm:@xterm/headless@6.0.0/lib-headless/xterm-headless.mjs";
import "npm:js-tokens@^10.0.3";
import "npm:yaml@^2.8.1";
import { dirname, join, relative } from "node:path";
import { fileURLToPath } from "node:url";

/** The top of the checkout. */
export const ROOT: string = join(import.meta.dirname!, "..");

/** The modules that do something when they load, or have a default export. Each keeps its own file. */
const ENTRIES =
  `support/version mod register fixtures/fs/mod fixtures/fs/preload
  fixtures/terminal/host runner/in_test/recording/in_worker cli/main`.split(
    /\s+/,
  );

/** What loads before a test does. A module that two of these need goes into the shared bundle. */
const AT_START = [
  "mod",
  "runner/in_test/preload",
  "runner/in_test/recording/recording",
  "runner/in_test/locked/fit_to_flags",
  "fixtures/switches/install_switches",
];

const SHARED = "support/shared_bundle";

/**
 * Each bundle, with the modules that it starts from. It takes whatever they import
 * that no earlier bundle has, so imports never form a cycle. A module that is found
 * by its URL gives its bundle its name, and stack frames are recognised by folder.
 */
const BUNDLES: Record<string, string> = {
  "support/wrapping/switchboard": "support/wrapping/switchboard",
  [SHARED]: "support/own_files support/probe",
  "support/wrapping/wrappers": `support/wrapping/builtin_exports
    support/wrapping/guarded_stats support/wrapping/narrow_node_calls
    support/wrapping/skip_vacuum support/wrapping/watched_listing`,
  "runner/in_test/preload": "runner/in_test/preload",
  "runner/in_test/recording/recording": `runner/in_test/recording/recording
    runner/in_test/locked/fit_to_flags fixtures/switches/install_switches`,
  "support/library_bundle": "mod",
  "snapshot/update/inline_edit": `snapshot/update/inline_edit
    snapshot/store/route runner/in_test/snapshot_host runner/in_test/child_messages`,
  "fixtures/programs_bundle": `permissions/config/find_config
    permissions/broker/fake_broker permissions/broker/scripted_client
    fixtures/program/deny_each fixtures/tree/real_tree fixtures/input/key_reader
    runner/library/standalone runner/library/child_run`,
  "permissions/broker/named_pipe": "permissions/broker/named_pipe",
  "support/data/parse_yaml": "support/data/parse_yaml",
  "fixtures/terminal_bundle":
    "fixtures/terminal/session fixtures/tty/fake_terminal",
  "fixtures/fakes_bundle": `fixtures/env/fake_env fixtures/network/fake_network
    fixtures/subprocess/fake_programs`,
  "fixtures/system_bundle": "fixtures/fs/mod fixtures/system/deny_each",
  "cli/run_command": `cli/run_command cli/commands/test_command
    cli/commands/check cli/commands/learn`,
  "cli/commands_bundle": `cli/session/watch cli/commands/accept cli/commands/add
    cli/commands/diff cli/commands/explain cli/commands/init cli/commands/merge
    cli/commands/packages cli/commands/review cli/commands/scan cli/commands/sync`,
  "lock/scan/read_script": "lock/scan/read_script",
};

const folderOf = (specifier: string, up: string) =>
  join(fileURLToPath(import.meta.resolve(specifier)), up);

/** The packages that go into a bundle, each with its folder, its ES module and its licence. */
const VENDORED = {
  "js-tokens": [folderOf("npm:js-tokens@^10.0.3", ".."), "index.js", "LICENSE"],
  yaml: [folderOf("npm:yaml@^2.8.1", "../.."), "browser/index.js", "LICENSE"],
  "@xterm/headless": [
    folderOf(
      "npm:@xterm/headless@6.0.0/lib-headless/xterm-headless.mjs",
      "../..",
    ),
    "lib-headless/xterm-headless.mjs",
    // Its notice is at the top of its module, and stays there.
    "",
  ],
} as Record<string, string[]>;

/** Paddock's licence, and those of the packages in its bundles. */
export function licenses(): string {
  const others = Object.entries(VENDORED).filter(([, [, , file]]) => file)
    .map(([name, [folder, , file]]) =>
      `\nThis build contains ${name}:\n\n${
        Deno.readTextFileSync(join(folder, file))
      }`
    );
  return Deno.readTextFileSync(join(ROOT, "LICENSE")) + others.join("");
}

const sourceOf = (module: string) => join(ROOT, `${module}.ts`);

/** The text of each script of the package, by its path there. */
export async function bundleScripts(): Promise<Map<string, string>> {
  const homes = await assignModules();
  const homeOf = (path: string): string => {
    if (homes.has(path)) return homes.get(path)!;
    throw new Error(`${path} is in no bundle. Add it to BUNDLES.`);
  };
  const scripts = new Map<string, string>();
  for (const home of new Set(homes.values())) {
    // What imports a bundle by URL expects the module of that name, wherever it went.
    const modules = [...homes.keys()].filter((path) =>
      homes.get(path) === home || path === sourceOf(home)
    );
    // Its own `export *` would hand out whole bundles, so the library's names are listed.
    const contents = home === "mod"
      ? `import "./support/version.ts"; ${await reexports(homeOf)}`
      : modules.map((path) => `export * from ${JSON.stringify(path)};`).join(
        "\n",
      );
    const { outputFiles } = await build(
      ENTRIES.includes(home) && home !== "mod" ? sourceOf(home) : { contents },
      (path, isDynamic) =>
        isDynamic || homeOf(path) !== home
          ? specifier(home, homeOf(path))
          : undefined,
    );
    scripts.set(`${home}.js`, outputFiles![0].text);
  }
  await esbuild.stop();
  return scripts;
}

/** For each source file, the script that it goes into. */
async function assignModules(): Promise<Map<string, string>> {
  const homes = new Map(ENTRIES.map((entry) => [sourceOf(entry), entry]));
  const atStart = (await Promise.all(AT_START.map(importedBy))).flat();
  const shared = atStart.filter((path, index) => atStart.indexOf(path) < index);
  for (const [home, starts] of Object.entries(BUNDLES)) {
    const reached = await Promise.all(starts.split(/\s+/).map(importedBy));
    for (const path of [...reached.flat(), ...home === SHARED ? shared : []]) {
      // The modules that wrap functions are recognised by their folder.
      const isWrapper = /[/\\]support[/\\]wrapping[/\\]/.test(path);
      if (!homes.has(path) && (home !== SHARED || !isWrapper)) {
        homes.set(path, home);
      }
    }
  }
  for (const entry of ENTRIES) {
    for (const path of await importedBy(entry)) {
      if (!homes.has(path)) homes.set(path, entry);
    }
  }
  return homes;
}

/** A module's source file, and those of all that it imports statically. */
async function importedBy(module: string): Promise<string[]> {
  const { metafile } = await build(
    sourceOf(module),
    (path, isDynamic) => isDynamic ? path : undefined,
  );
  return Object.keys(metafile!.inputs).filter((name) => name.endsWith(".ts"))
    .map((name) => join(ROOT, name));
}

/** Statements that export each of the library's names from the bundle that has it. */
async function reexports(homeOf: (path: string) => string): Promise<string> {
  const namesIn = async (path: string, isDeep: boolean) => {
    const { metafile } = await build(
      path,
      (other, isDynamic) => isDeep && !isDynamic ? undefined : other,
    );
    return Object.values(metafile!.outputs)[0].exports;
  };
  const names = new Set(await namesIn(sourceOf("mod"), true));
  const statements = [];
  for (const path of await importedBy("mod")) {
    if (homeOf(path) === "mod") continue;
    const exported = (await namesIn(path, false)).filter((name) =>
      names.delete(name)
    );
    statements.push(`export { ${exported} } from ${JSON.stringify(path)};`);
  }
  return statements.filter((text) => !text.includes("{  }")).join("\n");
}

/** Runs esbuild. For a source file that is to stay outside, `outside` gives the specifier to import in its place. */
function build(
  input: string | { contents: string },
  outside: (path: string, isDynamic: boolean) => string | undefined,
): Promise<esbuild.BuildResult> {
  const resolve = ({ path, resolveDir, kind }: esbuild.OnResolveArgs) => {
    const name = /^npm:(@?[^@]+)/.exec(path)?.[1];
    if (name) {
      const [folder, module] = VENDORED[name] ?? [];
      return folder
        ? { path: join(folder, module) }
        : { path: name, external: true };
    }
    if (!path.endsWith(".ts") || kind === "entry-point") return undefined;
    const kept = outside(
      path.startsWith(".") ? join(resolveDir, path) : path,
      kind === "dynamic-import",
    );
    return kept ? { path: kept, external: true } : undefined;
  };
  return esbuild.build({
    ...typeof input === "string"
      ? { entryPoints: [input] }
      : { stdin: { ...input, resolveDir: ROOT } },
    absWorkingDir: ROOT,
    bundle: true,
    format: "esm",
    external: ["node:*"],
    legalComments: "inline",
    write: false,
    metafile: true,
    plugins: [{
      name: "paddock",
      setup: (build) => build.onResolve({ filter: /./ }, resolve),
    }],
  });
}

function specifier(from: string, to: string): string {
  return relative(dirname(from), `${to}.js`).replaceAll("\\", "/")
    .replace(/^(?!\.)/, "./");
}
