// Usage: deno task replay <repository> <count> "<test arguments>" [paths...]
//
// How often ordinary work turns `check` red. It takes the last commits that touch
// the paths, oldest first, checks each with the lock of the one before, and then
// learns it. The tests run in a network namespace that has only loopback.

import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import type { Findings } from "../lock/check/findings.ts";
import { CLI, Scratch } from "./measure.ts";

const [repository, count, testArgs, ...paths] = Deno.args;
if (testArgs === undefined) {
  throw new Error(`Give a repository, a count and the test arguments.`);
}

using clone = new Scratch();
const git = (...args: string[]) =>
  clone.run("git", ...args).then((text) => text.trim());
const has = (name: string) => existsSync(join(clone.dir, name));

async function paddock(command: string): Promise<Findings | undefined> {
  const { stdout } = await new Deno.Command("unshare", {
    args: [
      ...["-rn", "sh", "-c", `ip link set lo up; exec "$@" ${testArgs}`, "sh"],
      ...[Deno.execPath(), "run", "-A", CLI, command],
      ...["--no-check", "--parallel", "--format=json"],
    ],
    cwd: clone.dir,
  }).output();
  return stdout.length > 0
    ? JSON.parse(new TextDecoder().decode(stdout))
    : undefined;
}

const failures = (report?: Findings) =>
  report?.rows.filter(({ status }) => status === "failed").length ?? Infinity;

await git("clone", "-q", "--shared", "--no-checkout", resolve(repository), ".");
const log = await git(
  "log",
  `-n${Number(count) + 1}`,
  "--reverse",
  "--format=%h",
  "--",
  ...paths,
);
let [red, total, installed] = [0, 0, ""];
for (const commit of log.split("\n")) {
  await git("checkout", "-qf", commit);
  const manifest = has("package.json") &&
    await git("rev-parse", "HEAD:package.json");
  if (manifest && manifest !== installed) {
    installed = manifest;
    await clone.run(
      "npm",
      "install",
      "--no-audit",
      "--no-fund",
      "--ignore-scripts",
    );
  }
  const check = has("paddock.lock") && await paddock("check");
  const learned = await paddock("learn");
  if (check === false) continue;
  const gains = check?.scan?.gains ?? [];
  // A test that `learn` cannot pass either is broken at this commit, and no fault of the lock.
  const isRed = !check || check.rows.some(({ drift }) => drift.length > 0) ||
    check.packages.some(({ drift }) => drift.length > 0) ||
    gains.length > 0 || failures(check) > failures(learned);
  [red, total] = [red + Number(isRed), total + 1];
  console.log(
    `${isRed ? "red  " : "green"} ${await git("log", "-1", "--format=%h %s")}`,
  );
  for (const { name, ability } of gains) {
    console.log(`      ${name} gained ${ability}`);
  }
}
if (total === 0) throw new Error("No commit could be learned.");
const { length } = Deno.readTextFileSync(join(clone.dir, "paddock.lock")).trim()
  .split("\n");
console.log(
  `${red} of ${total} commits are red. The lock has ${length} lines.`,
);
