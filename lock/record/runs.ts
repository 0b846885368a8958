// The runs of test files that the engine asks for, and what they give back.

import type { SuiteResult } from "../../runner/launch/completion.ts";
import type { Part } from "../../runner/launch/schedule.ts";
import type { Places } from "../file/places.ts";
import type { FlagPlanner } from "../sandbox/flag_planner.ts";
import type { AccessLog } from "../entries/access_log.ts";
import type { Outcomes } from "./outcomes.ts";
import type { RecorderOptions } from "./recorder.ts";

/** A run whose output was collected, and not printed. */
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

/** What the recorder decides by, apart from each test's profile. */
export type Decisions = Pick<
  RecorderOptions,
  "mayImport" | "gate" | "isImported"
>;

/** Runs test files for `learn`. */
export interface SuiteRunner {
  places: Places;
  isFiltered: boolean;
  /** Runs under the recorder, inside each file's ceiling. `filter` takes the place of the command line's. */
  record(parts: Part[], filter?: string): Promise<RecordedRun>;
  /** Runs under Deno's own permission flags, as `test --locked` does. */
  verify(confine: (sandbox: FlagPlanner) => Part[]): Promise<HeldRun>;
}
