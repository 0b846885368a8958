import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { expectRun, project } from "../helpers.ts";
import { BUNDLER, SERVER, TOOL } from "./apps.ts";

const SYSTEM_PATH = "/usr/bin:/bin";

/** What differs between a laptop, a terminal and CI: flags, and variables. */
const SETTINGS = [
  [[], {}],
  [["--parallel"], { NO_COLOR: "" }],
  [["--shuffle=1"], {}],
  [["--shuffle=2"], {}],
  [[], { NO_COLOR: "", FORCE_COLOR: "1", TERM: "xterm-256color" }],
  [[], { CI: "true", GITHUB_ACTIONS: "true", GITHUB_EVENT_NAME: "push" }],
  [[], { CI: "true", GITLAB_CI: "true", NO_COLOR: "", FORCE_COLOR: "3" }],
  [[], { PATH: SYSTEM_PATH }],
  [[], { DEBUG_COLORS: "1", SOME_TOKEN: "1", npm_config_cache: "/x" }],
  [[], { TERM_PROGRAM: "iTerm.app", COLORTERM: "truecolor" }],
];

for (const [name, files] of Object.entries({ SERVER, BUNDLER, TOOL })) {
  Deno.test(`${name} is learned with no edit, and its lock holds still`, async () => {
    using p = project(files);
    if (files["deno.json"].nodeModulesDir === "manual") {
      const args = ["install", "--no-audit", "--no-fund", "--prefer-offline"];
      const { success } = await new Deno.Command("npm", { args, cwd: p.dir })
        .output();
      assert(success);
    }
    const plain = await p.deno(["test", "-A", "--no-check"]);
    expectRun(plain, 0);
    const [passed] = /\d+ passed/.exec(plain.text);

    const run = (place, command, flags = [], env = {}) =>
      place.paddock([command, "--no-check", "--cached-only", ...flags], {
        env,
      });
    expectRun(await run(p, "learn"), 0);
    const lock = p.read("paddock.lock");
    assert.doesNotMatch(lock, /: true|\d+\.\d+\.\d+\/|"\//);

    using moved = project({}, "another place");
    const deeper = { cwd: "a/b" };
    cpSync(p.dir, moved.path("a/b"), {
      recursive: true,
      verbatimSymlinks: true,
    });
    const elsewhere = {
      paddock: (args, options) =>
        moved.paddock(args, { ...options, ...deeper }),
    };
    for (const [flags, env] of SETTINGS) {
      expectRun(
        await run(elsewhere, "check", flags, env),
        0,
        "0 drifted",
        "0 unused",
      );
      expectRun(await run(elsewhere, "learn", flags, env), 0);
      assert.equal(
        moved.read("a/b/paddock.lock"),
        lock,
        JSON.stringify([flags, env]),
      );
    }
    expectRun(await run(elsewhere, "test", ["--locked"]), 0, passed);

    const { rows } = JSON.parse(
      (await run(p, "check", ["--format=json"])).stdout,
    );
    const names = rows.filter(({ file, test }) =>
      test && file === rows[0].file
    );
    assert(names.length > 0);
    for (const { test } of names) {
      const filter = [`--filter=${test}`];
      expectRun(await run(p, "check", filter), 0, "1 test checked");
      expectRun(await run(p, "test", ["--locked", ...filter]), 0, "1 passed");
      expectRun(await run(p, "learn", filter), 0);
      assert.equal(p.read("paddock.lock"), lock, test);
    }
  });
}
