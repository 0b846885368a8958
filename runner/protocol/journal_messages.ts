// Deno tells a broker only which permission and resource it wants. So a recorded
// process also appends a line to a file, its journal, before each call that may
// ask. The recorder reads the journal to learn which test and which code is asking.

import type { PermissionKind } from "../../support/kinds.ts";
import type { Grants } from "../../permissions/policy/grants.ts";
import type { Assignment } from "../../permissions/config/assignment.ts";

/** The test that is running, and what limits it apart from the lock. */
export interface TestScope {
  file: string;
  /** `null` for the file's imports and hooks. */
  test: string | null;
  /** The profile that config gives the test. */
  profile: Assignment;
  /** An access must be allowed by one of these. Hooks have several: the profile of each of the file's tests. */
  ceilings: Grants[];
  /** What Paddock grants so that std can write its snapshots. The lock need not have it. */
  extra?: Grants;
  /** The `permissions` option of the test, which must allow each access too. */
  permissions?: Grants;
  /** The denials that `assertDenied` is waiting for. */
  expects?: {
    permission?: string;
    value?: string;
    pattern?: [source: string, flags: string];
  }[];
  /** Number of earlier tests whose grants this test inherits, since it may have to do their set-up. */
  inheritedCount?: number;
}

/** A stack frame. `file`, `line` and `column` are where a source map says that the script's code came from. */
export type Frame = [
  script: string,
  file: string,
  line: number,
  column: number,
];

/** The frames of a call, innermost first, without those of Deno and Paddock. Consecutive frames of one script count once. */
export interface Stack {
  frames: Frame[];
  /** Whether the outermost frame is the top level of a module that `require()` is running. */
  isLoading?: boolean;
  /** If the outer frames are only awaiting the call: the script of the outermost frame that is running. */
  resumed?: string;
  /** For a package that goes on with a job after its caller has returned: the frames that called it for that job. */
  earlier?: Frame[];
}

/** The permissions that an API may ask for. `file` is `read` and `write`. */
export type Family = "file" | "net" | "env" | "run" | "sys" | "ffi" | "any";

/** What a call does with its paths, which Deno's requests for `read` and `write` do not show. */
export interface FileUse {
  /** What it needs `read` for. Default: the file's content. */
  reads?: "stat" | "list";
  effect?: "copy" | "mkdir" | "move" | "remove" | "symlink";
  /** Whether it descends into folders, or creates missing parents. */
  isRecursive?: boolean;
  /** Whether it acts on a symlink itself, and not on the link's target. */
  noFollow?: boolean;
  /** Whether the module loader is making the call. */
  isModuleLoad?: boolean;
  /** For a temporary file or folder: a name of the same shape as the random one that it will get. */
  tempName?: string;
}

/** What a call does with an environment variable. */
export interface VariableUse {
  /** Whether it sets or deletes the variable. */
  isChange?: boolean;
  /** Whether it sets a value that could be a credential. */
  isFilled?: boolean;
  /** Whether an earlier listing of the environment included the variable. Absent if it was certainly read by name. */
  wasListed?: boolean;
  /** Set while Paddock builds a partial listing: of what the profile allows, or only of what needs no grant. */
  filter?: "profile" | "free";
}

/** What decides which program a call starts. */
export interface ProgramUse {
  /** Absent for a command line that goes to a shell. */
  name?: string;
  cwd?: string;
  /** The child's `PATH`. */
  path?: string;
  /** The program that starts: `name`, or else the shell or Deno. */
  starts: string;
  /** Set if the child gets an `LD_*` or `DYLD_*` variable, for which Deno wants all of `run`: whether the code chose it. */
  loader?: "inherited" | "chosen";
}

/** A call of a Deno or Node function that may ask for a permission. */
export interface Call {
  /** Such as `Deno.statSync`. */
  api: string;
  family: Family;
  stack: Stack;
  cwd: string;
  /** The paths, names and ports among its arguments. */
  subjects: (string | number)[];
  /** Whether it may ask for a resource that is not in `subjects`, as `fetch` does after a redirect. */
  isOpenEnded?: boolean;
  file?: FileUse;
  variable?: VariableUse;
  program?: ProgramUse;
  /** For a DNS query: the name that it looks up. */
  dnsName?: string;
  /** For an HTTP request that is addressed to a proxy: the `host:port` that it is meant for. */
  proxiedHost?: string;
  /** For an access that Deno does not check, and that Paddock asks about itself: see side_channel.ts. */
  question?: { permission: PermissionKind; value: string };
  /** For a worker that cannot write to the journal: its `permissions` option. */
  workerPermissions?: Grants;
}

/** One line of the journal. `thread` is 0 for the test file, and another number for each worker. */
export type Message = { thread: number } & MessageBody;

/** A message without its thread. */
export type MessageBody =
  /** A test file starts, and the previous file's threads have ended. */
  | { type: "file" }
  /** The variables whose values could be credentials, as the file starts. */
  | { type: "filled"; names: string[] }
  /** The following accesses belong to a test or, without `scope`, to Paddock. */
  | { type: "scope"; scope?: TestScope }
  /** The tests that {@linkcode TestScope.inheritedCount} counts, in order. */
  | { type: "inherited"; names: string[] }
  /** The thread starts a worker, whose thread will be `worker`. */
  | { type: "worker"; worker: number; permissions?: Grants }
  /** The thread enters a call. Without `call`, Paddock itself is calling. */
  | { type: "enter"; id: number; call?: Call }
  /** The call has returned. A pending one is asynchronous, and may go on asking until its `end`. */
  | { type: "return"; id: number; isPending?: boolean }
  | { type: "end"; id: number }
  /** A module is about to load, through `import()` or as a worker. */
  | { type: "import"; url: string; stack: Stack }
  /** Some packages have loaded. Each is given by one of its scripts. */
  | { type: "loaded"; scripts: string[] }
  /** Code that is not in any file is about to be compiled under the name `url`. */
  | { type: "generated"; url: string; stack: Stack }
  /** The code has queried or revoked a permission, which Deno does not tell a broker. */
  | { type: "query" | "revoke"; permission: PermissionKind; value?: string };

/** What a recorded process is told before its first file. */
export interface RecordingPlan {
  /** The folder in which each process has a journal, named after its id. */
  journals: string;
  /** The project's root. */
  root: string;
  /** Deno's cache. */
  denoDir?: string;
  /** The folders of linked and vendored packages, which may be inside the root. */
  localPackages: string[];
}
