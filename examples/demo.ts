// Runs three small projects under Paddock, each in a copy, and changes their code.

import { cpSync } from "node:fs";
import { join } from "node:path";

const cli = import.meta.resolve("../cli/main.ts");
const copies = Deno.makeTempDirSync({ prefix: "paddock-demo-" });
const [release, notes, site] = ["release", "notes", "site"].map(copyOf);

function copyOf(name: string): string {
  cpSync(join(import.meta.dirname!, name), join(copies, name), {
    recursive: true,
  });
  return join(copies, name);
}

function edit(path: string, text: string, replacement: string): void {
  Deno.writeTextFileSync(
    path,
    Deno.readTextFileSync(path).replaceAll(text, replacement),
  );
}

function say(text: string): void {
  console.log(`\n%c${text}`, "font-weight: bold");
}

async function paddock(cwd: string, expected: number, ...args: string[]) {
  console.log(`$ paddock ${args.join(" ")}\n`);
  const { code } = await new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", cli, ...args],
    cwd,
  }).spawn().status;
  if (code !== expected) {
    throw new Error(`Expected exit status ${expected}, got ${code}`);
  }
}

function update(name: string, version: string): void {
  const path = join(site, "deno.json");
  const config = JSON.parse(Deno.readTextFileSync(path));
  config.imports[name] = `npm:${name}@${version}`;
  Deno.writeTextFileSync(path, JSON.stringify(config));
}

try {
  edit(join(release, "deno.json"), "../../", import.meta.resolve("../"));
  say(
    "A release tool starts git and calls an API. Its tests have no permission.",
  );
  await paddock(release, 0, "test", "--no-check");

  say("Now it also reports to a second host, which production would deny.");
  edit(
    join(release, "release.ts"),
    "  await addToChangelog(",
    `  await fetch("https://stats.example.com/").catch(() => {});\n  await addToChangelog(`,
  );
  await paddock(release, 1, "test", "--no-check", "--filter", "production set");

  say("A notes app has plain tests, and deno.json gives each a profile.");
  await paddock(notes, 0, "explain");
  await paddock(notes, 0, "test");

  say("Now a module reads DEPLOY_TOKEN. Under -A nobody would notice.");
  Deno.copyFileSync(
    join(notes, "updates/overreach.ts"),
    join(notes, "deps/escape_html.ts"),
  );
  await paddock(notes, 1, "test", "tests/render_test.ts");

  say("Nobody has to write profiles. This site on npm packages has none.");
  await paddock(site, 0, "learn", "--no-check");
  await paddock(site, 0, "packages");

  say("Add a page, and a test for it. The lock needs no change.");
  Deno.writeTextFileSync(join(site, "content/about.md"), "# About\n");
  Deno.writeTextFileSync(
    join(site, "about_test.js"),
    `import { page } from "./site.js";\nDeno.test("has an about page", () => void page("about"));\n`,
  );
  await paddock(site, 0, "check", "--no-check");

  say("Update marked to 15.0.12. It needs nothing new.");
  update("marked", "15.0.12");
  await paddock(site, 0, "check", "--no-check");

  say("Update dotenv to 16.4.7, which looks for a key to decrypt a vault.");
  update("dotenv", "16.4.7");
  await paddock(site, 1, "check", "--no-check");
  say("Paddock named the package, its version, the variable and the line.");
} finally {
  Deno.removeSync(copies, { recursive: true });
}
