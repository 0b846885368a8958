// All that the lock asks of git.

import { ConfigError } from "../../support/errors.ts";
import { ancestors, resolve } from "../../support/paths.ts";
import { statOrUndefined } from "../../support/probe.ts";
import {
  assertReadableSize,
  decodeText,
  readIfPresent,
} from "../../support/text_file.ts";
import { LOCK_NAME } from "../file/lock_file.ts";
import { mapThree, type Three } from "./merge_data.ts";

/** What git sets for a hook. These hold only in the folder where the hook starts. */
const HOOK_VARIABLE = /^GIT_(?:DIR|COMMON_DIR|WORK_TREE|INDEX_FILE)$/;

/** The repository around a project. Where there is none, or no git, nothing is found. */
export class Git {
  /** What went wrong in the last call, if git said so. */
  complaint = "";
  #root: string;
  #env: Record<string, string>;

  constructor(root: string) {
    this.#root = root;
    const canFind = ancestors(root).some((at) =>
      statOrUndefined(resolve(at, ".git"))
    );
    this.#env = Object.fromEntries(
      Object.entries(Deno.env.toObject()).flatMap(([name, value]) =>
        !HOOK_VARIABLE.test(name)
          ? [[name, value]]
          : canFind
          ? []
          : [[name, resolve(value)]]
      ),
    );
  }

  /** The id of the commit that a name stands for. */
  commit(ref: string): string | undefined {
    return this.#words(
      "rev-parse",
      "--verify",
      "--quiet",
      "--end-of-options",
      `${ref}^{commit}`,
    )[0];
  }

  parents(commit: string): string[] {
    return this.#words("rev-parse", `${commit}^@`);
  }

  /** Where a commit and the merge of some others last had the same history. */
  mergeBase(commit: string, ...others: string[]): string | undefined {
    return this.#words("merge-base", commit, ...others)[0];
  }

  /** The last commit that changed the lock, in the history of `from`. */
  lastChange(from: string): string | undefined {
    return this.#words("rev-list", "-1", from, "--", LOCK_NAME)[0];
  }

  /** The commits in a file such as `MERGE_HEAD`, which git keeps while it is stopped. */
  pending(name: string): string[] {
    const path = this.#run("rev-parse", "--git-path", name);
    const bytes = path && readIfPresent(resolve(this.#root, textOf(path)));
    return textOf(bytes).match(/^[\da-f]{40,}/gm) ?? [];
  }

  /** The lock's text in a commit, if it has one. `name` is for error messages. */
  lockIn(commit: string, name: string): string | undefined {
    const [, , blob] = textOf(
      this.#read(name, "ls-tree", commit, "--", LOCK_NAME),
    ).split(/\s/);
    return blob && this.#blob(blob, name);
  }

  /** The lock's text in each stage of the index, which git fills for a conflict. */
  stages(): Three<string | undefined> {
    const listing = textOf(
      this.#run("ls-files", "--unmerged", "--", LOCK_NAME),
    );
    return mapThree([1, 2, 3], (stage) => {
      const blob = new RegExp(`(\\w+) ${stage}\t`).exec(listing)?.[1];
      return blob && this.#blob(blob, `${LOCK_NAME} in git's index`);
    });
  }

  /** What git makes of three texts, line by line, unless that is a conflict. */
  mergeLines(texts: Three<string>): string | undefined {
    const folder = Deno.makeTempDirSync({ prefix: "paddock-" });
    try {
      const [base, ours, theirs] = texts.map((text, index) => {
        Deno.writeTextFileSync(resolve(folder, `${index}`), text);
        return resolve(folder, `${index}`);
      });
      const merged = this.#run("merge-file", "--stdout", ours, base, theirs);
      return merged && decodeText(merged, LOCK_NAME);
    } finally {
      Deno.removeSync(folder, { recursive: true });
    }
  }

  #blob(id: string, name: string): string {
    const path = resolve(this.#root, name);
    assertReadableSize(Number(this.#words("cat-file", "-s", id)[0] ?? 0), path);
    return decodeText(this.#read(name, "cat-file", "blob", id), path);
  }

  #read(name: string, ...args: string[]): Uint8Array {
    const output = this.#run(...args);
    if (output) return output;
    throw new ConfigError(`Git cannot read ${name}. ${this.complaint}`);
  }

  #words(...args: string[]): string[] {
    return textOf(this.#run(...args)).match(/\S+/g) ?? [];
  }

  #run(...args: string[]): Uint8Array | undefined {
    try {
      const { success, stdout, stderr } = new Deno.Command("git", {
        args,
        cwd: this.#root,
        clearEnv: true,
        env: this.#env,
      }).outputSync();
      this.complaint = textOf(stderr);
      return success ? stdout : undefined;
    } catch (error) {
      if (!(error instanceof Deno.errors.NotFound)) throw error;
      this.complaint = "There is no git. Put it on PATH.";
    }
  }
}

function textOf(bytes?: Uint8Array): string {
  return new TextDecoder().decode(bytes).trim();
}
