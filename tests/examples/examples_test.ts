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
