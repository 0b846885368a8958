// Real clients, through the fakes, in tests that have no permission at all.

import assert from "node:assert/strict";
import { Octokit } from "@octokit/rest";
import { assertDenied, fakeSystem, test } from "@paddock/test";
import axios from "axios";
import * as crossSpawn from "cross-spawn";
import dotenv from "dotenv";
import { execa, execaSync } from "execa";
import got from "got";
import { Hono } from "hono";
import nodeFetch from "node-fetch";
import { simpleGit } from "simple-git";

const NONE = { profile: "none" };

const app = new Hono()
  .post("/items", async (c) => c.json({ got: await c.req.json() }, 201))
  .post("/old", (c) => c.redirect("/items", 307))
  .get("/slow", () => new Promise(() => {}))
  .get(
    "/repos/:owner/:repo",
    (c) =>
      c.json({
        name: c.req.param("repo"),
        token: c.req.header("authorization"),
      }),
  );

const start = (more = {}) =>
  fakeSystem({
    profile: {
      env: true,
      sys: true,
      read: true,
      net: ["api.github.com"],
      run: ["git", "cat", "sleep"],
    },
    hosts: { "api.github.com": app },
    programs: {
      git: ({ args }) =>
        args[0] === "tag"
          ? { stdout: "v1.0.0\nv1.1.0\n" }
          : { stderr: "fatal: no", code: 128 },
      cat: ({ stdin }) => ({ stdout: stdin }),
      sleep: () => new Promise(() => {}),
    },
    ...more,
  });

const CLIENTS = {
  axios: {
    post: async (url, json) => (await axios.post(url, json)).data,
    get: (url) => axios.get(url, { timeout: 50 }),
  },
  got: {
    post: (url, json) => got.post(url, { json }).json(),
    get: (url) => got(url, { timeout: { request: 50 }, retry: { limit: 0 } }),
  },
  "node-fetch": {
    post: async (url, json) =>
      (await nodeFetch(url, { method: "POST", body: JSON.stringify(json) }))
        .json(),
    get: (url) => nodeFetch(url, { signal: AbortSignal.timeout(50) }),
  },
};

for (const [name, { post, get }] of Object.entries(CLIENTS)) {
  test(name, NONE, async () => {
    using system = await start();
    assert.deepEqual(await post("https://api.github.com/old", { a: 1 }), {
      got: { a: 1 },
    });
    assert.deepEqual(system.requests.map(({ url }) => new URL(url).pathname), [
      "/old",
      "/items",
    ]);
    await assert.rejects(get("https://api.github.com/slow"), /timeout|abort/i);
    await assertDenied(() => get("https://ads.example.test/"), {
      permission: "net",
    });
  });
}

test("@octokit/rest", NONE, async () => {
  using _ = await start();
  const octokit = new Octokit({ auth: "made-up" });
  const { data } = await octokit.repos.get({ owner: "acme", repo: "shop" });
  assert.deepEqual(data, { name: "shop", token: "token made-up" });
});

test("execa", NONE, async () => {
  using _ = await start();
  assert.deepEqual((await execa("git", ["tag"], { lines: true })).stdout, [
    "v1.0.0",
    "v1.1.0",
  ]);
  assert.equal((await execa`git tag`.pipe`cat`).stdout, "v1.0.0\nv1.1.0");
  assert.equal(execaSync("cat", { input: "in" }).stdout, "in");
  await assert.rejects(execa`git push`, { exitCode: 128, stderr: "fatal: no" });
  await assert.rejects(execa("sleep", { timeout: 20 }), {
    timedOut: true,
    signal: "SIGTERM",
  });
  await assertDenied(() => execa`curl`, { permission: "run", value: "curl" });
});

test("cross-spawn", NONE, async () => {
  using _ = await start();
  assert.equal(crossSpawn.spawnSync("git", ["push"]).status, 128);
  assert.match(
    String(await crossSpawn.spawn("git", ["tag"]).stdout.toArray()),
    /^v1/,
  );
});

test("simple-git", NONE, async () => {
  using _ = await start();
  assert.equal((await simpleGit().tags()).latest, "v1.1.0");
  await assert.rejects(simpleGit().push(), /fatal: no/);
});

test("dotenv", NONE, async () => {
  using system = await start({
    files: { ".env": "A=1\nB=2" },
    env: { B: "kept" },
  });
  dotenv.config({ quiet: true });
  assert.deepEqual(system.variables(), { A: "1", B: "kept" });
});
