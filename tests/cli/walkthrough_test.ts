import assert from "node:assert/strict";
import { denoDir, notOnWindows, project } from "../helpers.ts";
import { bash, blocksOf } from "../shell.ts";

const test = notOnWindows("its commands are for bash");

/** Writes each file that some blocks show, and runs each command. It gives the output of the last. */
async function follow(blocks, p) {
  let output;
  for (const [index, [language, commands]] of blocks.entries()) {
    const [, file, content] = /^\/\/ (\S+)\n([^]*)/.exec(commands) ?? [];
    if (file) p.write(file, content);
    if (language !== "sh") continue;
    const [next, shown] = blocks[index + 1] ?? [];
    const { code, text } = await bash(commands, p, p.tmp, {
      DENO_DIR: denoDir(),
      GIT_AUTHOR_NAME: "Test",
      GIT_AUTHOR_EMAIL: "test@example.com",
      GIT_COMMITTER_NAME: "Test",
      GIT_COMMITTER_EMAIL: "test@example.com",
    });
    const lines = next === "text" ? shown.trim().split("\n") : [];
    assert.deepEqual(lines.filter((line) => !text.includes(line)), [], text);
    assert.equal(
      code,
      lines.some((line) => line.startsWith("FAILED")) ? 1 : 0,
      text,
    );
    output = text;
  }
  return output;
}

test("each command of the walk-through prints what it shows", async () => {
  using p = project();
  await follow(blocksOf("docs/walkthrough.md"), p);
  assert(p.list(".github/workflows").includes("paddock.yml"));
});

test("each command of the tutorial prints what it shows", async () => {
  using p = project();
  assert.match(await follow(blocksOf("docs/tutorial.md"), p), /4 passed/);
});

test("the README's first test passes by its first commands", async () => {
  using p = project();
  assert.match(
    await follow(blocksOf("README.md").slice(0, 3), p),
    /ok \| 1 passed/,
  );
});
