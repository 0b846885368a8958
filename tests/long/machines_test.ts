// One lock serves a laptop, an office, a container and CI.

import assert from "node:assert/strict";
import {
  CLI,
  expectRun,
  grantsOf,
  MANUAL,
  notOnWindows,
  npmPackage,
  project,
  tests,
} from "../helpers.ts";
import { startRegistry } from "../registry.ts";

const test = notOnWindows("its settings are those of Unix");
const run = (p, env, ...args) => p.paddock([...args, "--no-check"], { env });

const PLAIN = Object.fromEntries(
  Object.keys(Deno.env.toObject()).filter((name) =>
    /proxy|cert|^ld_/i.test(name)
  ).map((name) => [name, ""]),
);

function makeCertificate(p) {
  const { success } = new Deno.Command("openssl", {
    args:
      `req -x509 -newkey rsa:2048 -nodes -keyout key.txt -out ../extra.crt -subj /CN=localhost
      -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE`
        .split(/\s+/),
    cwd: p.dir,
  }).outputSync();
  assert(success);
  p.write("cert.txt", p.read("../extra.crt"));
  return p.path("../extra.crt");
}

test("a machine's settings change no byte of the lock, and fail no run", async () => {
  using p = project({
    ...MANUAL,
    "package.json": { type: "module", dependencies: { client: "*" } },
    ...npmPackage(
      "client",
      `module.exports = (url, ca) => {
      const { env } = process;
      env.NO_PROXY || env.no_proxy || env.npm_config_https_proxy || env.HTTPS_PROXY;
      if (env.NODE_EXTRA_CA_CERTS) require("fs").readFileSync(env.NODE_EXTRA_CA_CERTS);
      const options = { agent: false, ca: env.NODE_EXTRA_CA_CERTS ? undefined : ca };
      return new Promise((done, fail) => require("https").get(url, options, (r) => r.resume().on("end", done)).on("error", fail));
    };`,
    ),
    "a_test.js":
      `import get from "client"; import { execFileSync } from "node:child_process";\n` +
      tests({
        gets:
          `const [cert, key] = ["cert.txt", "key.txt"].map((name) => Deno.readTextFileSync(name));
        await using server = Deno.serve({ hostname: "127.0.0.1", port: 0, cert, key, onListen() {} }, () => new Response(""));
        await get("https://127.0.0.1:" + server.addr.port, cert);`,
        starts: `execFileSync("true");`,
      }),
  });
  const office = {
    ...PLAIN,
    NO_PROXY: "127.0.0.1",
    NODE_EXTRA_CA_CERTS: makeCertificate(p),
    LD_LIBRARY_PATH: p.tmp,
    OTEL_DENO: "true",
    OTEL_EXPORTER_OTLP_PROTOCOL: "console",
  };
  expectRun(await run(p, office, "learn"), 0, "LD_LIBRARY_PATH is left empty");
  const lock = p.read("paddock.lock");
  assert.deepEqual(grantsOf(p)["npm:client"], ["net 127.0.0.1", "env {proxy}"]);

  Deno.removeSync(p.path("paddock.lock"));
  expectRun(await run(p, PLAIN, "learn"), 0);
  assert.equal(p.read("paddock.lock"), lock);
  expectRun(await run(p, office, "check"), 0, "0 unused");
  expectRun(await run(p, office, "test", "--locked"), 0, "2 passed");
});

test("a crash is named, and blames only the file that it ended", async () => {
  using p = project({
    "a_test.js": tests({ passes: "" }),
    "b_test.js": tests({ dies: "" }),
  });
  expectRun(await run(p, {}, "learn"), 0);
  p.write(
    "b_test.js",
    `import "node:fs";\n` + tests({ dies: "process.abort();" }),
  );
  const result = await run(p, {}, "check");
  expectRun(result, 1, "was ended by SIGABRT", /failed +\(imports and hooks\)/);
  assert.doesNotMatch(result.stdout, /a_test/);
  assert.doesNotMatch(result.stderr, /ExperimentalWarning/);
});

test("a project that cannot be written runs under a permission set", async () => {
  using p = project({
    "deno.json": { lock: false, imports: { "~/": "./lib/" } },
    "lib/mode.js": `export default () => process.umask();`,
    "a_test.js": `import mode from "~/mode.js";\n` + tests({ mode: "mode();" }),
  });
  expectRun(await run(p, {}, "learn"), 0);
  Deno.chmodSync(p.dir, 0o555);
  // Root ignores a folder's mode, unless it gives that power up.
  const [program, ...args] = [
    ...Deno.uid() === 0 ? ["setpriv", "--bounding-set", "-dac_override"] : [],
    ...[Deno.execPath(), "run", "-A", CLI, "test", "--locked", "--no-check"],
  ];
  const { code, stderr } = await new Deno.Command(program, { args, cwd: p.dir })
    .output();
  Deno.chmodSync(p.dir, 0o755);
  assert.equal(code, 0, new TextDecoder().decode(stderr));
});

test("a mirror of JSR is not in the lock, and an indirect package keeps its own variables", async () => {
  await using registry = startRegistry();
  registry.jsr("@logkit/core", "1.0.0", {
    "mod.js": `export default () => Deno.env.get("LOGKIT_LEVEL");`,
  });
  registry.jsr("@acme/server", "1.0.0", {
    "mod.js": `export { default } from "jsr:@logkit/core@1";`,
  });
  using p = project({
    "deno.json": {},
    "a_test.js": `import start from "jsr:@acme/server@1";\n` +
      tests({ starts: "start();" }),
  });
  const env = { JSR_URL: registry.origin, NO_PROXY: "127.0.0.1" };
  expectRun(await run(p, env, "learn"), 0, "0 grants added");
  expectRun(await run(p, env, "test", "--locked"), 0, "1 passed");
});
