// What a run of test files gives the lock.

import type { SuiteResult } from "../../runner/launch/completion.ts";
import type { Part } from "../../runner/launch/schedule.ts";
import type { Places } from "../file/places.ts";
import type { FlagPlanner } from "../sandbox/flag_planner.ts";
import type { AccessLog } from "../entries/access_log.ts";
import type { Outcomes } from "./outcomes.ts";
import type { RecorderOptions } from "./recorder.ts";

/** A run whose output was held back. */
export interface HeldRun extends SuiteResult {
  outcomes: Outcomes;
  /** What Deno printed about the failures. */
  errors: string;
  /** Whether it failed because a test has the `only` option. */
  isFocused: boolean;
}

/** A recorded run. */
export interface RecordedRun extends HeldRun {
  logs: Map<string, AccessLog>;
  /** For each host of a static import, whether it was allowed. */
  imports: Map<string, boolean>;
}

/** How the recorder decides what no profile settles. */
export type Decisions = Pick<
  RecorderOptions,
  "mayImport" | "gate" | "isImported"
>;

/** How learning has test files run. */
export interface SuiteRunner {
  places: Places;
  isFiltered: boolean;
  /** Runs under the recorder, inside each file's ceiling. `filter` takes the place of the command line's. */
  record(parts: Part[], filter?: string): Promise<RecordedRun>;
  /** Runs under real flags. */
  verify(confine: (sandbox: FlagPlanner) => Part[]): Promise<HeldRun>;
}
