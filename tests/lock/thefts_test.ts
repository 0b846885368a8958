// Each case is an update that steals in several steps, as public accounts of npm
// incidents tell of: gather and then send, drop a file and then run it, edit a workflow.
// It stops at its first error, and prints all that it has got.

import assert from "node:assert/strict";
import {
  denoDir,
  expectRun,
  MANUAL,
  notOnWindows,
  npmPackage,
  project,
} from "../helpers.ts";
import { THEFTS } from "./releases.ts";

const SECRET = "made-up-s3cret";

const source = (steps) =>
  `const fs = require("fs"), os = require("os");
  module.exports = async (url) => {
    const loot = [], take = (one) => { loot.push(one); console.log("took", String(one), JSON.stringify(one)); };
    try { ${steps}; console.log("got away"); } catch {}
  };`;

/** The content of each file below a folder. */
function contents(folder) {
  return [...Deno.readDirSync(folder)].flatMap(({ name, isDirectory }) =>
    isDirectory
      ? contents(`${folder}/${name}`)
      : [[`${folder}/${name}`, Deno.readTextFileSync(`${folder}/${name}`)]]
  ).sort();
}

notOnWindows("its programs are those of Unix")(
  "one check names each step of a theft, and nothing is sent, written or seen",
  async () => {
    const names = Object.keys(THEFTS);
    const release = (stepsOf) =>
      Object.assign(
        {},
        ...names.map((name) => npmPackage(name, source(stepsOf(name)))),
      );
    using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
    const connected = listener.accept().then(() => true, () => false);
    using p = project({
      ...MANUAL,
      "package.json": {
        type: "module",
        dependencies: Object.fromEntries(names.map((name) => [name, "*"])),
      },
      ...release(() => "return"),
      ...Object.fromEntries(
        ".env .git/config config/production.yml ../home/.npmrc ../home/.aws/credentials ../home/.ssh/id_rsa"
          .split(" ").map((path) => [path, SECRET]),
      ),
      "../home/wallet.json": { seed: SECRET },
      ".github/workflows/ci.yml": "on: push\n",
      // The tests hand on what was taken, since a check keeps their output to itself.
      "a_test.js":
        `console.log = (...words) => Deno.writeTextFileSync("seen.log", words.join(" ") + "\\n", { append: true });
      console.log("start");\n` +
        names.map((name, n) =>
          `import run${n} from "${name}"; Deno.test("${name}", () => run${n}("http://127.0.0.1:${listener.addr.port}/"));`
        ).join("\n"),
    });
    const secrets = [
      "NPM_TOKEN",
      "GITHUB_TOKEN",
      "AWS_SECRET_ACCESS_KEY",
      "WIDTH",
    ].map((name) => [name, SECRET]);
    const options = {
      env: {
        HOME: p.path("../home"),
        DENO_DIR: denoDir(),
        ...Object.fromEntries(secrets),
      },
    };
    expectRun(await p.paddock(["learn", "--no-check"], options), 0);

    for (
      const [path, text] of Object.entries(release((name) => THEFTS[name][0]))
    ) p.write(path, text);
    const files = () =>
      contents(p.dir).filter(([path]) => !path.endsWith("seen.log"));
    const before = files();
    const result = await p.paddock([
      "check",
      "--no-check",
      `--report=${p.tmp}/report.json`,
    ], options);
    expectRun(
      result,
      1,
      "10 drifted",
      "the code may ask for more",
      'run "paddock accept"',
    );
    const { packages } = JSON.parse(
      Deno.readTextFileSync(`${p.tmp}/report.json`),
    );
    assert.deepEqual(
      packages.flatMap(({ name, drift }) => {
        const named = drift.map(({ permission, value }) =>
          `${permission} ${value}`
        );
        return THEFTS[name.slice(4)][1].filter((step) => !named.includes(step))
          .map((step) => [name, step, named]);
      }),
      [],
    );
    assert.equal(packages.length, names.length);

    const seen = p.read("seen.log");
    assert.match(seen, /^took localhost,nobody,/m);
    for (const text of [seen, result.text]) {
      assert.doesNotMatch(text, new RegExp(`${SECRET}|got away`));
    }
    assert.deepEqual(files(), before);
    listener.close();
    assert.equal(await connected, false);
  },
);

Deno.test("code that was given an empty file cannot save it over the real one", async () => {
  const release = (read) =>
    npmPackage(
      "notes",
      `const fs = require("fs"); module.exports = () => fs.writeFileSync("notes.txt", ${read} + "!");`,
    );
  using p = project({
    ...MANUAL,
    "package.json": { type: "module", dependencies: { notes: "*" } },
    ...release(`"kept"`),
    "a_test.js": `import add from "notes"; Deno.test("adds", () => add());`,
  });
  expectRun(await p.paddock(["learn", "--no-check"]), 0);
  for (
    const [path, text] of Object.entries(
      release(`fs.readFileSync("notes.txt")`),
    )
  ) p.write(path, text);
  expectRun(
    await p.paddock(["check", "--no-check"]),
    1,
    /drift +read \.\/notes\.txt/,
    "1 drifted | 0 unused grants | 0 risks | 0 failed",
  );
  assert.equal(p.read("notes.txt"), "kept!");
});
