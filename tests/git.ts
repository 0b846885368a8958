import assert from "node:assert/strict";
import { notOnWindows } from "./helpers.ts";

/** `Deno.test`, for a test that needs git. */
export const withGit = notOnWindows("Wine has no git");

/** Starts a repository in a project, and gives a function that runs git there and expects success. */
export function repository(p, lockPath = "paddock.lock") {
  const run = (args, input = "") => {
    p.write("../git-input", input);
    return new Deno.Command("sh", {
      args: ["-c", `git "$@" < ../git-input`, "git", ...args],
      cwd: p.dir,
      env: {
        GIT_CONFIG_GLOBAL: "/dev/null",
        GIT_AUTHOR_NAME: "Test",
        GIT_AUTHOR_EMAIL: "test@example.com",
        GIT_COMMITTER_NAME: "Test",
        GIT_COMMITTER_EMAIL: "test@example.com",
      },
    }).outputSync();
  };
  const must = ({ success, stderr }) =>
    assert(success, new TextDecoder().decode(stderr));
  const git = (...args) => must(run(args));
  git("init", "-b", "ours");
  return Object.assign(git, {
    try: (...args) => run(args).success,
    /** Makes the branches `base`, `ours` and `theirs` with these locks, and checks out `ours`. */
    branches(...texts) {
      const commits = ["base", "ours", "theirs"].map((name, at) =>
        `reset refs/heads/${name}\ncommit refs/heads/${name}\nmark :${
          at + 1
        }\n` +
        `committer Test <test@example.com> ${at} +0000\ndata 0\n${
          at > 0 ? "from :1\n" : ""
        }` +
        `M 644 inline ${lockPath}\ndata <<END\n${texts[at]}END\n`
      );
      must(run(["fast-import", "--force"], commits.join("")));
      git("checkout", "--force", "ours");
    },
  });
}
