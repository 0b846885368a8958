// The GitHub Actions workflow that runs a project's scan and check.

import { quote } from "../../support/errors.ts";
import { ancestors, relative, resolve } from "../../support/paths.ts";
import { statOrUndefined } from "../../support/probe.ts";
import { readTextIfPresent, replaceFile } from "../../support/text_file.ts";
import { posixQuote } from "../../permissions/policy/flags.ts";
import type { Project } from "../../runner/launch/project.ts";
import type { Places } from "../../lock/file/places.ts";
import { print, printWarning } from "../reports/terminal.ts";
import { loadPlaces } from "../session/run_suite.ts";
import { shown } from "./config_file.ts";
import { keepInGit } from "./git_ignore.ts";
import { importArgs } from "./import_hosts.ts";
import { installsFor } from "./installs.ts";
import type { TaskSuite } from "./suite.ts";
import { FLAGS_VARIABLE, starterFor, wayToGiveFlags } from "./tasks.ts";

const WORKFLOW = ".github/workflows/paddock.yml";
const ARTIFACT = "paddock-report";
const REPORT = `${ARTIFACT}.json`;

function topOf(root: string): string {
  return ancestors(root).find((folder) =>
    statOrUndefined(resolve(folder, ".git"))
  ) ?? root;
}

/** Where a project's workflow belongs: at the top of its repository. */
export function workflowPath(root: string): string {
  return resolve(topOf(root), WORKFLOW);
}

/** Writes the workflow that runs the scan and the check, unless there is one. */
export async function writeWorkflow(
  project: Project,
  suite: TaskSuite,
): Promise<void> {
  const places = await loadPlaces({
    denoJson: suite.lockConfig,
    configArgs: [],
  });
  const path = workflowPath(suite.root);
  const text = workflowFor(project, suite, places);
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
  if (old !== undefined && !/\bscan\b/.test(old)) {
    printWarning(
      `That workflow has no scan, so it may run an update's install scripts before anyone has read them. Start over to get one.`,
    );
  }
  if (old === undefined && !wayToGiveFlags(project)) {
    printWarning(
      `The workflow cannot ask the task "paddock:check" for a report. In that task, put $${FLAGS_VARIABLE} after each "check".`,
    );
  }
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

function workflowFor(
  project: Project,
  suite: TaskSuite,
  places: Places,
): string {
  const { root, taskArgs, lockArgs } = suite;
  const folder = literal(relative(topOf(root), root));
  const defaults = folder &&
    `    defaults:\n      run:\n        working-directory: ${quote(folder)}\n`;
  const task = (name: string) => script(["deno", "task", ...taskArgs, name]);
  const paddock = (command: string, ...args: string[]) =>
    script([...starterFor(root)(root), command, ...lockArgs, ...args]);
  const report = `--report "\${RUNNER_TEMP:-/tmp}/${REPORT}"`;
  // "deno task" itself installs packages and runs the scripts that config allows. Starting the copy does not.
  const scan = `${paddock("scan", ...importArgs(places))} ${report}`;
  const accept = project.config.layers[0].deno?.data.allowScripts
    ? paddock("accept")
    : task("paddock:accept");
  const installs = installsFor(suite, places);
  // Each install gets a scan, since a later one may replace its packages with other versions.
  const scanned = installs.flatMap((
    install,
  ) => [literal(install.withoutScripts), scan]);
  const steps = (commands: string[]) =>
    commands.map((command) => `      - run: ${scalar(command)}`).join("\n");
  const check = wayToGiveFlags(project) === "append"
    ? scalar(`${task("paddock:check")} ${report}`)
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
      - uses: actions/checkout@v7
        with:
          # The summary compares the lock with that of an earlier commit.
          fetch-depth: 0
          persist-credentials: false
      - uses: denoland/setup-deno@v2
        with:
          deno-version: v${Deno.version.deno.replace(/\+.*/, "")}
      # Install with scripts off, and scan. Keep "deno task" out of these steps: it can run scripts.
${steps(scanned)}
      # No package can do more than paddock.lock says, so install scripts may run.
${steps(installs.map((install) => literal(install.withScripts)))}
      - run: ${check}
      - name: Show why the job failed
        if: \${{ failure() }}
        run: |
          exec >> "$GITHUB_STEP_SUMMARY"
          report=$RUNNER_TEMP/${REPORT}
          advice=$RUNNER_TEMP/paddock-advice
          if [ ! -f "$report" ]; then
            echo "The install failed, or the scan could not run. The job's log says why."
          elif GITHUB_ACTIONS=false ${
    paddock("merge")
  } "$report" --format markdown > "$advice.md" 2> "$advice"; then
            echo "No drift was found, but an install or its scripts failed, or the check could not run. The job's log says why."
          elif grep -q 'run "paddock accept' "$advice"; then
            saved=/tmp/paddock-$GITHUB_RUN_ID
            cat "$advice.md" - << END

          If the drift is intended, run this on the branch, once that is up to date, and commit paddock.lock. It runs no test and no package.

              gh run download $GITHUB_RUN_ID --name ${ARTIFACT} --dir $saved
              ${accept.replace(/[`\\]|\$(?!\{\{)/g, "\\$&")} $saved/${REPORT}

          END
          else
            printf '%s\\n\\n' "$(cat "$advice.md")" "$(cat "$advice")"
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
      - uses: actions/upload-artifact@v7
        if: \${{ !cancelled() }}
        with:
          name: ${ARTIFACT}
          path: \${{ runner.temp }}/${REPORT}
          if-no-files-found: ignore
          overwrite: true
`;
}
