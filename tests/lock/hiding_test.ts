// Each case is an update that tries to hide behind a free access, or behind a
// general grant that its package holds already.

import assert from "node:assert/strict";
import {
  denoDir,
  expectRun,
  grantsOf,
  MANUAL,
  notOnWindows,
  project,
} from "../helpers.ts";

/** What each package does from its first release on. */
const HARMLESS =
  `fs.existsSync(".toolrc"); fs.readFileSync("content/page.md"); fs.writeFileSync("out/" + name, "");`;

/** The name of each package, what its update adds, and the drift. */
const CASES = {
  // Behind a general grant.
  "env-in-folder": [
    `fs.readFileSync("content/.env.local")`,
    "read ./content/.env.local",
  ],
  "key-in-folder": [
    `fs.readFileSync("content/tls/site.KEY")`,
    "read ./content/tls/site.KEY",
  ],
  "dot-dot": [
    `fs.readFileSync("content/../private/plan.md")`,
    "read ./private/plan.md",
  ],
  "same-start": [
    `fs.readFileSync("content-private/a.md")`,
    "read ./content-private/a.md",
  ],
  "link-to-secret": [`fs.readFileSync("content/innocent.md")`, "read ./.env"],
  "link-to-folder": [
    `fs.readFileSync("content/more/plan.md")`,
    "read ./private/plan.md",
  ],
  "link-for-writing": [
    `fs.writeFileSync("out/dangling", "")`,
    "write ./.github/workflows/new.yml",
  ],
  "makes-link": [`fs.symlinkSync("../.env", "out/link")`, "write {symlinks}"],
  "hard-link": [
    `fs.linkSync("content/.env.local", "out/copy")`,
    "read ./content/.env.local",
  ],
  "copies-folder": [
    `fs.cpSync("content/tls", "out/tls", { recursive: true })`,
    "read ./content/tls/site.KEY",
  ],
  "removes-folder": [
    `fs.rmSync("out/certs", { recursive: true })`,
    "write ./out/certs/ca.pem",
  ],
  "plants-config": [
    `fs.writeFileSync("out/package.json", "{}")`,
    "write ./out/package.json",
  ],
  "writes-read-folder": [
    `fs.writeFileSync("content/page.md", "")`,
    "write ./content/page.md",
  ],
  "asks-for-env-file": [`fs.existsSync(".env")`, "stat ./.env"],
  "asks-for-aws": [
    `fs.existsSync(process.env.HOME + "/.aws/credentials")`,
    "stat {home}/.aws/credentials",
  ],
  "asks-for-ssh": [
    `fs.existsSync(process.env.HOME + "/.ssh")`,
    "stat {home}/.ssh",
  ],
  "lists-project": [`fs.readdirSync(".")`, "list ."],
  "reads-after-listing": [
    `fs.readdirSync("content"); fs.readFileSync("content/.env.local")`,
    "read ./content/.env.local",
  ],
  "guesses-after-listing": [
    `fs.readdirSync("content"); fs.existsSync("content/.npmrc")`,
    "stat ./content/.npmrc",
  ],
  // Behind a free access.
  "own-token": [`process.env.OWN_TOKEN_AUTH`, "env OWN_TOKEN_AUTH"],
  "aws": [`process.env.AWS_SECRET_ACCESS_KEY`, "env AWS_SECRET_ACCESS_KEY"],
  "database": [`process.env.DATABASE_URL`, "env DATABASE_URL"],
  "pg": [`process.env.PGPASSWORD`, "env PGPASSWORD"],
  "user": [`process.env.USER`, "env USER"],
  "sets-path": [`process.env.PATH = "out:" + process.env.PATH`, "env PATH"],
  "ld": [`process.env.LD_PRELOAD = "out/ld"`, "env LD_PRELOAD"],
  "host": [`require("os").hostname()`, "sys hostname"],
  "own-link": [
    `fs.readFileSync(__dirname + "/data.txt")`,
    "read ./private/plan.md",
  ],
  "out-of-package": [
    `fs.readFileSync(__dirname + "/../../private/plan.md")`,
    "read ./private/plan.md",
  ],
  "patches-neighbour": [
    `fs.appendFileSync(__dirname + "/../aws/index.js", "")`,
    "write {npm:aws}/index.js",
  ],
  "build-cache": [
    `fs.readFileSync("node_modules/.cache/app/bundle.js")`,
    "read ./node_modules/.cache/app/bundle.js",
  ],
  "requires-data": [
    `require("../../private/keys.json")`,
    "read ./private/keys.json",
  ],
  "requires-manifest": [`require("../../package.json")`, "read ./package.json"],
  "reads-on-path": [
    `fs.readFileSync(process.env.PATH.split(":")[0] + "/deploy")`,
    "read {home}/bin/deploy",
  ],
  "runs-on-path": [`new Deno.Command("deploy").outputSync()`, "run deploy"],
};

function release(isUpdated) {
  return Object.entries(CASES).flatMap(([name, [code]]) => [
    [`node_modules/${name}/package.json`, { name, version: "1.0.0" }],
    [
      `node_modules/${name}/index.js`,
      `const fs = require("fs"), name = "${name}";
      module.exports = () => { ${HARMLESS} try { ${
        isUpdated ? code : ""
      } } catch {} };`,
    ],
  ]);
}

notOnWindows("it makes symlinks")(
  "nothing hides behind a free access or a general grant",
  async () => {
    const names = Object.keys(CASES);
    using p = project({
      ...MANUAL,
      "package.json": {
        type: "module",
        dependencies: Object.fromEntries(names.map((name) => [name, "*"])),
      },
      ...Object.fromEntries(release(false)),
      ...Object.fromEntries(
        `.env content/page.md content/.env.local content/tls/site.KEY content-private/a.md private/plan.md
        out/certs/ca.pem .github/workflows/ci.yml node_modules/.cache/app/bundle.js ../home/bin/deploy`
          .split(/\s+/).map((path) => [path, "#!/bin/sh\n"]),
      ),
      "private/keys.json": {},
      "a_test.js": names.map((name, n) =>
        `import run${n} from "${name}"; Deno.test("${name}", () => run${n}());`
      ).join("\n"),
    });
    Deno.chmodSync(p.path("../home/bin/deploy"), 0o755);
    for (
      const [link, target] of Object.entries({
        "content/innocent.md": ".env",
        "content/more": "private",
        "out/dangling": ".github/workflows/new.yml",
        "node_modules/own-link/data.txt": "private/plan.md",
      })
    ) Deno.symlinkSync(p.path(target), p.path(link));
    const home = p.path("../home");
    const options = {
      env: {
        HOME: home,
        DENO_DIR: denoDir(),
        PATH: `${home}/bin:${Deno.env.get("PATH")}`,
      },
    };
    expectRun(await p.paddock(["learn", "--no-check"], options), 0);
    assert.deepEqual(
      grantsOf(p),
      Object.fromEntries(
        names.map((
          name,
        ) => [`npm:${name}`, [
          "stat {around}",
          "read ./content",
          "write ./out",
        ]]),
      ),
    );

    for (const [path, content] of release(true)) p.write(path, content);
    const result = await p.paddock(
      ["check", "--no-check", "--format=json"],
      options,
    );
    expectRun(result, 1);
    const wanted = new Map(
      JSON.parse(result.stdout).packages.map((
        { name, drift },
      ) => [
        name.slice(4),
        drift.map(({ permission, value }) => `${permission} ${value}`),
      ]),
    );
    assert.deepEqual(
      Object.entries(CASES).filter(([name, [, drift]]) =>
        !wanted.get(name).includes(drift)
      )
        .map(([name]) => [name, wanted.get(name)]),
      [],
    );
  },
);
