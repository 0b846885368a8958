// Each test has no permission. The tool runs on a fake system, under the set
// that it has in production.

import "@paddock/test/register";
import {
  assertInlineSnapshot,
  assertNoDenials,
  assertNoUnusedGrants,
  assertSnapshot,
  captureOutput,
  denyEach,
  fakeSystem,
  type FakeSystemOptions,
  fakeTerminal,
  formatAccesses,
} from "@paddock/test";
import { release } from "./release.ts";

const GIT: Record<string, string> = {
  describe: "v1.0.0",
  log: "- Add carts",
  tag: "",
};

const PRODUCTION = {
  profile: "prod",
  files: { "release.json": '{ "repo": "shop" }' },
  env: { RELEASE_TOKEN: "made-up", CI: "1" },
  programs: { git: ({ args }) => ({ stdout: GIT[args[0]] }) },
  hosts: {
    "api.example.com": () =>
      Response.json({ url: "https://example.com/v1.1.0" }),
  },
} satisfies FakeSystemOptions;

const main = () => release(["v1.1.0"]);

Deno.test("a release needs the production set, and all of it", async (t) => {
  using system = await fakeSystem(PRODUCTION);
  using _output = captureOutput();
  await system.run(main);
  assertNoDenials(system);
  assertNoUnusedGrants("prod", system);
  await assertSnapshot(t, formatAccesses(system));
});

Deno.test("it posts the notes, tags the commit and writes the changelog", async (t) => {
  using system = await fakeSystem(PRODUCTION);
  using output = captureOutput();
  await system.run(main);
  await assertSnapshot(t, {
    posted: await system.requests[0].json(),
    git: system.calls.map(({ args }) => args.join(" ")),
    changelog: system.tree()["CHANGELOG.md"],
    printed: output.stdout,
  });
});

Deno.test("outside CI it asks first, and a no does nothing", async () => {
  using system = await fakeSystem({
    ...PRODUCTION,
    env: { RELEASE_TOKEN: "made-up" },
  });
  using term = await fakeTerminal();
  term.type("n\n");
  await system.run(main);
  assertInlineSnapshot(term.screen(), `"Release shop v1.1.0? [y/N] n"`);
  assertInlineSnapshot(system.requests.length, `0`);
});

Deno.test("it tags nothing when the API is down", async () => {
  using system = await fakeSystem({
    ...PRODUCTION,
    hosts: { "api.example.com": () => Response.error() },
  });
  using output = captureOutput();
  assertInlineSnapshot(await system.run(main), `1`);
  assertInlineSnapshot(
    output.stderr.trim(),
    `"Cannot reach the API: fetch failed"`,
  );
  assertInlineSnapshot(
    system.calls.map(({ args }) => args[0]).join(),
    `"describe,log"`,
  );
});

Deno.test("it passes on what git says", async () => {
  using system = await fakeSystem({
    ...PRODUCTION,
    programs: { git: () => ({ stderr: "fatal: No names found", code: 128 }) },
  });
  using output = captureOutput();
  assertInlineSnapshot(await system.run(main), `1`);
  assertInlineSnapshot(
    output.stderr.trim(),
    `"git describe: fatal: No names found"`,
  );
});

Deno.test("each missing permission has a known effect", async (t) => {
  using term = await fakeTerminal();
  term.type("y\n");
  const outcomes = await denyEach(main, PRODUCTION);
  await assertSnapshot(
    t,
    outcomes.map(({ denied, outcome }) =>
      `${denied.permission} ${denied.value}: ${outcome}`
    ),
  );
});
