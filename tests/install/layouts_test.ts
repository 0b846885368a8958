// One project, installed by each real package manager, has one lock.

import assert from "node:assert/strict";
import { expectRun, project } from "../helpers.ts";

const MANAGERS = {
  pnpm: "10.34.10",
  yarn: "1.22.22",
  "@yarnpkg/cli-dist": "4.18.1",
  bun: "1.5.0",
};

const FILES = {
  "package.json": {
    name: "app",
    private: true,
    type: "module",
    dependencies: {
      settings: "npm:dotenv@16.4.7",
      // It wants string-width in two versions, one of them under an alias.
      "@isaacs/cliui": "8.0.2",
      JSONStream: "1.3.5",
      // It bundles all its dependencies.
      npm: "10.9.2",
    },
  },
  ".env": "TITLE=Notes",
  "a_test.js": `import { createRequire } from "node:module";
    import settings from "settings";
    const from = (name) => createRequire(import.meta.resolve(name));
    const write = (path) => Deno.openSync(path, { write: true }).close();
    Deno.test("an alias", () => void settings.config());
    Deno.test("a bundled package", () => {
      const { WriteStreamSync } = from("npm/package.json")("fs-minipass");
      new WriteStreamSync("out.txt").end();
    });
    Deno.test("paths", () => {
      write(from("settings").resolve("./main.js"));
      write(from("JSONStream").resolve("./package.json"));
      write(from("@isaacs/cliui").resolve("string-width-cjs"));
      write(from("npm/package.json").resolve("ci-info"));
    });`,
};

async function run(cwd, [program, ...args], env = {}) {
  const output = await new Deno.Command(program, { args, cwd, env }).output();
  const decoder = new TextDecoder();
  assert(
    output.success,
    decoder.decode(output.stdout) + decoder.decode(output.stderr),
  );
}

Deno.test("every manager's layout gives the same lock", async (t) => {
  using tools = project({ "package.json": { dependencies: MANAGERS } });
  const npm = ["npm", "install", "--no-audit", "--no-fund", "--prefer-offline"];
  await run(tools.dir, npm);
  const tool = (path) => tools.path(`node_modules/${path}`);
  const berry = ["node", tool("@yarnpkg/cli-dist/bin/yarn.js")];
  const bun = [tool(".bin/bun"), "install", "--linker"];
  const deno = [Deno.execPath(), "install"];
  const layouts = {
    "npm": { command: npm },
    "npm, nested": { command: [...npm, "--install-strategy=nested"] },
    "npm, linked": { command: [...npm, "--install-strategy=linked"] },
    "pnpm": { command: ["node", tool("pnpm/bin/pnpm.cjs"), "install"] },
    "Yarn 1": { command: ["node", tool("yarn/bin/yarn.js")] },
    "Yarn, node-modules": { command: berry, linker: "node-modules" },
    "Yarn, pnpm": { command: berry, linker: "pnpm" },
    "Bun, hoisted": { command: [...bun, "hoisted"] },
    "Bun, isolated": { command: [...bun, "isolated"] },
    "Deno": { command: deno, nodeModulesDir: "auto" },
    "Deno's cache": { command: deno, nodeModulesDir: "none" },
  };
  let first;
  for (const [name, layout] of Object.entries(layouts)) {
    await t.step(name, async () => {
      const { command, linker, nodeModulesDir = "manual" } = layout;
      using p = project({
        ...FILES,
        "deno.json": { lock: false, nodeModulesDir },
      });
      await run(
        p.dir,
        command,
        linker &&
          { YARN_NODE_LINKER: linker, YARN_ENABLE_IMMUTABLE_INSTALLS: "false" },
      );
      expectRun(await p.paddock(["learn", "--no-check"]), 0);
      const lock = p.read("paddock.lock");
      const keys = Object.keys(JSON.parse(lock).packages);
      if (linker === "node-modules") {
        // This linker throws a bundle away, and installs the registry's packages in its place.
        assert.deepEqual(keys, ["npm:dotenv", "npm:fs-minipass"]);
      } else {
        assert.deepEqual(keys, ["npm:dotenv", "npm:npm"]);
        const [found, expected] = [lock, first ??= lock].map((text) =>
          JSON.parse(text)
        );
        // Yarn also installs each bundled package by itself, and those have abilities.
        if (name.startsWith("Yarn")) {
          expected.abilities = { ...found.abilities, ...expected.abilities };
        }
        assert.deepEqual(found, expected);
      }
      expectRun(await p.paddock(["test", "--locked", "--no-check"]), 0);
    });
  }
});
