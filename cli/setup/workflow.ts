// The GitHub Actions workflow that runs a project's check.

import { quote } from "../../support/errors.ts";
import { ancestors, relative, resolve } from "../../support/paths.ts";
import { statOrUndefined } from "../../support/probe.ts";
import { readTextIfPresent, replaceFile } from "../../support/text_file.ts";
import { posixQuote } from "../../permissions/policy/flags.ts";
import type { Project } from "../../runner/launch/project.ts";
import { print, printWarning } from "../reports/terminal.ts";
import { shown } from "./config_file.ts";
import { isIgnored, keepInGit } from "./git_ignore.ts";
import type { TaskSuite } from "./suite.ts";
import { FLAGS_VARIABLE, starterFor, wayToGiveFlags } from "./tasks.ts";

const WORKFLOW = ".github/workflows/paddock.yml";
const ARTIFACT = "paddock-report";
const REPORT = `${ARTIFACT}.json`;

/** How to fill node_modules, by the lock file of whoever does it. */
const INSTALLS = {
  "package-lock.json": "npm ci",
  "pnpm-lock.yaml": "corepack pnpm install --frozen-lockfile",
  "yarn.lock": "corepack yarn install",
};

function topOf(root: string): string {
  return ancestors(root).find((folder) =>
    statOrUndefined(resolve(folder, ".git"))
  ) ?? root;
}

/** Where a project's workflow belongs: at the top of its repository. */
export function workflowPath(root: string): string {
  return resolve(topOf(root), WORKFLOW);
}

/** Writes the workflow that runs `paddock check`, unless there is one. */
export function writeWorkflow(project: Project, suite: TaskSuite): void {
  const [path, text] = [workflowPath(suite.root), workflowFor(project, suite)];
  const old = readTextIfPresent(path);
  if (old === undefined) replaceFile(path, text);
  print(
    old === undefined
      ? `Wrote ${shown(path)}.\n`
      : old === text
      ? `${shown(path)} is up to date.\n`
      : `Left ${
        shown(path)
      } as it is. To start over, remove it and run "paddock init --ci github".\n`,
  );
  keepInGit(topOf(suite.root), WORKFLOW);
  if (old === undefined && !wayToGiveFlags(project)) {
    printWarning(
      `The workflow cannot ask the task "paddock:check" for a report. In that task, put $${FLAGS_VARIABLE} after each "check".`,
    );
  }
}

/** The commands that install a project's dependencies in a fresh clone. */
function installsFor({ config: { root, layers } }: Project): string[] {
  const [, install] =
    Object.entries(INSTALLS).find(([name]) =>
      statOrUndefined(resolve(root, name)) && !isIgnored(root, name)
    ) ?? [];
  if (!install) return ["deno install"];
  // Those know only of package.json, and a JSR package may depend on npm's.
  const hasOwnImports = layers.some(({ dir, deno }) => {
    const { imports = {}, importMap } = deno?.data ?? {};
    const map = importMap && readTextIfPresent(resolve(dir, importMap));
    return /"(?:npm|jsr):/.test(JSON.stringify(imports) + map);
  });
  return hasOwnImports ? [install, "deno install"] : [install];
}

/** GitHub would take `${{` in a name for the start of an expression. */
function literal(text: string): string {
  return text.replaceAll("${{", () => "${{ '${{' }}");
}

function script(words: string[]): string {
  return literal(words.map(posixQuote).join(" "));
}

/** A command as a YAML value. */
function scalar(command: string): string {
  return /: | #/.test(command) ? quote(command) : command;
}

function workflowFor(project: Project, suite: TaskSuite): string {
  const { root, taskArgs, lockArgs } = suite;
  const folder = literal(relative(topOf(root), root));
  const defaults = folder &&
    `    defaults:\n      run:\n        working-directory: ${quote(folder)}\n`;
  const task = (name: string) => script(["deno", "task", ...taskArgs, name]);
  const paddock = (command: string) =>
    script([...starterFor(root)(root), command, ...lockArgs]);
  const check = wayToGiveFlags(project) === "append"
    ? scalar(
      `${task("paddock:check")} --report "\${RUNNER_TEMP:-/tmp}/${REPORT}"`,
    )
    : `${scalar(task("paddock:check"))}
        env:
          ${FLAGS_VARIABLE}: --report=\${{ runner.temp }}/${REPORT}`;
  return `name: paddock
on: [push, pull_request]
permissions:
  contents: read
jobs:
  check:
    runs-on: ubuntu-latest
${defaults}    steps:
      - uses: actions/checkout@v4
        with:
          # The summary compares the lock with that of an earlier commit.
          fetch-depth: 0
          persist-credentials: false
      - uses: denoland/setup-deno@v2
        with:
          deno-version: v${Deno.version.deno.replace(/\+.*/, "")}
${installsFor(project).map((install) => `      - run: ${install}`).join("\n")}
      - run: ${check}
      - name: Show the drift
        if: \${{ failure() }}
        run: |
          exec >> "$GITHUB_STEP_SUMMARY"
          report=$RUNNER_TEMP/${REPORT}
          if [ ! -f "$report" ]; then
            echo "The check left no report. The job's log says why."
          elif ! GITHUB_ACTIONS=false ${
    paddock("merge")
  } "$report" --format markdown; then
            saved=/tmp/paddock-$GITHUB_RUN_ID
            cat << END

          If the drift is intended, run this on the branch, once that is up to date, and commit paddock.lock. It runs no test and no package.

              gh run download $GITHUB_RUN_ID --name ${ARTIFACT} --dir $saved
              ${
    task("paddock:accept").replace(/[`\\]|\$(?!\{\{)/g, "\\$&")
  } $saved/${REPORT}

          END
          else
            printf '\\n%s\\n' "The job failed for another reason than drift. Its log says why."
          fi
      - name: Show what the lock gained and lost
        if: \${{ !cancelled() }}
        env:
          BEFORE: \${{ github.event.before }}
          DEFAULT_BRANCH: \${{ github.event.repository.default_branch }}
        run: |
          if [ "$GITHUB_EVENT_NAME" = pull_request ]; then
            # A pull request is checked out as a merge into its base.
            base=$(git rev-parse HEAD^1)
          elif git cat-file -e "$BEFORE^{commit}" 2> /dev/null || git fetch -q origin "$BEFORE" 2> /dev/null; then
            base=$BEFORE
          elif [ "$GITHUB_REF" = "refs/heads/$DEFAULT_BRANCH" ] || ! base=$(git merge-base HEAD "origin/$DEFAULT_BRANCH"); then
            # With nothing before it, every grant is new.
            base=$(git -c user.name=paddock -c user.email=paddock commit-tree -m empty "$(git mktree < /dev/null)")
          fi
          ${paddock("diff")} "$base" --format markdown >> "$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v4
        if: \${{ !cancelled() }}
        with:
          name: ${ARTIFACT}
          path: \${{ runner.temp }}/${REPORT}
          if-no-files-found: ignore
          overwrite: true
`;
}
