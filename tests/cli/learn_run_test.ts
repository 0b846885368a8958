import assert from "node:assert/strict";
import { openTerminal } from "../../mod.ts";
import {
  CLI,
  denoDir,
  expectRun,
  NO_TERMINAL,
  notOnWindows,
  occurrences,
  project,
  withOwnQuotes,
} from "../helpers.ts";

const LEARN = ["learn", "--run", "main.js"];

const onLinux = Deno.build.os === "linux" ? Deno.test : Deno.test.ignore;

/** Learns main.js, and adds the members of the JSON output to the result. */
async function learn(p, options) {
  const result = await p.paddock([...LEARN, "--format=json"], options);
  return { ...result, ...JSON.parse(result.stdout || "{}") };
}

/** Opens a terminal on a script that holds every permission. */
function inTerminal(p, script, args) {
  return openTerminal(script, {
    args,
    cwd: p.dir,
    profile: "all",
    cols: 200,
    rows: 60,
  });
}

Deno.test("learn --run prints a program's flags and permission set", async () => {
  using p = project({
    "in put": "",
    "main.js":
      `console.log("noise"); Deno.readFileSync(Deno.args[0]); Deno.env.get("A");`,
  });
  const { stdout, code } = await p.paddock([
    "learn",
    "--run",
    "main.js",
    "--",
    "in put",
  ]);
  assert.equal(code, 0);
  assert.equal(
    stdout.split("\n")[0],
    withOwnQuotes(
      `deno run '--allow-read=./in put' --allow-env=A main.js`,
    ),
  );
  assert.deepEqual(
    JSON.parse(stdout.slice(stdout.indexOf("{"))).permissions.default,
    { read: ["./in put"], env: ["A"] },
  );
  expectRun(
    await p.paddock([
      "learn",
      "--run",
      "main.js",
      "--within=none",
      "--",
      "in put",
    ]),
    1,
    "The ceiling denied read ./in put",
    "nothing is learned",
  );
  assert.deepEqual(p.list(), ["in put", "main.js"]);
});

notOnWindows(NO_TERMINAL)(
  "learn --run gives each run the terminal, also when its own output is saved",
  async () => {
    using p = project({
      "main.js": `const streams = [Deno.stdin, Deno.stdout, Deno.stderr];
      if (streams.every((stream) => stream.isTerminal())) Deno.env.get(prompt("Name?"));
      console.log("finished");`,
      "save.js": `const { stdout } = await new Deno.Command(Deno.execPath(), {
        args: Deno.args, stdin: "inherit", stderr: "inherit",
      }).output();
      Deno.writeFileSync("out.json", stdout);`,
    });
    await using term = await inTerminal(p, "save.js", [
      "run",
      "-A",
      CLI,
      ...LEARN,
      "--format=json",
    ]);
    for (const question of [/Name\?/, /to verify[^]*Name\?/]) {
      await term.waitFor(question);
      await term.type("TYPED");
      await term.press("enter");
    }
    assert.equal((await term.wait()).code, 0);
    assert.match(term.screen(), /finished[^]*finished[^]*flags are verified/);
    assert.doesNotMatch(term.screen(), /ExperimentalWarning/);
    assert.deepEqual(JSON.parse(p.read("out.json")), {
      flags: ["--allow-env=TYPED"],
      permissions: { env: ["TYPED"] },
    });
  },
);

notOnWindows(NO_TERMINAL)(
  "learn --run lets a server shut down after one Ctrl-C",
  async () => {
    using p = project({
      "main.js":
        `const server = Deno.serve({ hostname: "127.0.0.1", port: 0 }, () => new Response());
      process.once("SIGINT", () => setTimeout(() => {
        Deno.writeTextFileSync("state", "");
        server.shutdown();
      }, 400));
      if (Deno.stdout.isTerminal()) console.log("ready");`,
    });
    await using term = await inTerminal(p, CLI, LEARN);
    await term.waitFor("ready");
    await term.press("ctrl+c");
    assert.equal((await term.wait()).code, 130);
    assert.match(
      term.screen(),
      /not verified.*\ndeno run --allow-write=.\/state --allow-net=127.0.0.1 main.js/,
    );
  },
);

Deno.test("learn --run gives each run the piped input, whether or not the pipe closes", async () => {
  for (const closes of [true, false]) {
    using p = project({
      "main.js": `let text = "";
        for await (const chunk of Deno.stdin.readable) {
          text += new TextDecoder().decode(chunk);
          if (!${closes} && text.endsWith("!")) break;
        }
        console.log("got", text.length);`,
    });
    const child = new Deno.Command(Deno.execPath(), {
      args: ["run", "-A", CLI, ...LEARN],
      cwd: p.dir,
      stdin: "piped",
      stdout: "null",
      stderr: "piped",
    }).spawn();
    const writer = child.stdin.getWriter();
    await writer.write(
      new TextEncoder().encode("!".padStart(300_000, "0123456")),
    );
    if (closes) await writer.close();
    const stderr = await new Response(child.stderr).text();
    assert.equal((await child.status).code, 0, stderr);
    assert.equal(occurrences(stderr, "got 300000"), 2, stderr);
    if (!closes) await writer.close();
  }
});

Deno.test("learn --run names the variables that were read, and ignores the others after detection or a listing", async () => {
  for (
    const [source, allow] of [
      [`Deno.env.get("CI")`, ["A", "CI"]],
      [`Deno.env.get("NO_COLOR") || Deno.env.get("TERM")`, ["A"]],
      [`Object.keys(process.env)`, ["A"]],
    ]
  ) {
    using p = project({ "main.js": `Deno.env.get("A"); ${source}` });
    const { code, flags, permissions } = await learn(p);
    assert.deepEqual([code, flags, permissions], [
      0,
      [`--allow-env=${allow}`, "--ignore-env"],
      { env: { allow, ignore: true } },
    ]);
  }
});

Deno.test("learn --run gives all of env only if the program fails without it", async () => {
  using p = project({
    "main.js":
      `if (!Object.values(Deno.env.toObject()).includes("wanted")) Deno.exit(3);`,
  });
  const result = await learn(p, { env: { SOME: "wanted" } });
  expectRun(result, 0, "It exited with 3", "flags are verified");
  assert.deepEqual(result.flags, ["--allow-env"]);
  assert.deepEqual(result.why, { env: "lists the environment" });
});

Deno.test("learn --run prints the least flags, as not verified, if no run passes", async () => {
  using p = project({
    "main.js": `Deno.env.toObject(); Deno.mkdirSync("once");`,
  });
  const result = await learn(p);
  expectRun(result, 1, "flags are not verified");
  assert.deepEqual(result.flags, ["--allow-write=./once", "--ignore-env"]);
});

onLinux(
  "learn --run leaves out the grants that have no effect, or that nothing needs",
  async () => {
    using p = project({
      "data.cjs": "",
      "main.js": `import "./data.cjs";
      const attempt = (fn) => { try { fn(); } catch {} };
      attempt(() => Deno.readFileSync("/proc/version"));
      attempt(() => new Deno.Command("not-installed").outputSync());
      attempt(() => [...Deno.readDirSync("..")]);
      new Deno.Command("true").outputSync();
      Deno.readFileSync("link");`,
    });
    Deno.symlinkSync("data.cjs", p.path("link"));
    const result = await learn(p);
    expectRun(
      result,
      0,
      'leave out "/proc/version"',
      'leave out "not-installed"',
      "folders above the project",
    );
    assert.deepEqual(result.flags, ["--allow-read=./link", "--allow-run=true"]);
  },
);

notOnWindows("fs.access asks for no user id there")(
  "learn --run has the grants that flags need and a lock does not",
  async () => {
    using p = project({
      "out/old": "",
      "lib/a.cjs": `require("./b.cjs");`,
      "lib/b.cjs": "",
      "main.js": `import "./lib/a.cjs";
      import { accessSync } from "node:fs";
      accessSync("out/old");
      process.env.hasOwnProperty;
      Deno.mkdirSync("out", { recursive: true });`,
    });
    const result = await learn(p);
    expectRun(result, 0);
    assert.deepEqual(result.permissions, {
      read: ["./lib", "./out/old"],
      write: ["./out"],
      env: ["hasOwnProperty"],
      sys: ["uid"],
    });
  },
);

onLinux(
  "learn --run says when a program needs --allow-all, and never exceeds a ceiling",
  async () => {
    using p = project({
      "deno.json": { permissions: { files: { read: true } } },
      "main.js": `Deno.readFileSync("/proc/version"); console.log("opened");`,
    });
    const result = await learn(p);
    expectRun(result, 0, "needs --allow-all", "opens /proc/version");
    assert.deepEqual(result.flags, ["--allow-all"]);
    const bounded = await p.paddock([...LEARN, "--within=files"]);
    expectRun(bounded, 1, "nothing is learned", "takes every permission");
    assert.doesNotMatch(bounded.text, /^opened/m);
  },
);

notOnWindows("it runs /bin/sh")(
  "learn --run warns of each path of this machine",
  async () => {
    using home = project();
    using p = project({
      "deno.json": {},
      "app/main.js":
        `for (const path of ["here", "../data", Deno.env.get("HOME") + "/rc", Deno.env.get("DENO_DIR") + "/file"]) {
        try { Deno.readFileSync(path); } catch {}
      }
      Deno.makeTempFileSync();
      new Deno.Command("/bin/sh", { args: ["-c", ":"] }).outputSync();`,
    });
    const env = { HOME: home.dir, DENO_DIR: denoDir() };
    const result = await learn(p, { cwd: "app", env });
    expectRun(
      result,
      0,
      /\/data" belongs to this machine.*"\.\.\/data"/,
      /\/rc" belongs to this machine.*\$HOME/,
      /\/file" belongs to this machine.*nodeModulesDir/,
      `"${p.tmp}" belongs to this machine. For the temporary folder`,
      /"\/bin\/sh" belongs to this machine.*by its name/,
    );
    assert.equal(occurrences(result.stderr, "to this machine"), 5);
  },
);
