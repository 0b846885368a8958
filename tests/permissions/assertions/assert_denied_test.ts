import assert from "node:assert/strict";
import { execFileSync, execSync } from "node:child_process";
import dgram from "node:dgram";
import dns from "node:dns/promises";
import { once } from "node:events";
import fs from "node:fs/promises";
import http from "node:http";
import net from "node:net";
import os from "node:os";
import { Worker } from "node:worker_threads";
import { assertAllowed, assertDenied } from "../../../mod.ts";
import { expectRun, MOD, notOnWindows, project } from "../../helpers.ts";

const NONE = { permissions: "none" };
const read = () => Deno.readTextFileSync("./secret");

Deno.test("assertDenied() accepts a denial of each kind", NONE, async () => {
  const elsewhere = new URL("./absent.ts", import.meta.url).pathname;
  const cases = [
    [read, "read", `${Deno.cwd()}/x/../secret`],
    [() => Deno.writeTextFile(elsewhere, ""), "write", /absent/],
    [() => Deno.makeTempDir(), "write", "<TMP>"],
    [() => Deno.symlink("a", "b"), "write"],
    [() => Deno.listen({ hostname: "127.0.0.1", port: 0 }), "net", "127.0.0.1"],
    [() => Deno.env.get('a"b'), "env", 'a"b'],
    [() => Deno.env.toObject(), "env"],
    [() => Deno.hostname(), "sys", "hostname"],
    [
      () => new Deno.Command(Deno.execPath(), { clearEnv: true }).output(),
      "run",
      Deno.execPath(),
    ],
    [() => Deno.dlopen("./lib.so", {}), "ffi", "lib.so"],
  ];
  for (const [fn, permission, value] of cases) {
    assert(
      await assertDenied(fn, { permission, value }) instanceof
        Deno.errors.NotCapable,
    );
  }
});

Deno.test("assertDenied() finds a denial among causes", NONE, async () => {
  const cause = await assertDenied(read);
  const thrown = new Error("outer", { cause: new AggregateError([1, cause]) });
  assert.equal(
    await assertDenied(() => Promise.reject(thrown), { permission: "read" }),
    cause,
  );
});

Deno.test("assertDenied() fails on anything else", NONE, async () => {
  const text =
    'Requires read access to "a", run again with the --allow-read flag';
  const cases = [
    [() => {}, {}, /nothing was thrown/],
    [read, { permission: "write" }, /denied read access to "\.\/secret"/],
    [read, { value: "./secret2" }, /denied read access/],
    [
      () => Promise.reject(new Error(text)),
      {},
      /did not come from the sandbox/,
    ],
    [
      () => Promise.reject(new Deno.errors.PermissionDenied(text)),
      {},
      /sandbox: PermissionDenied/,
    ],
  ];
  for (const [fn, expected, message] of cases) {
    await assert.rejects(assertDenied(fn, expected), {
      name: "AssertionError",
      message,
    });
  }
});

Deno.test(
  "assertAllowed() gives the result, and fails only for a denial",
  NONE,
  async () => {
    assert.equal(await assertAllowed(() => Promise.resolve(3)), 3);
    await assert.rejects(
      assertAllowed(read),
      /Expected no denial.*"\.\/secret"/,
    );
    await assert.rejects(assertAllowed(() => JSON.parse("")), SyntaxError);
  },
);

Deno.test(
  "a denial is known through Node's modules, direct and as a cause",
  { permissions: { env: true } },
  async () => {
    const [ip, port] = ["127.0.0.1", 45871];
    const cases = [
      [() => fs.readFile("a"), "read", "a"],
      [() => fs.writeFile("a", ""), "write", "a"],
      [() => os.hostname(), "sys", "hostname"],
      [() => process.dlopen({ exports: {} }, "./a.node"), "ffi"],
      [() => execFileSync(Deno.execPath(), ["-V"]), "run"],
      [() => execSync("exit"), "run", /sh$|cmd/],
      [() => dns.lookup("a.test"), "net", "a.test"],
      [() => dns.lookupService(ip, port), "net", ip],
      [
        () => once(net.connect(port, "localhost"), "connect"),
        "net",
        `localhost:${port}`,
      ],
      [() => once(net.connect(port, ip), "connect"), "net", `${ip}:${port}`],
      [
        () => once(http.get(`http://localhost:${port}`), "response"),
        "net",
        "localhost",
      ],
      [() => once(net.createServer().listen(port, ip), "listening"), "net", ip],
      [
        () => once(dgram.createSocket("udp4").bind(port, ip), "listening"),
        "net",
        ip,
      ],
    ];
    for (const [fn, permission, value] of cases) {
      const wrapped = () =>
        Promise.try(fn).catch((cause) => {
          throw new Error("outer", { cause });
        });
      await assertDenied(fn, { permission, value });
      await assertDenied(wrapped, { permission, value });
      await assert.rejects(
        assertAllowed(fn),
        new RegExp(`denied ${permission} access`),
      );
    }
    await assert.rejects(
      assertDenied(() => dns.lookup("a.test"), { value: "b.test" }),
      /denied net access to "a\.test"/,
    );
  },
);

Deno.test(
  "a denial is known in a query, in a thread, and where only its text is kept",
  { permissions: { env: true, sys: true } },
  async () => {
    const resolver = new dns.Resolver();
    resolver.setServers(["127.0.0.1:45871"]);
    const quoting = (fn) => () =>
      Promise.try(fn).catch(({ message }) => {
        throw new Error(`request failed, reason: ${message}`);
      });
    const thread = (code) => once(new Worker(code, { eval: true }), "exit");
    const cases = [
      [() => resolver.resolve4("a.test"), "net", "a.test"],
      [() => resolver.reverse("127.0.0.1"), "net", "127.0.0.1"],
      [() => thread(`Deno.readFileSync("a")`), "read", "a"],
      [quoting(read), "read", "./secret"],
      [quoting(() => dns.lookup("a.test")), "net", "a.test"],
    ];
    for (const [fn, permission, value] of cases) {
      await assertDenied(fn, { permission, value });
    }
  },
);

Deno.test("a denial that leaves no reason is known under a broker too", async () => {
  using p = project({
    "a_test.js": `import { execFileSync } from "node:child_process";
      import { assertDenied } from "${MOD}";
      Deno.test("a", () => assertDenied(() => execFileSync(Deno.execPath(), ["-V"]), { permission: "run" }));`,
  });
  for (const command of ["learn", "check"]) {
    expectRun(await p.paddock([command, "--no-check"]), 0);
  }
});

notOnWindows("it has no mode bits")(
  "the system's EPERM and EACCES are no denials",
  async () => {
    using p = project({ "not a program": "" });
    for (
      const fn of [
        () => fs.link(p.dir, p.path("link")),
        () => fs.access(p.path("not a program"), fs.constants.X_OK),
        () => execFileSync(p.path("not a program")),
        () => execSync("exit 1"),
      ]
    ) await assert.rejects(assertDenied(fn), /did not come from the sandbox/);
  },
);

Deno.test("the runner explains a denied lookup or import, and a worker's denial is known", async () => {
  const lookup =
    `import dns from "node:dns/promises"; const lookup = () => dns.lookup("a.test");`;
  using p = project({
    "a_test.js": `${lookup} Deno.test("a", lookup);`,
    "b_test.js": `${lookup} await lookup();`,
    "d_test.js": `import { assertDenied } from "${MOD}";
      Deno.test("worker", () => assertDenied(() => new Promise((_, reject) => {
        new Worker(import.meta.resolve("./w.js"), { type: "module" }).onerror = (event) => {
          event.preventDefault();
          reject(event);
        };
      }), { permission: "read", value: "w.js" }));`,
    "c_test.js":
      `Deno.test("c", () => import(String("http://localhost:45871/a.js")));`,
  });
  expectRun(
    await p.paddock(["test", "--no-check"]),
    1,
    'Test "a" was denied net access to "a.test"',
    'Test "c" was denied import access to "localhost:45871"',
    "1 passed",
    'Code outside any test was denied net access to "a.test"',
  );
});

Deno.test({
  name: "assertAllowed fails for a denial that the code catches",
  permissions: "none",
}, async () => {
  const fs = process.getBuiltinModule("node:fs");
  for (
    const [hide, denial] of [
      [
        () => Promise.try(() => Deno.env.get("EDITOR")).catch(() => "vi"),
        /env access to "EDITOR"/,
      ],
      [() => fetch("http://127.0.0.1:8000").catch(() => {}), /net access/],
      [
        () => new Promise((done) => fs.readFile("a.txt", done)),
        /read access to "a.txt"/,
      ],
      [
        () => Deno.stat("b").catch(() => Promise.reject(new Error("other"))),
        /read access to "b"/,
      ],
    ]
  ) await assert.rejects(assertAllowed(hide), denial);
  await assertAllowed(() => assertDenied(() => Deno.hostname()));
  assert(!Object.hasOwn(Deno.errors.NotCapable.prototype, "name"));
});
