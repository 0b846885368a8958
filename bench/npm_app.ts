import { cpSync } from "node:fs";
import { basename, join } from "node:path";
import { builtPackage } from "../cli/setup/built_package.ts";
import {
  CLI,
  type Figure,
  peakIn,
  PRINT_PEAK,
  ratio,
  Scratch,
  timeInTurn,
} from "./measure.ts";

const PACKAGES = `browserslist@4.24.4 debug@4.4.0 dotenv@16.4.7 execa@9.5.2
  express@4.21.2 fs-extra@11.3.0`.split(/\s+/);

const TESTS = `
  import { once } from "node:events";
  import browserslist from "browserslist";
  import debug from "debug";
  import dotenv from "dotenv";
  import { execa } from "execa";
  import express from "express";
  import files from "fs-extra";

  Deno.test("builds", async () => {
    const { stdout } = await execa("echo", [dotenv.config().parsed.TITLE]);
    const page = await files.readFile("page.md", "utf8");
    await files.outputFile("out/page.html", stdout + page + browserslist("chrome 120"));
    debug("site")("built");
    await files.remove("out");
  });
  Deno.test("serves", async () => {
    const server = express().get("/", (_, reply) => reply.send("up")).listen(0, "127.0.0.1");
    await once(server, "listening");
    await (await fetch("http://127.0.0.1:" + server.address().port)).text();
    server.closeAllConnections();
    await once(server.close(), "close");
  });`;

/** `check` and `learn` beside `deno test -A`, on an app that mostly loads CommonJS. */
export async function* npmApp(): AsyncGenerator<Figure> {
  using app = new Scratch();
  app.write("deno.json", { lock: false, nodeModulesDir: "manual" });
  app.write("package.json", { type: "module" });
  app.write(".env", "TITLE=Notes\n");
  app.write("page.md", "hello");
  app.write("site_test.js", TESTS);
  await app.run("npm", "install", "--no-audit", "--no-fund", ...PACKAGES);
  yield* besideDeno(app, "an npm app", [], 9, {
    learn: 4,
    check: 2.2,
    locked: 2.1,
  });
}

/** The test files of fastify that need none of its development tools, and that wait for no timeout. */
const FASTIFY_TESTS =
  `500s allow-unsafe-regex als body-limit buffer case-insensitive child-logger-factory
  content-length content-type context-config custom-parser-async custom-querystring-parser delete
  encapsulated-error-handler fastify-instance handler-context has-route hooks-async hooks.on-ready inject
  nullable-validation output-validation pretty-print register reply-code reply-trailers request-error request-id
  route-hooks route-prefix route.1 route.2 route.4 route.5 route.6 route.8 schema-serialization
  set-error-handler stream-serializers sync-routes throw trust-proxy url-rewriting`
    .split(/\s+/);

/** The same on a long suite in CommonJS: the tests that fastify's npm package has. */
export async function* commonJs(): AsyncGenerator<Figure> {
  using suite = new Scratch();
  const tarball = await suite.run("npm", "pack", "--silent", "fastify@5.6.1");
  await suite.run("tar", "-xzf", tarball.trim(), "--strip-components=1");
  await suite.run(
    "npm",
    "install",
    "--omit=dev",
    "--ignore-scripts",
    "--no-audit",
    "--no-fund",
  );
  suite.write("deno.json", { lock: false, nodeModulesDir: "manual" });
  const files = FASTIFY_TESTS.map((name) => `test/${name}.test.js`);
  yield* besideDeno(suite, "fastify", files, 2, {
    learn: 2.7,
    check: 1.5,
    locked: 1.45,
  });
}

/**
 * The same on the suite in the folder that `PADDOCK_SUITE` names, with the
 * arguments that follow it there. It runs in a copy.
 */
export async function* realSuite(): AsyncGenerator<Figure> {
  const [folder, ...args] = Deno.env.get("PADDOCK_SUITE")?.split(" ") ?? [];
  if (!folder) {
    throw new Error(
      "Set PADDOCK_SUITE to the folder of a suite, and its arguments.",
    );
  }
  using copy = new Scratch();
  cpSync(folder, copy.dir, { recursive: true, verbatimSymlinks: true });
  yield* besideDeno(copy, basename(folder), args, 5, {
    learn: 2.9,
    check: 1.6,
    locked: 1.45,
  });
}

async function* besideDeno(
  suite: Scratch,
  name: string,
  given: string[],
  rounds: number,
  limits: Record<"learn" | "check" | "locked", number>,
): AsyncGenerator<Figure> {
  const args = ["--no-check", ...given];
  // What a project runs is the copy of `paddock add`.
  const command = join(builtPackage(), "cli/main.js");
  const paddock = (...words: string[]) =>
    suite.deno("run", "-A", command, ...words, ...args);
  const [baseline, learn, check, locked] = await timeInTurn([
    () => suite.deno("test", "-A", ...args),
    () => paddock("learn"),
    () => paddock("check"),
    () => paddock("test", "--locked"),
  ], rounds);
  yield ratio(`a clean check of ${name}`, [check, baseline], {
    atMost: limits.check,
  });
  yield ratio("learning it again", [learn, baseline], { atMost: limits.learn });
  yield ratio("test --locked", [locked, baseline], { atMost: limits.locked });
}

/** The command's memory while a test repeats one access. */
export async function* repeats(): AsyncGenerator<Figure> {
  using app = new Scratch();
  const peaks = [];
  for (const count of [10_000, 100_000]) {
    app.write(
      "a_test.js",
      `Deno.test("a", () => { for (let n = ${count}; n--;) Deno.env.get("AB"[n % 2]); });`,
    );
    const preload = `--preload=${PRINT_PEAK}`;
    peaks.push(peakIn(await app.deno("run", "-A", preload, CLI, "learn")));
  }
  yield {
    name: "peak memory for ten times as many equal accesses",
    value: peaks[1] / peaks[0],
    unit: "x",
    atMost: 1.5,
    detail: peaks.map((peak) => `${peak.toFixed()} MB`).join(" to "),
  };
}
