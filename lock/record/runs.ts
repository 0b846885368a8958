// What a run of test files gives the lock.

import type { SuiteResult } from "../../runner/launch/proof.ts";
import type { Part } from "../../runner/launch/schedule.ts";
import type { Places } from "../file/places.ts";
import type { Sandbox } from "../sandbox/sandbox.ts";
import type { Trail } from "../entries/trail.ts";
import type { Outcomes } from "./outcomes.ts";
import type { RecorderOptions } from "./recorder.ts";

/** A run whose output was held back. */
export interface Run extends SuiteResult {
  outcomes: Outcomes;
  /** What Deno printed about the failures. */
  errors: string;
  /** Whether it failed because a test has the `only` option. */
  isFocused: boolean;
}

/** A recorded run. */
export interface Recorded extends Run {
  trails: Map<string, Trail>;
  /** For each host of a static import, whether it was allowed. */
  imports: Map<string, boolean>;
}

/** How the recorder decides what no profile settles. */
export type Decisions = Pick<RecorderOptions, "mayImport" | "gate">;

/** How learning has test files run. */
export interface Runner {
  places: Places;
  isFiltered: boolean;
  /** Runs under the recorder, inside each file's ceiling. `filter` takes the place of the command line's. */
  record(parts: Part[], filter?: string): Promise<Recorded>;
  /** Runs under real flags. */
  prove(confine: (sandbox: Sandbox) => Part[]): Promise<Run>;
}
