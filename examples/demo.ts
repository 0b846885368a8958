// Runs the tests of ./notes under Paddock, in a copy, and then swaps in a
// dependency update that reaches too far.

import { cpSync } from "node:fs";
import { join } from "node:path";

const cli = import.meta.resolve("../cli/main.ts");
const project = Deno.makeTempDirSync({ prefix: "paddock-demo-" });

function say(text: string): void {
  console.log(`\n%c${text}`, "font-weight: bold");
}

async function paddock(expected: number, ...args: string[]): Promise<void> {
  console.log(`$ paddock ${args.join(" ")}\n`);
  const { code } = await new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", cli, ...args],
    cwd: project,
  }).spawn().status;
  if (code !== expected) {
    throw new Error(`Expected exit status ${expected}, got ${code}`);
  }
}

function update(name: string): void {
  Deno.copyFileSync(
    join(project, "updates", name),
    join(project, "deps/escape_html.ts"),
  );
}

try {
  cpSync(join(import.meta.dirname!, "notes"), project, { recursive: true });

  say(
    "A notes app. Its tests are plain Deno.test, and deno.json gives each a profile.",
  );
  await paddock(0, "explain");
  say("Every test passes with only what its profile allows.");
  await paddock(0, "test");

  say(
    "Now an update to a dependency reads DEPLOY_TOKEN. Under -A nobody would notice.",
  );
  update("overreach.ts");
  await paddock(1, "test", "tests/render_test.ts");
  say("Paddock caught the overreach.");

  say(
    "Nobody has to write profiles. Undo the update, drop the config, and let Paddock learn.",
  );
  Deno.copyFileSync(
    join(import.meta.dirname!, "notes/deps/escape_html.ts"),
    join(project, "deps/escape_html.ts"),
  );
  Deno.writeTextFileSync(join(project, "deno.json"), "{}");
  await paddock(0, "learn");

  say(
    "The next update reads a secret and hides the error, so every test still passes.",
  );
  update("quiet.ts");
  await paddock(1, "check");
  say("Paddock named the test, the secret and the line.");
} finally {
  Deno.removeSync(project, { recursive: true });
}
