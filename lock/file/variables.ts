// Libraries that detect CI, colour or a proxy stop at the first variable that is
// set, so they read different ones on each machine. Each such set is one group.

import { variableKey } from "../../support/probe.ts";
import { FREE_VARIABLES } from "./free_names.ts";

/** The grant of a holder that lists the environment. */
export const LISTING = "{listing}";

const names = (text: string) => text.trim().split(/\s+/);

/** The groups that any code may read, since none of their variables holds a secret. */
export const FREE_GROUPS: Readonly<Record<string, readonly string[]>> = {
  "{ci}": names(`
    AC_APPCIRCLE AC_GIT_PR AGENT_NAME AGOLA_GIT_REF AGOLA_PULL_REQUEST_ID
    ALPIC_HOST APPCENTER_BUILD_ID APPVEYOR APPVEYOR_PULL_REQUEST_NUMBER
    AWS_APP_ID BITBUCKET_COMMIT BITBUCKET_PR_ID BITRISE_IO BITRISE_PULL_REQUEST
    BUDDY_EXECUTION_PULL_REQUEST_ID BUDDY_WORKSPACE_ID BUILDER_OUTPUT BUILDKITE
    BUILDKITE_PULL_REQUEST BUILD_ID BUILD_NUMBER BUILD_REASON CAPAWESOME_CLOUD
    CF_BUILD_ID CF_PAGES CF_PULL_REQUEST_ID CF_PULL_REQUEST_NUMBER CHANGE_ID CI
    CIRCLECI CIRCLE_PULL_REQUEST CIRRUS_CI CIRRUS_PR CI_APP_ID CI_BUILD_EVENT
    CI_BUILD_ID CI_BUILD_NUMBER CI_MERGE_REQUEST_ID CI_NAME
    CI_PULL_REQUEST_NUMBER CI_XCODE_PROJECT CM_BUILD_ID CM_PULL_REQUEST
    CODEBUILD_BUILD_ARN CODEBUILD_WEBHOOK_EVENT CONTINUOUS_INTEGRATION DRONE
    DRONE_BUILD_EVENT DSARI EARTHLY_CI EAS_BUILD GERRIT_PROJECT GITEA_ACTIONS
    GITHUB_ACTIONS GITHUB_EVENT_NAME GITLAB_CI GO_PIPELINE_LABEL HARNESS_BUILD_ID
    HUDSON_URL IS_PULL_REQUEST JENKINS_URL LAYERCI LAYERCI_PULL_REQUEST MAGNUM
    NETLIFY NETLIFY_LOCAL NEVERCODE NEVERCODE_PULL_REQUEST NODE NOW_BUILDER
    PROW_JOB_ID PULL_REQUEST PULL_REQUEST_NUMBER RELEASE_BUILD_ID RENDER RUN_ID
    RWX SAILCI SAIL_PULL_REQUEST_NUMBER SCREWDRIVER SD_PULL_REQUEST SEMAPHORE
    SHIPPABLE STRIDER SYSTEM_TEAMFOUNDATIONCOLLECTIONURI TASK_ID TDDIUM
    TEAMCITY_VERSION TF_BUILD TRAVIS TRAVIS_PULL_REQUEST VELA VELA_PULL_REQUEST
    VERCEL VERCEL_ENV VERCEL_GIT_PULL_REQUEST_ID WORKERS_CI XCS bamboo_planKey
    ghprbPullId`),
  "{terminal}": names(`
    ANSICON CLICOLOR CLICOLOR_FORCE COLORFGBG COLORTERM COLUMNS CURSOR_TRACE_ID
    ConEmuANSI ConEmuTask DOMTERM FORCE_COLOR FORCE_HYPERLINK FORCE_TTY
    KONSOLE_VERSION LINES NODE_DISABLE_COLORS NO_COLOR TERM TERMINAL_EMULATOR
    TERMINUS_SUBLIME TERM_PROGRAM TERM_PROGRAM_VERSION TMUX VTE_VERSION
    WT_SESSION`),
};

/** The grant for reading the proxy variables. They are not free, since a proxy's URL can have a password. */
export const PROXY = "{proxy}";

const PROXY_VARIABLES = ["", "npm_config_", "global_agent_", "yarn_"]
  .flatMap((prefix) =>
    names(
      `proxy all_proxy ftp_proxy grpc_proxy http_proxy https_proxy no_grpc_proxy
      no_proxy noproxy socks_proxy ws_proxy wss_proxy`,
    ).map((name) => prefix + name)
  ).flatMap((name) => [name, name.toUpperCase()]);

/** The variables that each group's placeholder stands for. */
export const GROUPS: Readonly<Record<string, readonly string[]>> = {
  ...FREE_GROUPS,
  [PROXY]: PROXY_VARIABLES,
};

const GROUP_OF = new Map(
  Object.entries(GROUPS).flatMap(([group, members]) =>
    members.map((name) => [variableKey(name), group])
  ),
);

/** The group of a variable, if it has one. */
export function groupOf(name: string): string | undefined {
  return GROUP_OF.get(variableKey(name));
}

const FREE = new Set(
  [FREE_VARIABLES, ...Object.values(FREE_GROUPS)].flat().map(variableKey),
);

/** Whether any code may read a variable without a grant. */
export function isFreeVariable(name: string): boolean {
  return FREE.has(variableKey(name));
}

/**
 * Whether a name can be stored as an `env` grant. No variable's name is empty
 * or has `=`, and a final `*` would be a wildcard.
 */
export function isVariableName(name: string): boolean {
  return !/^$|[=\0]|\*$/.test(name);
}
