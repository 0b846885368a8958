import { expandGlob, type GlobQuery } from "../../support/glob.ts";
import { Policy } from "../../permissions/policy/policy.ts";
import {
  type Assignment,
  assignmentFor,
  type FileAssignments,
} from "../../permissions/config/assignment.ts";
import type { Surroundings } from "../../permissions/config/placeholders.ts";
import type { ProfileRef } from "../../permissions/config/profile.ts";
import type { ProjectConfig } from "../../permissions/config/project_config.ts";

/** Gives the tests of one file their assignments, resolving each profile once. */
export class Assigner {
  readonly config: ProjectConfig;
  readonly around: Surroundings & { file: string };
  /** The globs that the profiles resolved so far have named. */
  readonly globs: GlobQuery[] = [];
  #rules?: FileAssignments;
  #byProfile = new Map<unknown, Assignment>();

  /** `rules` spares applying the config to the file, where that is done. */
  constructor(
    config: ProjectConfig,
    around: Surroundings & { file: string },
    rules?: FileAssignments,
  ) {
    this.config = config;
    const { expand = expandGlob } = around;
    this.around = {
      ...around,
      expand: (query) => {
        this.globs.push(query);
        return expand(query);
      },
    };
    this.#rules = rules;
  }

  /** What config says about the file. */
  get rules(): FileAssignments {
    return this.#rules ??= this.config.assignFile(
      this.around.file,
      this.around,
    );
  }

  /** The same, if a test has needed it. */
  get rulesIfResolved(): FileAssignments | undefined {
    return this.#rules;
  }

  /** The assignment of a test: by its own profile, or else by its names. */
  assign(
    profile: ProfileRef | undefined,
    names: readonly string[],
  ): Assignment {
    if (profile === undefined) return assignmentFor(this.rules, names);
    const key = typeof profile === "string" || profile instanceof Policy
      ? profile
      : JSON.stringify(profile);
    let assignment = this.#byProfile.get(key);
    if (!assignment) {
      assignment = this.config.assignOwn(
        profile,
        this.around.file,
        this.around,
      );
      this.#byProfile.set(key, assignment);
    }
    return assignment;
  }
}
