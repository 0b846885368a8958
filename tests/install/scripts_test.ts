// With each real installer, init's workflow runs no install script before the scan has passed.

import assert from "node:assert/strict";
import { dirname } from "node:path";
import { expectRun, project } from "../helpers.ts";
import { startRegistry } from "../registry.ts";
import { expectGreen, job, repository, run } from "./github_job.ts";

const TOOLS = {
  npm10: "npm:npm@10.9.2",
  pnpm10: "npm:pnpm@10.34.10",
  pnpm: "12.30.1",
  yarn: "1.22.22",
  "@yarnpkg/cli-dist": "4.18.1",
};
const EVENTS = ["preinstall", "install", "postinstall", "prepare"];

/** Scripts that each write a line to the file that $RAN names. */
const scripts = (name, events) =>
  Object.fromEntries(
    events.map((event) => [event, `echo ${name}:${event} >> $RAN`]),
  );

const pnpm = (program) => ({
  program,
  install: "corepack pnpm install --no-frozen-lockfile --ignore-scripts",
  files: (origin) => ({
    "pnpm-workspace.yaml":
      `packages: [member]\nregistry: ${origin}\nallowBuilds: { pad: true }\n`,
  }),
});
const berry = (linker, config) => ({
  program: "@yarnpkg/cli-dist/bin/yarn.js",
  install: "corepack yarn install --no-immutable --mode=skip-build" +
    (config ? " && deno install --allow-scripts=npm:_" : ""),
  config,
  events: EVENTS.slice(0, 3),
  files: (origin) => ({
    ".yarnrc.yml": `nodeLinker: ${linker}\nnpmRegistryServer: ${origin}
unsafeHttpWhitelist: [127.0.0.1]\nenableScripts: true\nenableTelemetry: false\n`,
  }),
});
const deno = (config) => ({
  install: "deno install --allow-scripts=npm:_",
  config,
  events: EVENTS.slice(0, 3),
});

/**
 * For each installer: the program behind its command, how a developer installs,
 * which of the project's own scripts a plain install runs, and whether to try a git dependency.
 */
const INSTALLERS = {
  "npm": { install: "npm install --ignore-scripts" },
  "npm 10": {
    program: "npm10/bin/npm-cli.js",
    takesGit: true,
    install: "npm install --ignore-scripts",
  },
  "pnpm 10": pnpm("pnpm10/bin/pnpm.cjs"),
  "pnpm 12": pnpm("pnpm/bin/pnpm.mjs"),
  "Yarn 1": {
    program: "yarn/bin/yarn.js",
    takesGit: true,
    install: "corepack yarn install --ignore-scripts",
    env: (origin) => ({
      YARN_REGISTRY: origin,
      YARN_DISABLE_SELF_UPDATE_CHECK: "true",
    }),
  },
  "Yarn 4": berry("node-modules"),
  "Yarn 4, Plug'n'Play": berry("pnp", { nodeModulesDir: "none" }),
  "Deno": deno({ allowScripts: true }),
  "Deno, which installs as it starts": deno({
    allowScripts: true,
    nodeModulesDir: "auto",
    lock: false,
  }),
};

/** The variables of a machine with empty caches, whose registry is on loopback. */
function machine(home, tools, origin, { program, env }) {
  Deno.mkdirSync(`${home}/bin`, { recursive: true });
  Deno.writeTextFileSync(`${home}/ran`, "");
  if (program) {
    // Corepack would fetch the manager from the registry, which here has none.
    const [name, shift] = program.startsWith("npm")
      ? ["npm", ""]
      : ["corepack", "shift; "];
    Deno.writeTextFileSync(
      `${home}/bin/${name}`,
      `#!/bin/sh\n${shift}exec node ${tools.dir}/node_modules/${program} "$@"`,
      { mode: 0o755 },
    );
  }
  return {
    CI: "true",
    HOME: home,
    DENO_DIR: `${home}/deno`,
    PATH: `${home}/bin:${dirname(Deno.execPath())}:${Deno.env.get("PATH")}`,
    RAN: `${home}/ran`,
    NPM_CONFIG_REGISTRY: origin,
    npm_config_registry: origin,
    npm_config_audit: "false",
    ...env?.(origin),
  };
}

Deno.test("no install script runs unread", async (t) => {
  using tools = project({ "package.json": { dependencies: TOOLS } });
  expectRun(
    await run(
      tools,
      "npm install --no-audit --prefer-offline --ignore-scripts",
    ),
    0,
  );
  for (const [name, installer] of Object.entries(INSTALLERS)) {
    await t.step(name, () => tryUpdate(tools, installer));
  }
});

async function tryUpdate(tools, installer) {
  const { install, config = {}, events = EVENTS, files, takesGit } = installer;
  await using registry = startRegistry();
  using homes = project();
  const on = (name) =>
    machine(homes.path(name), tools, registry.origin, installer);
  const ranOn = (name) => homes.read(`${name}/ran`).split("\n").filter(Boolean);
  using source = project({
    "package.json": {
      name: "from-git",
      version: "1.0.0",
      files: ["index.js"],
      scripts: { prepare: "echo git:prepare >> $RAN && echo > index.js" },
    },
  });
  expectRun(
    await run(source, "git init -q && git add . && git commit -qm a"),
    0,
  );
  const fromGit = takesGit && { "from-git": `git+file://${source.dir}` };
  const manifest = (pad) => ({
    name: "app",
    version: "1.0.0",
    private: true,
    type: "module",
    workspaces: ["member"],
    dependencies: { pad, ...fromGit },
    scripts: scripts("app", EVENTS),
  });
  registry.npm({ name: "pad", version: "1.0.0" }, { "index.js": "" });
  using p = await repository(
    {
      ...files?.(registry.origin),
      "deno.json": config,
      "package.json": manifest("1.0.0"),
      "member/package.json": {
        name: "member",
        version: "1.0.0",
        scripts: scripts("member", ["prepare"]),
      },
      "a_test.js": `import "pad"; ${
        takesGit ? `import "from-git";` : ""
      } Deno.test("a", () => {});`,
    },
    `${install}\nprintf '!.yarnrc.yml\\n!*.lock\\n' >> .gitignore`,
    on("developer"),
  );

  // The test passes only after the script, unless it uses Deno's cache, where none runs.
  registry.npm({
    name: "pad",
    version: "1.0.1",
    scripts: { postinstall: "echo pad:postinstall >> $RAN && echo > built.js" },
  }, {
    "index.js": config.nodeModulesDir === "none"
      ? ""
      : `require("./built.js");`,
  });
  p.write("package.json", manifest("1.0.1"));
  expectRun(await run(p, `${install} && git commit -qam update`, on("bot")), 0);
  const red = await job(p, "main", { env: on("red") });
  assert.deepEqual(
    red.failed,
    ["deno run -A .paddock/cli/main.js scan"],
    red.log,
  );
  assert.match(red.summary, /npm:pad[^]*gh run download/);
  assert.deepEqual(ranOn("red"), []);

  const [accept] = /deno .*accept(?= \/tmp\/paddock-7\/)/.exec(red.summary);
  Deno.writeTextFileSync(`${p.tmp}/report.json`, red.report);
  expectRun(
    await run(
      p,
      `${accept} ${p.tmp}/report.json && git commit -qam accept`,
      on("reviewer"),
    ),
    0,
  );
  assert.deepEqual(ranOn("reviewer"), []);

  expectGreen(await job(p, "main", { env: on("green") }), /pad/);
  assert.deepEqual(
    ranOn("green").filter((line) => !/^(?:member|git):/.test(line)).sort(),
    ["pad:postinstall", ...events.map((event) => `app:${event}`)].sort(),
  );
}

for (const nodeModulesDir of ["manual", "auto"]) {
  Deno.test(`what npm installs is scanned, though Deno has another version, in ${nodeModulesDir} mode`, async () => {
    await using registry = startRegistry();
    using homes = project();
    const on = (name) =>
      machine(homes.path(name), undefined, registry.origin, {});
    for (const name of ["pad", "own"]) {
      registry.npm({ name, version: "1.0.0" }, { "index.js": "" });
    }
    using p = await repository(
      {
        "deno.json": { nodeModulesDir, imports: { own: "npm:own@1" } },
        "package.json": { dependencies: { pad: "1" } },
        "a_test.js": `Deno.test("a", () => {});`,
      },
      "npm install && deno install && echo '!deno.lock' >> .gitignore",
      on("developer"),
    );
    registry.npm({
      name: "pad",
      version: "1.0.1",
      scripts: scripts("pad", ["postinstall"]),
    }, {});
    const update =
      "rm -r node_modules && npm update --ignore-scripts && git commit -qam update";
    expectRun(await run(p, update, on("bot")), 0);
    const { summary, log } = await job(p, "main", { env: on("red") });
    assert.match(summary, /npm:pad[^]*gh run download/, log);
    assert.equal(homes.read("red/ran"), "");
  });
}
