// A small release tool: it reads its config and a token, asks before it acts,
// starts git, calls an API and writes the changelog.

/** Publishes the commits since the last tag as the version in `args`. */
export async function release([version]: string[]): Promise<void> {
  if (!/^v\d+\.\d+\.\d+$/.test(version ?? "")) fail("Usage: release v1.2.3");
  const token = Deno.env.get("RELEASE_TOKEN") ?? fail("Set RELEASE_TOKEN");
  const { repo } = JSON.parse(await Deno.readTextFile("release.json"));
  const last = await git("describe", "--tags", "--abbrev=0");
  const notes = await git("log", "--format=- %s", `${last}..HEAD`);
  if (!notes) return console.log(`Nothing is new since ${last}`);
  if (!isCi() && !confirm(`Release ${repo} ${version}?`)) return;

  const url = await publish(repo, token, { version, notes });
  await git("tag", version);
  await addToChangelog(`## ${version}\n\n${notes}\n`);
  console.log(`Released ${url}`);
}

function fail(message: string): never {
  console.error(message);
  Deno.exit(1);
}

/** Without the permission to know, it is safer to ask. */
function isCi(): boolean {
  try {
    return Deno.env.has("CI");
  } catch {
    return false;
  }
}

async function git(...args: string[]): Promise<string> {
  const { success, stdout, stderr } = await new Deno.Command("git", { args })
    .output();
  const text = new TextDecoder().decode(success ? stdout : stderr).trim();
  return success ? text : fail(`git ${args[0]}: ${text}`);
}

async function publish(
  repo: string,
  token: string,
  body: object,
): Promise<string> {
  const response = await fetch(
    `https://api.example.com/repos/${repo}/releases`,
    {
      method: "POST",
      headers: { authorization: `Bearer ${token}` },
      body: JSON.stringify(body),
    },
  ).catch((error) => fail(`Cannot reach the API: ${error.message}`));
  if (!response.ok) fail(`The API answered ${response.status}`);
  return (await response.json()).url;
}

async function addToChangelog(entry: string): Promise<void> {
  const older = await Deno.readTextFile("CHANGELOG.md").catch((error) => {
    if (error instanceof Deno.errors.NotFound) return "";
    throw error;
  });
  await Deno.writeTextFile(
    "CHANGELOG.md",
    older ? `${entry}\n${older}` : entry,
  );
}
