import {
  type Assignment,
  isConfigured,
} from "../../permissions/config/assignment.ts";
import type { Part } from "../../runner/launch/schedule.ts";

/** A file that config says nothing about gets `ceiling`. */
export function boundedPart(part: Part, ceiling: Assignment): Part {
  const { assignments } = part.plan;
  return isConfigured(assignments.file) ? part : {
    ...part,
    plan: { ...part.plan, assignments: { ...assignments, file: ceiling } },
  };
}
