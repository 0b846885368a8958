// Runs two small projects under Paddock, each in a copy, and updates their dependencies.

import { cpSync } from "node:fs";
import { join } from "node:path";

const cli = import.meta.resolve("../cli/main.ts");
const copies = Deno.makeTempDirSync({ prefix: "paddock-demo-" });
const [notes, site] = ["notes", "site"].map((name) => join(copies, name));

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
  cpSync(join(import.meta.dirname!, "notes"), notes, { recursive: true });
  cpSync(join(import.meta.dirname!, "site"), site, { recursive: true });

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
