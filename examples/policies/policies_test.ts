// Each test pins what a small program may ask for, and fails when that changes.

import { deepEqual, equal, match } from "node:assert/strict";
import {
  assertAccesses,
  assertNoDenials,
  assertRequested,
  denyEach,
  formatAccesses,
  run,
  test,
} from "@paddock/test";

const cwd = import.meta.dirname;

test("cat reads its arguments and nothing else", async () => {
  const result = await run("cat.ts", {
    cwd,
    args: ["public/hello.txt"],
    broker: { profile: { read: ["./public"] } },
  });
  equal(result.stdout, "Hello\n");
  assertAccesses(result, [{ permission: "read", value: "public/hello.txt" }]);
});

test("the echo server stays on loopback", async () => {
  const result = await run("echo_server.ts", {
    cwd,
    args: ["ping"],
    broker: { profile: { net: ["127.0.0.1"] } },
  });
  equal(result.stdout, "ping\n");
  assertNoDenials(result);
  equal(
    formatAccesses(result),
    "allow net 127.0.0.1:0\nallow net 127.0.0.1:{port}",
  );
});

test("the file server cannot leave its folder", async () => {
  const result = await run("file_server.ts", {
    cwd,
    args: ["/hello.txt", "/..%2Fcat.ts"],
    broker: { profile: { net: ["127.0.0.1"], read: ["./public"] } },
  });
  equal(result.stdout, "200 /hello.txt\n403 /..%2Fcat.ts\n");
  assertRequested(result, "read", "cat.ts");
});

test("greet needs its subprocess, and can do without the name", async () => {
  const outcomes = await denyEach("greet.ts", { cwd });
  deepEqual(outcomes.map(({ denied, outcome }) => [denied.value, outcome]), [[
    "GREET_NAME",
    "optional",
  ], ["echo", "crash"]]);
});

// A broker overrides revocation, so this one runs under real flags.
test("a plugin cannot read the token after it is revoked", async () => {
  const result = await run("drop_privileges.ts", {
    cwd,
    env: { TOKEN: "secret" },
    profile: { env: ["TOKEN"] },
  });
  equal(result.stdout, "started with a token\n");
  match(result.stderr, /Requires env access to "TOKEN"/);
});
