const CONFIG = `  -c, --config <file>   Use this deno.json`;
const REPORT = `      --format <name>   text, json or markdown
      --html <file>     Also write one self-contained page
      --report <file>   Also write the JSON report`;

/** The text of `--help`: for the whole tool under `""`, and for each command. */
export const HELP: Record<string, string> = {
  "":
    `Paddock runs each Deno test with only the permissions that it should have.

Usage: paddock <command> [options]

Commands:
  test      Run test files under their profiles
  explain   Show each file's profile, the rule that chose it and the flags
  learn     Record what the project and each package need into paddock.lock
  check     Fail when code accesses something that paddock.lock lacks
  scan      Fail when a package can do more than paddock.lock says, and run no code
  accept    Add what a check or a scan showed to paddock.lock
  diff      Show what paddock.lock has gained and lost since a commit
  packages  Show what each dependency did in the tests, and what it can do
  merge     Join the JSON reports of a sharded learn or check
  review    Accept or reject changed snapshots one by one
  init      Set a project up: its tasks, its lock and its CI
  add       Copy Paddock into a project, for its tests to import and its CI to run
  sync      Write the permission set that "deno test -P=paddock" needs

Options:
  -h, --help      Show this text, or a command's
  -V, --version   Show the version

Exit status: 0 for success, 1 for failed tests or drift, 2 for a wrong call
or config.
`,
  test: `Run test files, each under the profile that config gives it.

Usage: paddock test [options] [files...] [-- arguments for the tests]

It takes the options of "deno test", among them:
${CONFIG}
      --filter <text>   Run the tests whose name has this text or /pattern/
      --locked          Give the tests what paddock.lock holds
  -u, --update          Update snapshots
      --prune           With --update, remove the snapshot files that no test read
      --parallel        Run several files at once
      --fail-fast[=n]   Stop after n failures
      --shard=i/n       Run one share of the files
      --watch           Run again when a file or the config changes
      --doc             Run the examples in documentation too
      --coverage[=dir]  Collect coverage and write one report
      --reporter <name> pretty, dot, tap or junit
      --junit-path <f>  Write one JUnit report
      --preload <file>  Load a module first, inside each file's profile

Permission flags such as -A are refused: permissions come from profiles.
`,
  learn:
    `Record what the project and each package need into paddock.lock, and verify it.
A test that config gives no profile runs with every permission meanwhile.

Usage: paddock learn [options] [files...]
       paddock learn --run <script> [-- arguments for the script]

${CONFIG}
      --within <name>   Use this profile as the ceiling for such tests
      --prune           Drop what this run does not use, even if not every test runs
      --keep            Drop nothing, even after a whole run
      --per-test        Switch to a lock with an entry for each test
      --per-project     Switch back to the default
      --per-system      Keep apart all that differs between systems
      --run <script>    Learn a program instead: run it at least twice, with your
                        terminal and input, and print the least flags that work
${REPORT}

It also takes the options of "paddock test" that choose and load tests.
`,
  check:
    `Report each access outside paddock.lock, and each ability that a package has gained.
It writes nothing in the project.

Usage: paddock check [options] [files...]

${CONFIG}
      --strict          Also fail for unused grants and for risks
${REPORT}

It also takes the options of "paddock test" that choose and load tests.
`,
  scan:
    `Read every installed package, and report each ability that paddock.lock lacks:
install, native, run, net, write or eval. It runs no package and no test.

Usage: paddock scan [options]

${CONFIG}
      --allow-import <hosts>
                        Also download imported modules from these hosts
${REPORT}
`,
  accept:
    `Add to paddock.lock what the last check or scan here showed, or JSON reports show.
It runs no test and no package. It also resolves a merge conflict in the lock.

Usage: paddock accept [options] [reports...]

${CONFIG}
      --only <holder>   Take only a package, a workspace member or "project"
      --prune           Also drop the grants of packages that are gone
      --yes             Do not ask about each grant in a terminal
`,
  diff: `Show what paddock.lock has gained and lost since a commit, worst first.

Usage: paddock diff [options] [git-ref]

${CONFIG}
      --format <name>   text, json or markdown

As in a pull request, it starts from where this branch left git-ref. The default
is HEAD.
`,
  packages:
    `Show what paddock.lock grants each dependency, what its files show that it can do,
and whether a test loads it. The most dangerous come first.

Usage: paddock packages [options] [names...]

${CONFIG}
      --format <name>   text or json
`,
  merge:
    `Join the JSON reports of every shard. Those of learn also update paddock.lock.

Usage: paddock merge [options] <reports...>

${CONFIG}
      --prune           Drop what the shards did not use, even if not every test ran
${REPORT}
`,
  review:
    `Run tests, and show each changed, new or obsolete snapshot to accept or not.
After a whole passing run, it also offers to remove files that no test read.

Usage: paddock review [options] [files...]

${CONFIG}
      --accept-all      Accept every change and removal
      --list            Only show them, as happens without a terminal
      --no-format       Do not format a source file after an inline update

It also takes the options of "paddock test" that choose and load tests.
`,
  explain: `Show each test file's profile, the rule that chose it and the flags.

Usage: paddock explain [options] [files...]

${CONFIG}
`,
  add:
    `Copy this Paddock into .paddock/, and map "@paddock/test" to it in deno.json.
Run it again to upgrade the copy.

Usage: paddock add [options]

${CONFIG}
`,
  init:
    `Add a "paddock" key and tasks to deno.json. A terminal is offered the rest.

Usage: paddock init [options]

${CONFIG}
      --learn           Also learn the suite, which runs it with every permission
      --ci github       Also write .github/workflows/paddock.yml, and add the copy that it runs
`,
  sync:
    `Write the permission set that test() needs under "deno test -P=paddock".

Usage: paddock sync [options]

  --check            Write nothing, and exit with 1 if the set is out of date
${CONFIG}
`,
};
