import { expectRun, notOnWindows, project, ROOT } from "../helpers.ts";

for (
  const [folder, count] of Object.entries({
    policies: 5,
    interactive: 7,
    todo: 3,
  })
) {
  notOnWindows("they use echo, a confined broker and the terminal")(
    `the tests of examples/${folder} pass under their profiles`,
    async () => {
      using p = project();
      expectRun(
        await p.paddock(["test", "--no-check"], {
          cwd: `${ROOT}/examples/${folder}`,
        }),
        0,
        `${count} passed`,
      );
    },
  );
}

Deno.test("the release tool's tests pass under plain deno test, and one at a time", async () => {
  using p = project();
  const options = { cwd: `${ROOT}/examples/release` };
  expectRun(await p.paddock(["sync", "--check"], options), 0);
  for (const flag of ["-A", "-P=paddock"]) {
    expectRun(await p.deno(["test", flag], options), 0, "6 passed");
  }
  const source = Deno.readTextFileSync(`${options.cwd}/release_test.ts`);
  for (const [, name] of source.matchAll(/^Deno\.test\(\s*"(.+)"/gm)) {
    expectRun(
      await p.deno(["test", "-A", "--no-check", "--filter", name], options),
      0,
      "1 passed",
    );
  }
});
