import type { RunEvent } from "../runner/plan.ts";
import type { JobListener } from "../runner/run_job.ts";
import type { Job } from "../runner/schedule.ts";
import type { Change } from "../snapshot/changes.ts";

/** Merges what several processes print under one of Deno's reporters. */
export interface Format {
  start(job: Job, events: () => RunEvent[]): Omit<JobListener, "stderr">;
  /** Prints the end of the report. `elapsed` is in milliseconds. */
  finish(elapsed: number, snapshots: readonly Change[]): void;
}
