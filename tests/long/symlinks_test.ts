import assert from "node:assert/strict";
import { expectRun, notOnWindows, project, tests } from "../helpers.ts";

notOnWindows("Wine makes no symlinks")(
  "the temporary folder, home, Deno's cache and the project may lie behind symlinks, as on macOS",
  async () => {
    const files = {
      "deno.json": { lock: false },
      "a_test.js":
        `import fs from "node:fs"; import os from "node:os"; import match from "npm:picomatch@4.0.3";\n` +
        tests({
          temporary:
            `fs.writeFileSync(fs.realpathSync(os.tmpdir()) + "/a", "");`,
          home:
            `const home = Deno.env.get("HOME"); fs.existsSync(home + "/a"); fs.existsSync(fs.realpathSync(home) + "/b");`,
          cache:
            `fs.readFileSync(new URL(import.meta.resolve("npm:picomatch@4.0.3"))); match("a");`,
          project: `fs.readFileSync(import.meta.filename);`,
        }),
    };
    const locks = [];
    for (const isLinked of [false, true]) {
      using p = project(files);
      const place = (name, real = `${p.tmp}-${name}`) => {
        Deno.mkdirSync(real, { recursive: true });
        if (!isLinked) return real;
        Deno.symlinkSync(real, `${real}-link`);
        return `${real}-link`;
      };
      const env = {
        TMPDIR: place("t"),
        HOME: place("home"),
        DENO_DIR: place("cache"),
      };
      const options = { env, cwd: place("", p.dir) };
      expectRun(await p.paddock(["learn", "--no-check"], options), 0);
      expectRun(await p.paddock(["check", "--no-check"], options), 0);
      locks.push(p.read("paddock.lock"));
    }
    assert.equal(locks[1], locks[0]);
    assert.doesNotMatch(locks[0], /"(?:\/|\.\.)/);
  },
);
