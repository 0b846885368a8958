// What the assertions hand their text to. The command and the library may be
// different copies of Paddock, so all of this is plain data and functions.

import type { CallSite } from "../../support/call_site.ts";
import type { Secrets } from "../text/secrets.ts";
import type { SnapshotLocation, SnapshotMode } from "../text/types.ts";

/** What each assertion states. */
export interface SnapshotRequest {
  mode?: SnapshotMode;
  msg?: string;
  /** Whether the value has errors, whose frames have been left out. */
  lacksFrames?: boolean;
  /** A shorter text of the value, which matches too if it is stored. */
  shortened?: string;
}

/** An assertion about an entry of a `.snap` file. */
export interface EntryRequest extends SnapshotRequest, SnapshotLocation {
  text: string;
  name?: string;
  locate(): CallSite | undefined;
}

/** An assertion about a whole file. */
export interface FileRequest extends SnapshotRequest {
  path: string;
  content: string | Uint8Array;
  site?: CallSite;
}

/** An inline snapshot that was reached while updating, changed or not. */
export interface InlineUse {
  type: "inline";
  site: CallSite;
  /** The value of the literal that is there now. */
  expected: string;
  value: string;
  /** Which argument the literal is, counted from 0. Default: 1. */
  argument?: number;
  /** Whether the call has no literal yet. */
  isMissing?: boolean;
  /** Whether the library that asserts it can read an indented literal. */
  indents?: boolean;
}

/** What a test asserted, for whoever writes the files. */
export type SnapshotUse =
  | InlineUse
  /** `value` is set when it should replace what is stored. */
  | {
    type: "entry";
    path: string;
    key: string;
    value?: string;
    site?: CallSite;
    /** Whether it takes the place of what an earlier attempt of its test asserted. */
    isAgain?: boolean;
  }
  | { type: "file"; path: string; base64: string; site?: CallSite }
  /** The file must be left alone. */
  | { type: "damaged"; path: string };

/** Compares with stored snapshots, and arranges for updates. */
export interface SnapshotHost {
  /** Whether the run was asked to update. */
  readonly isUpdating: boolean;
  /** `secrets` is for a failure that comes after the assertion has returned. */
  matchEntry(
    t: Deno.TestContext,
    request: EntryRequest,
    secrets?: Secrets,
  ): Promise<void>;
  matchFile(request: FileRequest, secrets?: Secrets): Promise<void>;
  useInline(use: InlineUse): void;
}

/** The global under which the command leaves its {@linkcode SnapshotHost}. */
export const SNAPSHOT_HOST: unique symbol = Symbol.for("paddock.snapshots.v1");

/** The command's host, or `undefined` under plain `deno test`. */
export function commandHost(): SnapshotHost | undefined {
  return (globalThis as { [SNAPSHOT_HOST]?: SnapshotHost })[SNAPSHOT_HOST];
}

/** Whether an assertion updates. */
export function updates(
  { mode }: SnapshotRequest,
  host: Pick<SnapshotHost, "isUpdating">,
): boolean {
  return mode === undefined ? host.isUpdating : mode === "update";
}

/** Whether the arguments after `--` ask for an update, as std's do. */
export function argsAskForUpdate(args: readonly string[]): boolean {
  return args.includes("--update") || args.includes("-u");
}
