import assert from "node:assert/strict";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("..", import.meta.url)).slice(0, -1);
export const CLI = join(ROOT, "cli/main.ts");
export const MOD = new URL("../mod.ts", import.meta.url).href;

/** Seeds the property tests. `PADDOCK_SEED` tries another. */
export const SEED = Number(setting("PADDOCK_SEED") ?? 20261221);

/** Whether to run the long form of the property tests. */
export const THOROUGH = setting("PADDOCK_THOROUGH") !== undefined;

function setting(variable) {
  const { state } = Deno.permissions.querySync({ name: "env", variable });
  return state === "granted" ? Deno.env.get(variable) : undefined;
}

export const IS_WINDOWS = Deno.build.os === "windows";

/** `Deno.test`, for a test that Windows skips. It shows the reason there. */
export function notOnWindows(reason) {
  return IS_WINDOWS
    ? (name) =>
      Deno.test.ignore(`${name} (not on Windows: ${reason})`, () => {})
    : Deno.test;
}

/** A way to register tests, for those that compare with each detail of Deno 2.9.6. An earlier Deno skips them. */
export function notOnEarlierDeno(test) {
  return /^2\.9\.[0-5]$/.test(Deno.version.deno)
    ? (name) =>
      Deno.test.ignore(`${name} (it compares with Deno 2.9.6)`, () => {})
    : test;
}

/** Why tests of the real terminal are skipped. */
export const NO_TERMINAL = "node-pty does not start under Wine";

/** Text with each path's slashes forward. */
export function slashed(text) {
  return IS_WINDOWS ? text.replaceAll("\\", "/") : text;
}

/** The arguments of a `Deno.Command` that waits for ten minutes, as source. */
export const SLEEPER =
  `Deno.execPath(), { args: ["eval", "setTimeout(() => {}, 6e5)"]`;

// Tests run `true` and `false` as any two harmless programs, and Windows has neither.
if (IS_WINDOWS && setting("PATH") && !setting("PADDOCK_HAS_PROGRAMS")) {
  const folder = Deno.makeTempDirSync();
  for (const name of ["true", "false"]) {
    Deno.copyFileSync(
      `${setting("SystemRoot")}/System32/hostname.exe`,
      join(folder, `${name}.exe`),
    );
  }
  Deno.env.set("PATH", `${setting("PATH")};${folder}`);
  Deno.env.set("PADDOCK_HAS_PROGRAMS", "1");
}

/** Source that imports the library. */
export const PRELUDE = `import * as paddock from "${MOD}";
const { test, suite, assertDenied, assertAllowed } = paddock;
`;

/** Source for asking the real sandbox what it allows. */
export const CAN = `const can = (fn) => {
  try { fn(); return true; } catch (error) { return !(error instanceof Deno.errors.NotCapable); }
};
const reads = (path) => can(() => Deno.readFileSync(path));
const sees = (name) => can(() => Deno.env.get(name));
const check = (actual, expected) => {
  if (String(actual) !== String(expected)) throw new Error("got " + actual + ", not " + expected);
};
`;

/** A temporary project. An object among `files` is written as JSON. */
export function project(files = {}, prefix = "project-") {
  const top = Deno.realPathSync(Deno.makeTempDirSync());
  const dir = join(top, prefix);
  const tmp = join(top, "tmp");
  Deno.mkdirSync(dir);
  Deno.mkdirSync(tmp);
  const self = {
    dir,
    tmp,
    path: (name) => join(dir, name),
    read: (name) => Deno.readTextFileSync(join(dir, name)),
    list: (name = ".") =>
      [...Deno.readDirSync(join(dir, name))].map((e) => e.name).sort(),
    write(name, content) {
      Deno.mkdirSync(dirname(join(dir, name)), { recursive: true });
      if (content instanceof Uint8Array) {
        return Deno.writeFileSync(join(dir, name), content);
      }
      const text = typeof content === "string"
        ? content
        : JSON.stringify(content, null, 2);
      Deno.writeTextFileSync(join(dir, name), text);
    },
    spawn: (args, { cwd = ".", env = {} } = {}) =>
      new Deno.Command(Deno.execPath(), {
        args,
        cwd: resolve(dir, cwd),
        env: {
          NO_COLOR: "1",
          RUST_BACKTRACE: "0",
          GITHUB_ACTIONS: "",
          ...IS_WINDOWS ? { TEMP: tmp, TMP: tmp } : { TMPDIR: tmp },
          ...env,
        },
        stdin: "null",
        stdout: "piped",
        stderr: "piped",
      }).spawn(),
    async deno(args, options) {
      const output = await self.spawn(args, options).output();
      const [stdout, stderr] = [output.stdout, output.stderr]
        .map((bytes) => new TextDecoder().decode(bytes));
      return { code: output.code, stdout, stderr, text: stdout + stderr };
    },
    paddock: (args, options) => self.deno(["run", "-A", CLI, ...args], options),
    [Symbol.dispose]: () => Deno.removeSync(top, { recursive: true }),
  };
  for (const [name, content] of Object.entries(files)) {
    self.write(name, content);
  }
  return self;
}

/** The folder of Deno's cache. */
export function denoDir() {
  const { stdout } = new Deno.Command(Deno.execPath(), {
    args: ["info", "--json"],
  }).outputSync();
  return JSON.parse(new TextDecoder().decode(stdout)).denoDir;
}

/** Asserts a run's exit status and that its output has each part. */
export function expectRun(result, code, ...parts) {
  assert.equal(
    result.code,
    code,
    `exit status ${result.code}:\n${result.text}`,
  );
  for (const part of parts) {
    const found = typeof part === "string"
      ? result.text.includes(part)
      : part.test(result.text);
    assert(found, `no ${part} in:\n${result.text}`);
  }
}

/** How often a part occurs in a text. */
export function occurrences(text, part) {
  return text.split(part).length - 1;
}

/** Reads a stream as it arrives. `until` gives the text up to the next match. */
export function follow(stream) {
  const reader = stream.pipeThrough(new TextDecoderStream()).getReader();
  let text = "";
  return {
    async until(pattern) {
      while (!pattern.test(text)) {
        const { value, done } = await reader.read();
        assert(!done, `ended before ${pattern}:\n${text}`);
        text += value;
      }
      const match = pattern.exec(text);
      const seen = text.slice(0, match.index + match[0].length);
      text = text.slice(seen.length);
      return seen;
    },
    async drain() {
      while (!(await reader.read()).done);
    },
  };
}

/** Whether a process runs. One that has ended but is not yet reaped does not. */
export function isRunning(pid) {
  if (IS_WINDOWS) {
    const { stdout } = new Deno.Command("tasklist").outputSync();
    return new RegExp(`\\.exe +${pid} `).test(new TextDecoder().decode(stdout));
  }
  const { stdout } = new Deno.Command("ps", {
    args: ["-o", "stat=", "-p", pid],
  }).outputSync();
  return /^[^Z]/.test(new TextDecoder().decode(stdout).trim());
}

/** A script that `run()` takes, from its source. */
export function program(source) {
  return `data:text/javascript,${encodeURIComponent(source)}`;
}

/** The source of a test for each of some bodies, by name. */
export function tests(bodies) {
  return Object.entries(bodies).map(([name, body]) =>
    `Deno.test("${name}", async (t) => { ${body} });\n`
  ).join("");
}

/** The `files` of a project's lock, or its `packages`. */
export function lockOf(p, part = "files") {
  return JSON.parse(p.read("paddock.lock"))[part];
}

/** The grants of a lock by project, as text, for each holder that has any. */
export function grantsOf(p) {
  const { project, members, packages, locked } = JSON.parse(
    p.read("paddock.lock"),
  );
  const text = (grant) => {
    const [[reach, value]] = Object.entries(grant);
    return `${reach} ${value === true ? "(all)" : value}${
      grant.on ? ` on ${grant.on}` : ""
    }`;
  };
  return Object.fromEntries(
    Object.entries({ project, ...members, ...packages, locked })
      .filter(([, grants]) => grants?.length > 0)
      .map(([key, grants]) => [key, grants.map(text)]),
  );
}

/** The files of an npm package with one CommonJS module. */
export function npmPackage(name, source, version = "1.0.0") {
  return {
    [`node_modules/${name}/package.json`]: { name, version },
    [`node_modules/${name}/index.js`]: source,
  };
}

/** The config of a project whose node_modules is written by hand. */
export const MANUAL = {
  "deno.json": { nodeModulesDir: "manual", lock: false },
  "package.json": { type: "module" },
};

/** A command's text with the quotes of this system's shell. */
export function withOwnQuotes(text) {
  return IS_WINDOWS ? text.replaceAll("'", '"') : text;
}

/** The config of a project that depends on some packages in its node_modules. */
export const dependingOn = (...names) => ({
  ...MANUAL,
  "package.json": {
    type: "module",
    dependencies: Object.fromEntries(names.map((name) => [name, "*"])),
  },
});
