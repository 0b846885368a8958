import assert from "node:assert/strict";
import { denoDir, notOnWindows, project } from "../helpers.ts";
import { bash, blocksOf } from "../shell.ts";

notOnWindows("its commands are for bash")(
  "each command of the walk-through prints what it shows",
  async () => {
    using p = project();
    const blocks = blocksOf("docs/walkthrough.md");
    for (const [index, [language, commands]] of blocks.entries()) {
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
    }
    assert(
      blocks.length > 8 && p.list(".github/workflows").includes("paddock.yml"),
    );
  },
);
