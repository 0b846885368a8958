// What a recorded process writes to its journal. The broker's protocol names a
// kind and a resource only, so all else that the recorder knows comes from here.

import type { PermissionKind } from "../../support/kinds.ts";
import type { Grants } from "../../permissions/policy/grants.ts";
import type { Assignment } from "../../permissions/config/assignment.ts";

/** Who is running, and what bounds it. */
export interface Scope {
  file: string;
  /** `null` for the file's imports and hooks. */
  test: string | null;
  /** An access is allowed only if one of these allows it. */
  ceilings: Grants[];
  /** What Paddock adds for std's snapshots. It needs no entry. */
  extra?: Grants;
  /** The test's own `permissions`, which must allow it too. */
  own?: Grants;
  /** The denials that `assertDenied` is waiting for. */
  expects?: {
    permission?: string;
    value?: string;
    pattern?: [source: string, flags: string];
  }[];
  /** The profile that config gives it. */
  profile: Assignment;
  /** How many of the file's lenders lend to it. */
  lenders?: number;
}

/** A place on the stack: its script, and what source maps make of the place. */
export type Frame = [
  script: string,
  file: string,
  line: number,
  column: number,
];

/** The user's frames, from a call outward, with one for each run of a script's. */
export interface Stack {
  frames: Frame[];
  /** Whether it ends where `require()` runs a module. */
  isLoading?: boolean;
}

/** What an API may ask for. */
export type Family = "file" | "net" | "env" | "run" | "sys" | "ffi" | "any";

/** What a call does to files, where the runtime's requests do not show it. */
export type Effect = "copy" | "mkdir" | "move" | "remove" | "symlink";

/** A call of an API that may ask for a permission. */
export interface Call {
  /** Such as `Deno.statSync`. */
  api: string;
  family: Family;
  stack: Stack;
  cwd: string;
  /** The paths, names and ports among its arguments. */
  about: (string | number)[];
  /** What it does with a path that it asks to read. Default: it reads the content. */
  looks?: "stat" | "list";
  effect?: Effect;
  /** Whether it goes into the folders that it is given, or makes those above. */
  isRecursive?: boolean;
  /** Whether it is about a link itself, and not about where that leads. */
  keepsLink?: boolean;
  /** Whether what it reads is read by the module loader. */
  isLoad?: boolean;
  /** For a variable: whether it is set or deleted. */
  isChange?: boolean;
  /** The name that it sends to the system's name servers. */
  resolves?: string;
  /** An access that the runtime would not ask about. The call's request for {@linkcode STAND_IN} stands for it. */
  asks?: { permission: PermissionKind; value: string };
  /** Whether it may ask for what `about` does not name, as a redirect makes it. */
  isLoose?: boolean;
  /** For a temporary file or folder: a name like the one that it makes up in the folder that it asks for first. */
  makes?: string;
  /** For a variable: whether an earlier listing of the environment showed it. */
  isListed?: boolean;
  /** For a program: its name unless a shell gets it, where it is looked for, and whether the child gets `LD_*` variables. */
  program?: { name?: string; cwd?: string; path?: string; setsLoader: boolean };
  /** For {@linkcode FILTER_API}: whether the listing is withheld, and so shows only what is free. */
  isWithheld?: boolean;
  /** For a worker that cannot announce its own calls: its `permissions`. */
  own?: Grants;
}

/** One line of the journal. `thread` is 0 for the test file, and another number for each worker. */
export type Message = { thread: number } & MessageBody;

/** A message, less its thread. */
export type MessageBody =
  /** A test file starts, and all threads of the one before have ended. */
  | { type: "file" }
  /** From here on, accesses are a scope's, or else Paddock's own. */
  | { type: "scope"; scope?: Scope }
  /** The tests whose entries others may borrow: see runner/in_test/shared_setup.ts. */
  | { type: "lenders"; names: string[] }
  /** The thread starts a worker. */
  | { type: "worker"; worker: number; own?: Grants }
  /** The thread is inside a call. Without `call`, its accesses are Paddock's own. */
  | { type: "enter"; id: number; call?: Call }
  /** The call has returned. If it is `pending`, it may ask until it ends. */
  | { type: "return"; id: number; isPending?: boolean }
  | { type: "end"; id: number }
  /** A module is about to load, through `import()` or as a worker. */
  | { type: "import"; url: string; stack: Stack }
  /** The code has asked for the state of a permission, or given one up. */
  | { type: "query" | "revoke"; permission: PermissionKind; value?: string }
  /** The code has done something that works only with every permission. */
  | { type: "needs-all"; cause: string };

/** How the reason starts with which the broker denies what is to look absent. The path of a stand-in may follow. */
export const WITHHELD =
  "Paddock withholds this, as the lock or the profile says. ";

/** The reason for a change to a variable that only the thread is to see, and for a read that is to see it. */
export const HELD_BACK = "Paddock: the change is held back";

/** The reason for a listing of the environment from which a profile leaves variables out. */
export const PARTIAL = "Paddock: the profile shows only some variables";

/** The variable that a process asks for to have its journal read and emptied. */
export const JOURNAL_FULL = "PADDOCK_JOURNAL_FULL";

/** The `api` of the call that finds out which those are. */
export const FILTER_API = "(filter)";

/** With its thread's number, the variable that a call reads to get the broker's answer to what it `asks`. */
export const STAND_IN = "PADDOCK_ASKS_";
