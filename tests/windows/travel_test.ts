// A lock between Linux, where this runs, and Deno's Windows build under Wine.

import assert from "node:assert/strict";
import { BUNDLER } from "../apps/apps.ts";
import { expectRun, MANUAL, project, ROOT, tests } from "../helpers.ts";

const PACKAGES = `browserslist@4.24.4 debug@4.4.0 dotenv@16.4.7 execa@9.5.2
  express@4.21.2 fs-extra@11.3.0`.split(/\s+/);

const SITE = {
  ...MANUAL,
  "page.md": "hello",
  "site_test.js":
    `import { once } from "node:events"; import browserslist from "browserslist"; import debug from "debug";
    import dotenv from "dotenv"; import { execa } from "execa"; import express from "express"; import files from "fs-extra";\n` +
    tests({
      builds: `const { stdout } = await execa(Deno.execPath(), ["--version"]);
        await files.outputFile("out/page.html", stdout + dotenv.config().parsed.TITLE + await files.readFile("page.md") + browserslist("chrome 120"));
        debug("site")("built");
        await Deno.remove("out", { recursive: true });`,
      serves:
        `const server = express().get("/", (_, reply) => reply.send("up")).listen(0, "127.0.0.1");
        await once(server, "listening");
        await (await fetch("http://127.0.0.1:" + server.address().port)).text();
        server.closeAllConnections();
        await once(server.close(), "close");`,
    }),
};

/** For each project: its files, and the command that fetches its packages. */
const PROJECTS = {
  "a small project": [{
    "data/a.txt": "",
    "a_test.js": tests({
      a: `Deno.readFileSync("data/a.txt"); Deno.env.get("myName"); Deno.removeSync(Deno.makeTempFileSync());`,
    }),
  }],
  "an npm app": [SITE, ["npm", "install", "--no-audit", ...PACKAGES]],
  "a bundler with native packages": [BUNDLER, [
    Deno.execPath(),
    "install",
    "--os=win32",
    "--arch=x64",
  ]],
};

async function shell(cwd, [program, ...args]) {
  const { code, stdout, stderr } = await new Deno.Command(program, {
    args,
    cwd,
    env: { NO_COLOR: "1" },
  }).output();
  return {
    code,
    text: new TextDecoder().decode(stdout) + new TextDecoder().decode(stderr),
  };
}

const SYSTEMS = {
  linux: (p, ...args) => p.paddock([...args, "--no-check"]),
  windows: (p, ...args) =>
    shell(p.dir, [
      `${ROOT}/tools/wine.sh`,
      "run",
      "-A",
      `Z:${ROOT}/cli/main.ts`,
      ...args,
      "--no-check",
    ]),
};

for (const [name, [files, install]] of Object.entries(PROJECTS)) {
  Deno.test(`the lock of ${name} travels both ways`, async () => {
    using p = project({ ...files, ".env": "TITLE=Notes" });
    if (install) expectRun(await shell(p.dir, install), 0);
    p.write(
      "pad_test.js",
      `import pad from "./node_modules/pad/index.js";\n${
        tests({ pads: "pad();" })
      }`,
    );
    const release = (code) =>
      Object.entries({
        "node_modules/pad/package.json": {
          name: "pad",
          version: "1.0.0",
          type: "module",
        },
        "node_modules/pad/index.js":
          `export default () => { try { ${code} } catch {} };`,
      })
        .forEach(([name, text]) => p.write(name, text));
    const locks = [];
    for (
      const [learner, checker] of [["linux", "windows"], ["windows", "linux"]]
    ) {
      const run = (system, ...args) => {
        if (p.list().includes("dist")) {
          Deno.removeSync(p.path("dist"), { recursive: true });
        }
        return SYSTEMS[system](p, ...args);
      };
      release("");
      expectRun(await run(learner, "learn"), 0);
      locks.push(p.read("paddock.lock"));
      expectRun(await run(checker, "check"), 0, " 0 drifted");
      if (checker === "windows") {
        expectRun(await run(checker, "test", "--locked"), 0);
      }
      release(`Deno.readFileSync(".env");`);
      expectRun(
        await run(checker, "check"),
        1,
        "read ./.env (a secret), asked by npm:pad@1.0.0",
      );
      Deno.removeSync(p.path("paddock.lock"));
    }
    // `which` reads this one on Unix alone.
    const withoutOsType = (lock) => lock.replace(/^.*"OSTYPE".*\n/gm, "");
    assert.equal(withoutOsType(locks[1]), withoutOsType(locks[0]));
  });
}
