// Popular packages, each at two versions and in a use that works on both.

/** The day of the newer versions. No dependency of theirs is taken from after it. */
export const NEWER_DAY = "2026-12-23";

/** The project that each use runs in. */
export const FILES = {
  "deno.json": { nodeModulesDir: "manual", lock: false },
  ".apprc.json": { port: 1 },
  ".env": "TITLE=a\n",
  ".gitignore": "node_modules\n",
  ".prettierrc": { semi: false },
  "eslint.config.js": `export default [{ rules: { "no-undef": "error" } }];`,
  "src/a.js": "export const a = 1;\n",
  "src/a.scss": "$color: red;\na { color: $color; }\n",
  "src/b.txt": "b",
};

/** Source that each use can call. `served` asks a server on loopback. */
export const HELPERS = `
import assert from "node:assert/strict";
import { createServer } from "node:http";
const text = async (url) => await (await fetch(url)).text();
async function served(ask, handler = (_, response) => response.end("ok"), path = "/") {
  const server = createServer(handler);
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  try {
    return await ask("http://127.0.0.1:" + server.address().port + path);
  } finally {
    await new Promise((resolve) => server.close(resolve).closeAllConnections());
  }
}
`;

/**
 * Two lines for each package. The first has its name, its older version, a day
 * on which that was the newest, and its newer version, which came out two years
 * after that day. The second has an import and a use.
 *
 * TypeScript stays at 6, since 7 has none of the older compiler's API.
 */
const TABLE = `
  @babel/core 7.26.0 2024-12-18 8.1.9
    import { transformFileAsync } from "@babel/core"; assert((await transformFileAsync("src/a.js")).code);
  ajv 8.12.0 2024-04-24 8.20.0
    import Ajv from "ajv"; assert(new Ajv().validate({ type: "string" }, "a"));
  axios 1.7.8 2024-12-02 1.22.0
    import axios from "axios"; assert.equal(await served((url) => axios.get(url).then((r) => r.data)), "ok");
  browserslist 4.24.3 2024-12-20 4.30.0
    import browserslist from "browserslist"; assert(browserslist("last 1 chrome version").length);
  chalk 5.3.0 2024-09-27 6.0.1
    import chalk from "chalk"; assert.match(chalk.red("a"), /a/);
  chokidar 4.0.1 2024-12-10 6.0.1
    import { watch } from "chokidar"; const w = watch("src"); await new Promise((r) => w.on("ready", r)); await w.close();
  commander 12.1.0 2024-11-07 15.1.0
    import { Command } from "commander"; assert.match(new Command("a").option("--all").helpInformation(), /--all/);
  cosmiconfig 9.0.0 2024-08-30 10.0.1
    import { cosmiconfig } from "cosmiconfig"; assert((await cosmiconfig("app").search()).config.port);
  dotenv 16.4.5 2024-11-09 18.0.10
    import dotenv from "dotenv"; assert.equal(dotenv.config().parsed.TITLE, "a");
  esbuild 0.23.0 2024-08-08 0.28.2
    import { build, stop } from "esbuild"; await build({ entryPoints: ["src/a.js"], bundle: true, outdir: "dist" }); await stop();
  eslint 9.16.0 2024-12-11 10.17.0
    import { ESLint } from "eslint"; assert.equal((await new ESLint().lintFiles("src/a.js"))[0].errorCount, 0);
  execa 9.4.1 2024-10-23 10.2.1
    import { execa } from "execa"; assert.match((await execa("git", ["--version"])).stdout, /git/);
  express 5.0.1 2024-10-09 5.3.0
    import express from "express"; assert.equal(await served(text, express().use(express.static("src")), "/b.txt"), "b");
  fastify 5.2.0 2024-12-15 5.12.10
    import fastify from "fastify"; assert.equal((await fastify().get("/", () => "ok").inject("/")).body, "ok");
  fs-extra 11.2.0 2024-09-22 11.4.1
    import fs from "fs-extra"; await fs.copy("src", "dist"); assert(await fs.pathExists("dist/a.js"));
  glob 11.0.0 2024-12-17 15.0.8
    import { glob } from "glob"; assert.equal((await glob("src/**/*.js")).length, 1);
  globby 14.0.2 2024-12-10 17.0.0
    import { globby } from "globby"; assert.equal((await globby("src/**/*.js", { gitignore: true })).length, 1);
  hono 4.6.13 2024-12-14 5.0.3
    import { Hono } from "hono"; assert((await new Hono().get("/", (c) => c.text("ok")).request("/")).ok);
  jsdom 25.0.1 2024-12-13 31.3.0
    import { JSDOM } from "jsdom"; assert.equal(new JSDOM("<p>a").window.document.body.textContent, "a");
  marked 15.0.3 2024-12-15 18.4.2
    import { marked } from "marked"; assert.match(marked("# a"), /<h1>/);
  mongoose 8.9.0 2024-12-15 9.13.6
    import mongoose from "mongoose"; await new (mongoose.model("A", new mongoose.Schema({ a: String })))({ a: "a" }).validate();
  nodemailer 6.9.16 2024-12-13 10.6.7
    import mailer from "nodemailer"; assert(await mailer.createTransport({ jsonTransport: true }).sendMail({ to: "a@example.com", text: "a" }));
  ora 8.1.0 2024-10-31 10.0.0
    import ora from "ora"; ora("a").start().succeed();
  pg 8.13.0 2024-09-30 8.23.1
    import pg from "pg"; assert.equal(new pg.Client({ host: "127.0.0.1" }).escapeLiteral("a"), "'a'");
  pino 9.4.0 2024-10-02 10.4.0
    import pino from "pino"; pino(pino.destination({ dest: "logs/a.log", mkdir: true, sync: true })).info("a");
  postcss 8.4.49 2024-12-11 8.5.35
    import postcss from "postcss"; assert((await postcss([() => {}]).process("a{}", { from: "src/a.css" })).css);
  prettier 3.4.2 2024-12-14 3.10.3
    import * as prettier from "prettier"; assert(await prettier.format("a", { ...await prettier.resolveConfig("src/a.js"), filepath: "src/a.js" }));
  rimraf 6.0.1 2024-12-12 6.1.5
    import { rimraf } from "rimraf"; assert(await rimraf("src"));
  rollup 4.28.1 2024-12-18 5.0.4
    import { rollup } from "rollup"; await (await rollup({ input: "src/a.js" })).write({ dir: "dist" });
  sass 1.83.0 2024-12-22 2.3.0
    import { compile } from "sass"; assert.match(compile("src/a.scss").css, /red/);
  tar 7.4.3 2024-12-18 8.1.10
    import { create } from "tar"; await create({ file: "a.tgz", gzip: true }, ["src"]);
  typescript 5.4.5 2024-04-16 6.0.3
    import ts from "typescript"; assert.match(ts.transpile(ts.sys.readFile("src/a.js")), /a = 1/);
  vite 6.0.5 2024-12-21 8.4.5
    import { build } from "vite"; await build({ logLevel: "silent", build: { lib: { entry: "src/a.js", formats: ["es"], fileName: "a" } } });
  webpack 5.97.1 2024-12-18 5.114.1
    import webpack from "webpack"; assert.ifError(await new Promise((r) => webpack({ mode: "development", entry: "./src/a.js" }, r)));
  winston 3.11.0 2023-12-07 3.19.0
    import winston from "winston"; winston.createLogger({ transports: [new winston.transports.Console()] }).info("a");
  ws 8.18.0 2024-12-18 8.23.4
    import { WebSocketServer } from "ws"; const s = new WebSocketServer({ host: "127.0.0.1", port: 0 }); await new Promise((r) => s.on("listening", () => s.close(r)));
  yaml 2.5.1 2024-09-11 2.9.1
    import { parse } from "yaml"; assert.equal(parse("a: 1").a, 1);
  yargs 17.7.2 2024-12-08 18.2.1
    import yargs from "yargs"; assert.equal(yargs(["--port", "1"]).parse().port, 1);
  zod 3.23.8 2024-10-12 4.6.7
    import { z } from "zod"; assert.equal(z.string().parse("a"), "a");`;

export const UPDATES = TABLE.trim().split(/\n {2}(?! )/).map((row) => {
  const [, name, older, olderDay, newer, imports, use] =
    /^(\S+) (\S+) (\S+) (\S+)\n +(import .*?;) (.+)$/.exec(row);
  return { name, older, olderDay, newer, imports, use };
});
