import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import {
  CAN,
  expectRun,
  follow,
  MOD,
  PRELUDE,
  project,
} from "../../helpers.ts";

const REGISTER = new URL("register.ts", MOD).href;

const CONFIG = {
  permissions: { prod: { env: ["PORT"] } },
  paddock: { default: "none", rules: [{ tests: "reads *", profile: "prod" }] },
};

const TESTS = `${PRELUDE}${CAN} import { describe, it } from "node:test";
  const seen = () => [sees("PORT"), sees("HOME")];
  Deno.test("reads its port", () => check(seen(), [true, false]));
  Deno.test.each([1])("has nothing %d", () => check(seen(), [false, false]));
  it("reads through node:test", () => check(seen(), [true, false]));
  describe("a suite of node:test", () => it("has nothing", () => check(seen(), [false, false])));
  Deno.test("names a profile for its fake", async () => {
    using _ = await paddock.fakeEnv({}, { profile: "prod" });
    check([...seen(), (await paddock.loadConfig()).profiles.includes("prod")], [true, false, true]);
  });`;

Deno.test("register makes Deno.test and node:test follow the config, imported or preloaded", async () => {
  using p = project({
    "deno.json": CONFIG,
    "a_test.js": `import { profile } from "${REGISTER}"; ${TESTS}
      Deno.test("names its own", profile({ env: ["HOME"] }), () => check(seen(), [false, true]));`,
    "b.js": TESTS,
  });
  expectRun(await p.deno(["test", "-A", "--no-check"]), 0, "6 passed");
  expectRun(
    await p.deno(["test", "-A", "--no-check", `--preload=${REGISTER}`, "b.js"]),
    0,
    "5 passed",
  );
  expectRun(await p.paddock(["test", "--no-check"]), 0, "6 passed");
  expectRun(
    await p.deno(["test", "--allow-read", "--no-check"]),
    1,
    `Cannot run test "reads its port": this run lacks env "PORT"`,
  );
});

Deno.test("sync --check says when the set is out of date, and writes nothing", async () => {
  using p = project({ "deno.json": CONFIG });
  expectRun(await p.paddock(["sync", "--check"]), 1, "is missing");
  expectRun(await p.paddock(["sync"]), 0);
  expectRun(await p.paddock(["sync", "--check"]), 0, "is up to date");
  p.write("deno.json", p.read("deno.json").replace("PORT", "HOST"));
  const before = p.read("deno.json");
  expectRun(
    await p.paddock(["sync", "--check"]),
    1,
    /lacks +env "HOST"\n +extra +env "PORT"\n +fix +run "paddock sync"/,
  );
  assert.equal(p.read("deno.json"), before);
});

Deno.test("deno lsp lists a test that names its profile, and runs it under that", async () => {
  const text = `import { profile } from "${REGISTER}";
    Deno.test("allowed", profile("prod"), () => void Deno.env.get("PORT"));
    Deno.test("denied", profile("prod"), () => void Deno.env.get("HOME"));`;
  using p = project({ "deno.json": CONFIG, "a_test.js": text });
  const uri = pathToFileURL(p.path("a_test.js")).href;
  await using server = new Deno.Command(Deno.execPath(), {
    args: ["lsp", "-q"],
    cwd: p.dir,
    env: { NO_COLOR: "1" },
    stdin: "piped",
    stdout: "piped",
    stderr: "null",
  }).spawn();
  const [input, output] = [server.stdin.getWriter(), follow(server.stdout)];
  const send = (message) => {
    const body = new TextEncoder().encode(
      JSON.stringify({ jsonrpc: "2.0", ...message }),
    );
    return input.write(
      new Uint8Array([
        ...new TextEncoder().encode(`Content-Length: ${body.length}\r\n\r\n`),
        ...body,
      ]),
    );
  };
  await send({
    id: 1,
    method: "initialize",
    params: {
      rootUri: pathToFileURL(p.dir).href,
      capabilities: { experimental: { testingApi: true } },
      initializationOptions: {
        enable: true,
        testing: { args: ["--allow-all", "--no-check"] },
      },
    },
  });
  await output.until(/"id":1/);
  await send({ method: "initialized", params: {} });
  await send({
    method: "textDocument/didOpen",
    params: {
      textDocument: { uri, text, languageId: "javascript", version: 1 },
    },
  });
  const listed = await output.until(
    /"label":"allowed"[^]*?"label":"denied"|"label":"denied"[^]*?"label":"allowed"/,
  );
  const [, id] = /"id":"(\w+)","label":"denied"/.exec(listed);
  const include = [{ textDocument: { uri }, id }];
  await send({
    id: 2,
    method: "deno/testRun",
    params: { id: 1, kind: "run", include },
  });
  const one = await output.until(/"type":"end"/);
  assert.match(one, /"type":"failed"[^]*was denied env access to \\"HOME\\"/);
  assert.doesNotMatch(one, /"type":"passed"/);
  await send({ id: 3, method: "deno/testRun", params: { id: 2, kind: "run" } });
  assert.match(await output.until(/"type":"end"/), /"type":"passed"/);
  server.kill("SIGKILL");
});

Deno.test("a suite's hooks run around its own tests, also under a filter", async () => {
  using p = project({
    "a_test.js": `${PRELUDE}
      const log = [], note = (text) => () => void log.push(text);
      addEventListener("unload", () => console.log(log.join(" ")));
      suite("outer", () => {
        suite.beforeAll(async () => { log.push("["); await paddock.fakeEnv({ A: "a" }); });
        suite.afterAll(note("]"));
        suite.beforeEach(note("("));
        suite.afterEach(note(")"));
        test("x first", () => void log.push(Deno.env.get("A")));
        suite("inner", () => {
          test("fails", () => { log.push(Deno.env.get("A")); throw new Error("meant"); });
          suite.beforeEach(note("<"));
          suite.afterEach(note(">"));
        });
        test.ignore("skipped", note("never"));
      });
      test("x outside", () => assertDenied(() => (log.push("b"), Deno.env.get("A"))));`,
  });
  expectRun(
    await p.paddock(["test", "--no-check"]),
    1,
    "[ ( a ) ( < a > ) ] b\n",
    "2 passed | 1 failed",
  );
  expectRun(
    await p.deno(["test", "--no-check", "--filter", "x "]),
    0,
    "[ ( a ) ] b\n",
  );
  expectRun(
    await p.deno(["test", "--no-check", "--filter", "first"]),
    0,
    "[ ( a ) ]\n",
  );
});

Deno.test("a denial's fix names nothing that differs on the next run", async () => {
  using p = project({
    "a_test.js": `${PRELUDE}
      test("folder", { profile: { write: ["{tmp}"] } }, () => Deno.readDirSync(Deno.makeTempDirSync()));
      test("port", () => fetch("http://127.0.0.1:45678"));`,
  });
  expectRun(
    await p.paddock(["test", "--no-check"]),
    1,
    `add "{tmp}" to its "read" list`,
    `"net": ["127.0.0.1"]`,
  );
});

Deno.test("loadConfig reads only what the profile allows, under learn too", async () => {
  using p = project({
    "deno.json": { paddock: { default: { read: ["./deno.json"] } } },
    "tests/a_test.js":
      `${PRELUDE} Deno.test("a", async () => void await paddock.loadConfig());`,
  });
  expectRun(await p.paddock(["learn", "--no-check"]), 0);
});

Deno.test("a suite that ends late does not fail another suite's test", async () => {
  using p = project({
    "a_test.js": `${PRELUDE}
      suite("s", () => {
        suite.afterAll(() => { throw new Error("boom"); });
        test("x first", () => {});
        test("left out", () => {});
      });
      test("x outside", () => console.log("it ran"));`,
  });
  expectRun(
    await p.deno(["test", "--no-check", "--filter", "x "]),
    1,
    "it ran",
    "boom",
  );
});
