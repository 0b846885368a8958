// From nothing to a failing check, by the README's commands and with an empty home folder.

import { expectRun, project } from "../helpers.ts";
import { bash, blocksOf } from "../shell.ts";

const COMMANDS = blocksOf("README.md").flatMap(([, text]) =>
  text.match(/^(?:deno install -g|paddock (?:add|init)).*/gm) ?? []
).join("\n");

const manifest = (version) => ({
  type: "module",
  dependencies: { dotenv: version },
});
const imports = (version) => ({ imports: { dotenv: `npm:dotenv@${version}` } });

/** For each shape of project: its files with a release of dotenv, and how it installs. */
const SHAPES = {
  "deno.json alone": [(version) => ({ "deno.json": imports(version) }), "true"],
  "package.json and deno install": [
    (version) => ({ "package.json": manifest(version) }),
    "deno install",
  ],
  "package.json and npm": [
    (version) => ({ "package.json": manifest(version) }),
    "npm install --no-audit",
  ],
  "a workspace": [
    (version) => ({
      "deno.json": { workspace: ["app"] },
      "app/deno.json": imports(version),
    }),
    "true",
  ],
};

for (const [name, [filesWith, install]] of Object.entries(SHAPES)) {
  Deno.test(`the README leads to a caught update, with ${name}`, async () => {
    using p = project({
      ...filesWith("16.0.3"),
      ".env": "A=1",
      "app/a_test.ts":
        `import dotenv from "dotenv";\nDeno.test("loads", () => void dotenv.config());`,
    });
    const run = (commands) =>
      bash(commands, p, p.tmp, { DENO_DIR: `${p.tmp}/cache` });
    const started = performance.now();
    expectRun(await run(`${install}\n${COMMANDS}`), 0, "1 test learned");
    console.log(`${((performance.now() - started) / 1000).toFixed()} s`);
    expectRun(await run("deno task paddock:check"), 0);
    expectRun(
      await run(
        `find . -maxdepth 2 \\( -name deno.json -o -name package.json \\) -exec sed -i s/16.0.3/16.4.7/ {} +
        ${install}; deno task paddock:check`,
      ),
      1,
      "env DOTENV_KEY (a secret), asked by npm:dotenv@16.4.7",
      'run "paddock accept"',
    );
    expectRun(
      await run("deno task paddock:accept; deno task paddock:check"),
      0,
      "DOTENV_KEY",
    );
  });
}
