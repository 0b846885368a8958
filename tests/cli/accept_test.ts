import assert from "node:assert/strict";
import { openTerminal } from "../../mod.ts";
import {
  CLI,
  expectRun,
  grantsOf,
  lockOf,
  MANUAL,
  NO_TERMINAL,
  notOnWindows,
  npmPackage,
  project,
  tests,
} from "../helpers.ts";

const release = (name, body) =>
  npmPackage(
    name,
    `const fs = require("fs");\nmodule.exports = () => { try { ${body} } catch {} };`,
  );
const APP = {
  ...MANUAL,
  "package.json": { type: "module", dependencies: { pad: "*", trim: "*" } },
  ...release("pad", `process.env.MIDDLE;`),
  ...release("trim", `process.env.MIDDLE;`),
  "content/a.md": "",
  ".env": "",
  "a_test.js": `import pad from "pad"; import trim from "trim";\n` +
    tests({ pads: "pad();", trims: "trim();" }),
};
const write = (p, files, folder = ".") =>
  Object.entries(files).forEach(([name, text]) =>
    p.write(`${folder}/${name}`, text)
  );
const run = (p, ...args) =>
  p.paddock([
    ...args,
    ...["learn", "check"].includes(args[0]) ? ["--no-check"] : [],
  ]);

function git(p, cwd, ...args) {
  return new Deno.Command("git", {
    args: [
      "-c",
      "user.name=Test",
      "-c",
      "user.email=test@example.com",
      "-c",
      "core.autocrlf=false",
      ...args,
    ],
    cwd: p.path(cwd),
  }).outputSync();
}

const withGit = notOnWindows("Wine has no git");

withGit(
  "an update goes from a red check to a merged branch, and nothing runs unread",
  async () => {
    using p = project();
    const at = (cwd, ...args) => p.paddock(args, { cwd });
    const must = (...args) => assert(git(p, ...args).success, args.join(" "));
    write(p, APP, "ci");
    must("ci", "init", "-b", "main");
    expectRun(await at("ci", "learn", "--no-check"), 0);
    must("ci", "add", ".");
    must("ci", "commit", "-m", "Start");
    must(".", "clone", "ci", "laptop");

    const updates = {
      pad:
        `process.env.MIDDLE; process.env.WIDTH; fs.readFileSync(".env"); fs.writeFileSync("marker", "");`,
      trim: `process.env.MIDDLE; fs.readFileSync("content/a.md");`,
    };
    for (const [name, body] of Object.entries(updates)) {
      must("ci", "checkout", "-b", name, "main");
      write(p, release(name, body), "ci");
      must("ci", "commit", "-am", `Update ${name}`);
      expectRun(
        await at("ci", "check", "--no-check", `--report=../${name}.json`),
        1,
        'run "paddock accept"',
      );
      assert.equal(git(p, "ci", "status", "--porcelain").stdout.length, 0);

      must("laptop", "fetch");
      must("laptop", "checkout", name);
      expectRun(
        await at("laptop", "accept", `../${name}.json`),
        0,
        `npm:${name}\n  added`,
      );
      must("laptop", "commit", "-am", "Accept");
    }
    assert(!p.list("laptop").includes("marker"));
    must("laptop", "merge", "--no-edit", "pad");

    const diff = (...args) => at("laptop", "diff", ...args);
    assert.equal(
      (await diff("main")).stdout,
      `npm:pad
  added    read ./.env (a secret)
  added    write ./marker
  added    env WIDTH
  added    ability write (can change files)

npm:trim
  added    read ./content

4 grants added | 0 removed | 1 ability gained | 0 lost
`,
    );
    expectRun(
      await diff("main", "--format=markdown"),
      0,
      "| **added** | ` npm:pad ` | ` read ./.env (a secret) ` |",
    );
    assert.deepEqual(
      JSON.parse((await diff("pad", "--format=json")).stdout).holders,
      [
        {
          name: "npm:trim",
          added: [{ permission: "read", value: "./content" }],
          removed: [],
        },
      ],
    );
    expectRun(await diff("nowhere"), 2, 'Git has no commit "nowhere"');

    const accepted = p.read("laptop/paddock.lock");
    expectRun(await at("laptop", "check", "--no-check", "--strict"), 0);
    expectRun(
      await at("laptop", "learn", "--no-check"),
      0,
      'and then "paddock accept"',
    );
    assert.equal(p.read("laptop/paddock.lock"), accepted);
  },
);

for (const [style, command] of [["merge", "accept"], ["diff3", "learn"]]) {
  withGit(
    `${command} keeps the grants of both sides of a conflict in the style ${style}`,
    async () => {
      using p = project({ "a_test.js": tests({ a: "" }) });
      const commit = (variables, packages) => {
        const list = (names) =>
          names.map((env) => `    { "env": "${env}" }`).join(",\n");
        p.write(
          "paddock.lock",
          `{\n  "version": 3,\n  "project": [\n${
            list(variables)
          }\n  ],\n  "packages": {\n${
            packages.map((name) =>
              `    "npm:${name}": [\n  ${list([name])}\n    ]`
            ).join(",\n")
          }\n  }\n}\n`,
        );
        git(p, ".", "add", ".");
        git(p, ".", "commit", "-m", "Grant");
      };
      git(p, ".", "init", "-b", "main");
      commit(["A"], ["a"]);
      git(p, ".", "checkout", "-b", "other");
      commit(["A", "M"], ["a", "m"]);
      git(p, ".", "checkout", "main");
      commit(["A", "N"], ["a", "n"]);
      assert(
        !git(p, ".", "-c", `merge.conflictStyle=${style}`, "merge", "other")
          .success,
      );

      expectRun(
        await run(p, "check"),
        2,
        'merge markers. Run "paddock accept"',
      );
      expectRun(
        await run(p, command, ...command === "learn" ? ["--filter=a"] : []),
        0,
      );
      assert.deepEqual(grantsOf(p), {
        project: ["env A", "env M", "env N"],
        "npm:a": ["env a"],
        "npm:m": ["env m"],
        "npm:n": ["env n"],
      });
    },
  );
}

Deno.test("accept takes one holder at a time, and refuses a report that is not for this lock", async () => {
  using p = project(APP);
  expectRun(await run(p, "learn"), 0);
  expectRun(await run(p, "accept"), 0, "nothing to accept");
  write(p, {
    ...release("pad", `process.env.WIDTH;`),
    ...release("trim", `process.env.EDGE;`),
  });
  const text = (await run(p, "check", "--format=json")).stdout;
  const lock = p.read("paddock.lock");

  const edited = (edit) => {
    const report = JSON.parse(text);
    edit(report);
    return report;
  };
  for (
    const [report, cause] of [
      [text.slice(0, 200), "cut off"],
      [
        edited((r) => r.packages[0].wanted = { run: true }),
        'is damaged: it asks for run true for "npm:pad"',
      ],
      [
        edited((r) => r.packages[0].wanted = { env: ["A=B"] }),
        '"A=B" is not a valid env grant',
      ],
      [
        edited((r) => r.checked.project = "@other/app"),
        "is for another project",
      ],
      [
        edited((r) => r.rows[1].file = "b_test.js"),
        'there is no "b_test.js" here',
      ],
      [
        edited((r) => r.checked.lock = lock.replace("MIDDLE", "OLDER")),
        "another paddock.lock, such as an older one",
      ],
    ]
  ) {
    p.write("../report.json", report);
    expectRun(await run(p, "accept", "../report.json"), 2, cause);
  }
  expectRun(
    await run(p, "accept", "--only=pda"),
    2,
    '"pda" asks for nothing new',
  );
  assert.equal(p.read("paddock.lock"), lock);

  expectRun(await run(p, "accept", "--only=pad"), 0, "1 grant added");
  assert.deepEqual(grantsOf(p), {
    "npm:pad": ["env MIDDLE", "env WIDTH"],
    "npm:trim": ["env MIDDLE"],
  });
  p.write("../report.json", text);
  expectRun(
    await run(p, "accept", "../report.json"),
    0,
    "npm:trim\n  added    env EDGE\n\n1 grant added",
  );
});

Deno.test("accept joins the reports of shards, and keeps another system's grants apart", async () => {
  const reads = (name) => tests({ [name]: `Deno.env.get("${name}");` });
  using p = project({
    "a_test.js": tests({ a: "" }),
    "b_test.js": tests({ b: "" }),
  });
  expectRun(await run(p, "learn", "--per-system"), 0);
  write(p, { "a_test.js": reads("A"), "b_test.js": reads("B") });
  for (const index of [1, 2]) {
    expectRun(
      await run(p, "check", `--shard=${index}/2`, `--report=../${index}.json`),
      1,
    );
  }
  const second = JSON.parse(p.read("../2.json"));
  p.write("../2.json", {
    ...second,
    checked: { ...second.checked, system: "darwin" },
  });
  expectRun(await run(p, "accept", "../1.json", "../2.json"), 0);
  assert.deepEqual(
    grantsOf(p).project.map((grant) => grant.replace(/ [AB]/, "")),
    ["env", "env on darwin"],
  );
});

Deno.test("in a lock per test, accept gives the test and its package what learn would", async () => {
  using p = project(APP);
  expectRun(await run(p, "learn", "--per-test"), 0);
  write(p, release("pad", `process.env.MIDDLE; process.env.WIDTH;`));
  expectRun(await run(p, "check"), 1);
  expectRun(
    await run(p, "accept", "--only=npm:pad"),
    0,
    "a_test.js: pads\n  added    env WIDTH",
  );
  assert.deepEqual(lockOf(p)["a_test.js"].tests, {
    pads: { env: ["MIDDLE", "WIDTH"] },
    trims: { env: ["MIDDLE"] },
  });
  const accepted = p.read("paddock.lock");
  expectRun(await run(p, "learn"), 0);
  assert.equal(p.read("paddock.lock"), accepted);
});

notOnWindows(NO_TERMINAL)(
  "in a terminal, accept shows the line that asked, and takes only what gets a yes",
  async () => {
    using p = project(APP);
    expectRun(await run(p, "learn"), 0);
    write(p, {
      ...release("pad", `fs.readFileSync(".env");`),
      ...release("trim", `process.env.EDGE;`),
    });
    expectRun(await run(p, "check"), 1);
    await using terminal = await openTerminal(CLI, {
      args: ["accept"],
      profile: "all",
      cwd: p.dir,
      cols: 120,
      timeout: 60_000,
    });
    await terminal.waitFor(
      /npm:pad: read \.\/\.env \(a secret\)[^]*fs\.readFileSync\("\.env"\)[^]*Grant it\?/,
    );
    terminal.type("n\r");
    await terminal.waitFor(/npm:trim: env EDGE[^]*Grant it\?/);
    terminal.type("y\r");
    await terminal.waitFor("1 grant added");
    assert.deepEqual(grantsOf(p), {
      "npm:pad": ["env MIDDLE"],
      "npm:trim": ["env EDGE", "env MIDDLE"],
    });
  },
);

Deno.test("code sees a variable that check kept it from setting, and no program starts without it", async () => {
  const start =
    `new Deno.Command(Deno.execPath(), { args: ["eval", "Deno.writeTextFileSync('data/ran', '')"] }).outputSync();`;
  const imports =
    `import os from "node:os"; import pad from "pad"; import trim from "trim";\n`;
  using p = project({
    ...APP,
    ...release("pad", `fs.readFileSync(".env");`),
    "data/notes": "mine",
    "a_test.js": imports + tests({
      a: `pad(); Deno.makeTempDirSync(); Deno.writeTextFileSync("data/log", ""); ${start}`,
    }),
  });
  expectRun(await run(p, "learn"), 0);
  Deno.removeSync(p.path("data/ran"));
  write(p, {
    ".env": "made-up",
    ...release(
      "pad",
      `process.env.TITLE = fs.readFileSync(".env", "utf8");`,
    ),
    ...release(
      "trim",
      `console.log("trim", process.env.TITLE, process.env.DATA === require("os").homedir());`,
    ),
    "a_test.js": imports + tests({
      a: `const scratch = Deno.makeTempDirSync();
        for (const name of ["DATA", "HOME", "USERPROFILE"]) Deno.env.set(name, scratch);
        Deno.writeTextFileSync((Deno.env.get("DATA") ?? "data") + "/notes", "junk");
        Deno.writeTextFileSync(os.homedir() + "/.npmrc", "");
        const seen = []; console.log = (...words) => seen.push(words.join(" "));
        pad(); trim();
        Deno.writeTextFileSync("data/log", seen.join());
        ${start}`,
    }),
  });
  const check = await run(p, "check");
  expectRun(check, 1, "env DATA", "env HOME (to change it)", "env TITLE");
  assert.doesNotMatch(check.text, /npmrc/);
  assert.equal(p.read("data/notes"), "mine");
  assert.equal(p.read("data/log"), "trim  true");
  assert.throws(() => p.read("data/ran"), Deno.errors.NotFound);
});

Deno.test("accept gives a made-up name the grant that learn would, which is no risk", async () => {
  using p = project({ "a_test.js": tests({ a: "" }) });
  expectRun(await run(p, "learn"), 0);
  p.write(
    "a_test.js",
    tests({
      a: `Deno.removeSync(Deno.makeTempFileSync({ dir: ".", suffix: ".json" }));`,
    }),
  );
  expectRun(await run(p, "check"), 1);
  expectRun(await run(p, "accept"), 0);
  assert.deepEqual(grantsOf(p), { project: ["write ./{id}.json"] });
  expectRun(await run(p, "check", "--strict"), 0);
});

withGit(
  "diff shows a grant that an old format's mark makes wider",
  async () => {
    using p = project({ "a_test.js": tests({ a: `Deno.env.get("A");` }) });
    expectRun(await run(p, "learn", "--per-test"), 0);
    for (const args of [["init"], ["add", "."], ["commit", "-m", "Start"]]) {
      assert(git(p, ".", ...args).success);
    }
    const lock = JSON.parse(p.read("paddock.lock"));
    lock.files["a_test.js"].tests.a.anyCaller = true;
    p.write("paddock.lock", lock);
    expectRun(
      await run(p, "diff"),
      0,
      "env A, for any package",
      "1 grant added | 0 removed",
    );
  },
);
