// `test()` under plain `deno test`, where nothing is known about the process's
// permissions but what a query says.

import {
  type Assignment,
  describeAssignment,
  UNCONFIGURED,
} from "../permissions/assignment.ts";
import { ProjectConfig } from "../permissions/config.ts";
import { disk } from "../permissions/disk.ts";
import { ConfigError, formatFailure, quote } from "../permissions/errors.ts";
import { dirname } from "../permissions/paths.ts";
import type { ProfileRef } from "../permissions/profile.ts";
import { Assigner } from "./assigner.ts";
import {
  type Confinement,
  runConfined,
  withOwnPermissions,
} from "./confine.ts";
import type { Definition, TestFn } from "./definition.ts";
import {
  type Fit,
  fitProcess,
  type Refusal,
  USE_PADDOCK,
} from "./fit_process.ts";

/** A test of the library, before it has an assignment. */
export interface LibraryTest {
  definition: Definition;
  location?: string;
  profile?: ProfileRef;
  /** The names that rules may match. */
  names: string[];
  /** Set by `createTest`, in place of the config on disk. */
  assigner?: Assigner;
}

/** A test that the runtime knows of, and that has yet to be prepared. */
export interface Pending {
  test: LibraryTest;
  /** The runtime reads this only as the test starts. Until it is filled in, it grants nothing. */
  permissions: Deno.PermissionOptionsObject;
  /** What the test's function does, once that is known. */
  run?: TestFn;
}

/** Gives each of a file's tests its permissions and its function. */
export async function prepareAll(
  pending: Pending[],
  file: string,
): Promise<void> {
  const needsDisk = pending.some(({ test }) =>
    !test.assigner && test.profile !== "none"
  );
  const unconfigured: Source = {
    assigner: new Assigner(new ProjectConfig([{ dir: disk.cwd() }]), { file }),
  };
  const onDisk = needsDisk
    ? await loadFromDisk(file, unconfigured).catch((error: Error) => error)
    : undefined;
  const fits = new Map<Assignment, Fit>();
  for (const entry of pending) {
    const { test, permissions } = entry;
    const { definition } = test;
    try {
      const source = test.assigner
        ? { assigner: test.assigner }
        : test.profile === "none"
        ? unconfigured
        : onDisk!;
      if (source instanceof Error) throw source;
      const { assigner } = source;
      const assignment = assignOrExplain(test, source);
      if (!fits.has(assignment)) {
        fits.set(
          assignment,
          fitProcess(assignment.grants, assigner.around.file),
        );
      }
      const fit = fits.get(assignment)!;
      if (fit.how === "refuse") throw refusal(definition.name, assignment, fit);
      if (fit.how === "narrow") {
        const own = definition.permissions;
        Object.assign(permissions, withOwnPermissions(fit, assignment, own));
        const confinement: Confinement = {
          assignment,
          root: assigner.config.root,
        };
        if (test.profile === undefined) {
          confinement.rules = { ...assigner.rules, own: assignment };
        }
        entry.run = (t) => runConfined(definition, t, confinement);
      } else {
        const { runInChild } = await import("./child_run.ts");
        const { name } = definition;
        const nth = pending.filter((other) =>
          other.test.definition.name === name
        ).indexOf(entry);
        entry.run = runInChild(assigner, assignment, { name, nth });
        // The test's own code is in the child. This body makes its snapshot assertions.
        Object.assign(permissions, {
          run: "inherit",
          read: "inherit",
          write: "inherit",
        });
      }
    } catch (error) {
      entry.run = () => Promise.reject(error);
    }
  }
}

/** Where a test's assignment comes from. */
interface Source {
  assigner: Assigner;
  /** A config file that may matter and that this process may not read. */
  unread?: string;
}

async function loadFromDisk(
  file: string,
  unconfigured: Source,
): Promise<Source> {
  const { findConfig } = await import("../permissions/find_config.ts");
  const { layers, unreadable } = await findConfig(dirname(file));
  if (!layers.some((layer) => layer.deno ?? layer.paddock)) {
    return { ...unconfigured, unread: unreadable[0] && "the config" };
  }
  const config = new ProjectConfig(layers);
  const { dir } = config.scopeOf(file).layer;
  const unread = unreadable.find((path) =>
    [dir, config.root].includes(dirname(path))
  );
  return {
    assigner: new Assigner(config, { file }),
    unread: unread && quote(unread),
  };
}

/** Never lets a config that could not be read leave a test with more. */
function assignOrExplain(
  test: LibraryTest,
  { assigner, unread }: Source,
): Assignment {
  if (!unread) return assigner.assign(test.profile, test.names);
  const note = `this run may not read ${unread}: ${USE_PADDOCK}`;
  if (test.profile === undefined) {
    return { ...UNCONFIGURED, source: note };
  }
  try {
    return assigner.assign(test.profile, test.names);
  } catch (error) {
    if (error instanceof ConfigError) {
      error.message += `\nNote that ${note}`;
    }
    throw error;
  }
}

function refusal(
  name: string,
  assignment: Assignment,
  why: Refusal,
): ConfigError {
  return new ConfigError(
    formatFailure(`Cannot run test ${quote(name)}: ${why.reason}`, {
      profile: describeAssignment(assignment),
      fix: why.fix,
    }),
  );
}
