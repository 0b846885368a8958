import type { GlobQuery } from "../../support/glob.ts";
import type { Grants } from "../../permissions/policy/grants.ts";
import type { FileAssignments } from "../../permissions/config/assignment.ts";
import type { SnapshotUse } from "../../snapshot/store/host.ts";
import type { RecordingPlan } from "./journal_messages.ts";
import type { LockPlan } from "./locked.ts";

/** How one load of a test file is confined, and which of its tests it runs. */
export interface FilePlan {
  assignments: FileAssignments;
  /** The grants of the file's imports and hooks. Each test narrows these grants. */
  held: Grants;
  /** Set when the file's tests run under the lock. */
  lock?: LockPlan;
  /** Added to each test's profile, for the snapshots of `@std/testing`. */
  extra?: Grants;
  /** Set when the file's tests are shared out over several processes. */
  split?: {
    /** The number of this process. */
    index: number;
    /** The number of the process for each serialized grant set. Other grant sets run in process 0. */
    owners: Record<string, number>;
  };
  /** Set to run one test only: the library's `nth` with this name, counted from 0. */
  pick?: { name: string; nth: number };
  /** Whether the file has a `.snap` file in the default location. */
  hasSnapshots?: boolean;
  /** Whether the file reports which snapshot files it has read. */
  tracksSnapshots?: boolean;
  /** Whether the file uses the mock file system, or fakes its input or output. */
  usesFakes?: boolean;
  /** Whether the file may use Node's modules or `import()`. Set for a recorded or locked run. */
  usesNode?: boolean;
  /** Whether the file may ask to be loaded again with other grants. */
  mayAsk: boolean;
}

/** What the preload of one `deno test` process is told. */
export interface Plan {
  /** What the process's flags grant, apart from the channel. */
  grants: Grants;
  /** The file that events are appended to. */
  channel?: string;
  /**
   * For each test file, its index in `plans`. A large process has several
   * `Plan`s, each for some of its files.
   */
  files: Record<string, number>;
  /** Serialized {@linkcode FilePlan}s. Each isolate parses only its own. */
  plans: string[];
  /** The serialized layers of the config. */
  layers: string;
  root: string;
  tmp?: string;
  home?: string;
  /** What each glob matched, by {@linkcode globKey}. */
  globs: Record<string, readonly string[]>;
  /** The environment variables that a test's subprocesses inherit. */
  inherited?: Record<string, string>;
  /** The value of `--filter`. */
  filter?: string;
  /** Whether snapshots are to be updated. */
  updatesSnapshots: boolean;
  /** Whether files report their tests, and how each ended. */
  reportsResults?: boolean;
  /** Whether tests run in a random order. */
  isShuffled?: boolean;
  /** Set when the process runs under the recorder. */
  recording?: RecordingPlan;
}

/** How far a test file has got. It is `skipped` if its top-level code exits before it registers a test. */
export type Stage = "started" | "skipped" | "loaded" | "finished";

/** What a test file tells the command. */
export type RunEvent =
  /** The file ran no test, because it needs these grants or globs first. */
  | { type: "needs"; file: string; grants: Grants[]; globs: GlobQuery[] }
  /** The file left out tests because of an `only` test that runs in another process. */
  | { type: "filtered"; count: number }
  /** A test asserted a snapshot. `test` is the test's index in the file. */
  | { type: "snapshot"; file: string; test: number; use: SnapshotUse }
  /** One of the file's loads has ended, in a run that updates snapshots. */
  | { type: "end"; file: string; loads: number; isComplete: boolean }
  /** One of the file's `loads` has ended, and has read these snapshot files. */
  | {
    type: "snapshots-read";
    file: string;
    paths: string[];
    loads: number;
    isComplete: boolean;
  }
  /** The sources of a file's per-test rules that match one of its tests. */
  | { type: "rules"; file: string; matched: string[] }
  /** The file has loaded. `names` are its tests' names as the lock writes them. */
  | { type: "tests"; file: string; names: string[] }
  /** How far a test module, or an example, has got: see launch/completion.ts. */
  | { type: "stage"; file: string; module: string; stage: Stage }
  /** Sent with `hasPassed: false` when a test starts, and again with `true` if it passes. */
  | {
    type: "result";
    file: string;
    index: number;
    name: string;
    /** The `file:line:column` at which Deno reports the test. */
    location?: string;
    /** The test's name in the lock. */
    key: string;
    hasPassed: boolean;
    /** Whether one of the test's steps was ignored. */
    isPartial: boolean;
  }
  /** A test found that config is wrong. */
  | { type: "config-error" };

/** The key of a glob in {@linkcode Plan.globs}. */
export function globKey({ base, glob, folders, isDenial }: GlobQuery): string {
  return JSON.stringify([base, glob, folders, !!isDenial]);
}

/**
 * The file that a documentation example comes from. Deno names an example after
 * its file and lines: `mod.ts#3-6.ts`.
 */
export function fileOfExample(url: string): string {
  return url.replace(/[#$]\d+-\d+\.\w+$/, "");
}
