// What has been released. A name may be added here, and never taken away.

import assert from "node:assert/strict";
import deno from "../deno.json" with { type: "json" };
import npm from "../package.json" with { type: "json" };
import { expectRun, project, ROOT } from "./helpers.ts";

const LIBRARY = `
  Acceptance Access AccessRecord AssertInlineSnapshot AssertSnapshot
  AssertionError AuditEntry AuditLog Broker BrokerClient BrokerFault
  BrokerLog BrokerOptions BrokerRequest BrokerRule CapturedOutput CaseBody
  Config ConfigError ConnectBrokerOptions CreateTestOptions Decision
  DenialOutcome DenyEachOptions Entries ExpectedAccess ExpectedDenial
  Explanation FakeDialogs FakeStdin FakeStdinOptions FileSnapshotOptions
  FormatAccessesOptions Grant Grants InlineSnapshotOptions Key Keyboard
  LaunchOptions ListName LogLevel Matcher Metadata OutputRecord
  PaddockConfig PaddockMatchers PermissionKind PermissionQuestion Policy
  PolicyOptions Profile ProfileGrant ProfileList ProfileRef Question
  Redaction RegisterCases RegisterSuite RegisterTest RiskName Rule RunError
  RunOptions RunResult ScreenOptions SnapshotFilter SnapshotFilters
  SnapshotGrants SnapshotLocation SnapshotMode SnapshotOptions
  SnapshotPermissionsOptions StreamName Suite TempDir TempDirOptions
  Terminal TerminalOptions TerminalResult Test TestBody TestOptions Tree
  TreeItem ValueMatcher Verdict WaitOptions assertAccessOrder assertAccesses
  assertAllowed assertDenied assertFileSnapshot assertInlineSnapshot
  assertNoDenials assertNotRequested assertRequested assertSnapshot
  assertWithin captureOutput connectBroker createAssertInlineSnapshot
  createAssertSnapshot createPolicy createTest denyEach fakeDialogs
  fakeStdin formatAccesses loadConfig matchers openTerminal readAuditLog
  readKeys run serialize snapshotFilters snapshotPermissions startBroker
  suite tempDir test
  Display DisplayOptions FakeTerminal FakeTerminalOptions fakeTerminal
  Fake FakeEnv FakeNetwork FakeOptions FakePrograms FakeSystem FakeSystemOptions
  HostHandler Hosts Machine PaddockExpect ProgramCall ProgramContext
  ProgramHandler ProgramOutput ProgramResult Programs RunningProgram TryResult
  assertNoUnusedGrants extendExpect fakeEnv fakeNetwork fakePrograms fakeSystem
  startProgram`;

const MOCK = `
  Access Fault Metadata Mock MockFileSystem MockOptions Tree TreeItem
  default mock`;

/** A `?` marks a flag that may have a value. */
const RUN_FLAGS = `
  --no-config --cached-only --doc --hide-stacktraces --no-lock --no-npm
  --no-prompt --no-remote --parallel --permit-no-files --quiet
  --sanitize-ops --sanitize-resources --trace-leaks --unstable
  --allow-scripts? --check? --env? --env-file? --frozen? --frozen-lockfile?
  --ignore? --lock? --no-check? --node-modules-dir? --reload?
  --unsafely-ignore-certificate-errors? --v8-flags? --vendor? --config=x
  --cert=x --conditions=x --ext=x --filter=x --import=x --import-map=x
  --location=x --log-level=x --min-dep-age=x --minimum-dependency-age=x
  --node-modules-linker=x --preload=x --require=x --seed=x --shard=x`;

const TEST_FLAGS = `
  --clean --coverage-raw-data-only --no-clear-screen --locked --no-format
  --no-run --update --update-snapshots --changed? --coverage? --fail-fast?
  --inspect? --inspect-brk? --inspect-wait? --shuffle? --watch?
  --watch-exclude? --coverage-threshold=x --inspect-publish-uid=x
  --junit-path=x --related=x --repeats=x --reporter=x --retry=x`;

const REPORT_FLAGS = "--format=x --html=x";

const COMMANDS = {
  test: `${RUN_FLAGS} ${TEST_FLAGS} -u -q -r -c=x`,
  review: `${RUN_FLAGS} --accept-all --list --no-format`,
  learn: `${RUN_FLAGS} ${REPORT_FLAGS} --within=x --run=x`,
  check: `${RUN_FLAGS} ${REPORT_FLAGS} --strict`,
  merge: `--config=x --no-config ${REPORT_FLAGS}`,
  explain: "--config=x --no-config",
  init: "--config=x --learn --ci=x",
  add: "--config=x",
  sync: "--config=x --check",
};

const words = (text) => text.trim().split(/\s+/);

Deno.test("each released entry is where it was", () => {
  for (
    const [name, path] of Object.entries({
      ".": "mod",
      "./register": "register",
      "./fs": "fixtures/fs/mod",
      "./fs/preload": "fixtures/fs/preload",
      "./cli": "cli/main",
    })
  ) {
    assert.equal(deno.exports[name], `./${path}.ts`);
    assert.equal(npm.exports[name], `./dist/${path}.js`);
    assert(Deno.statSync(`${ROOT}/${path}.ts`).isFile);
  }
});

Deno.test("each released value and type is exported", async () => {
  using p = project();
  for (
    const [path, names] of [["mod.ts", LIBRARY], ["fixtures/fs/mod.ts", MOCK]]
  ) {
    const { stdout } = await p.deno(["doc", "--json", path], { cwd: ROOT });
    const { nodes } = JSON.parse(stdout);
    const found = new Set(
      Object.values(nodes).flatMap((node) => node.symbols ?? node)
        .map(({ name }) => name),
    );
    assert.deepEqual(words(names).filter((name) => !found.has(name)), []);
  }
});

Deno.test("each command takes its released flags", async () => {
  using p = project();
  for (const [command, flags] of Object.entries(COMMANDS)) {
    const forms = words(flags).flatMap((flag) =>
      flag.endsWith("?") ? [flag.slice(0, -1), flag.replace("?", "=x")] : flag
    );
    // Flags are read in order, so only the last may be refused.
    const result = await p.paddock([command, ...forms, "--no-such-flag"]);
    expectRun(result, 2, 'Unknown flag "--no-such-flag"');
  }
});

Deno.test("the exit status is 0, 1 for a failure and 2 for a wrong call", async () => {
  using p = project({
    "a_test.js": `Deno.test("a", () => {});`,
    "b_test.js": `Deno.test("b", () => void Deno.hostname());`,
  });
  expectRun(await p.paddock(["test", "a_test.js"]), 0);
  expectRun(await p.paddock(["test", "b_test.js"]), 1);
  expectRun(await p.paddock(["check"]), 2);
});
