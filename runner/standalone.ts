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
import { dirname, fromFileUrl } from "../permissions/paths.ts";
import type { ProfileRef } from "../permissions/profile.ts";
import { Assigner } from "./assigner.ts";
import { confine, type Confinement, withOwnPermissions } from "./confine.ts";
import { type Definition, withParts } from "./definition.ts";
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

interface Pending {
  test: LibraryTest;
  permissions: Deno.PermissionOptionsObject;
  confinement: Confinement;
  nth: number;
}

const pending: Pending[] = [];
const namesSeen = new Map<string, number>();

/** The test file that is running. */
export function mainFile(): string {
  return fromFileUrl(Deno.mainModule);
}

/**
 * Registers a test now and works out its permissions in a `beforeAll` hook,
 * since config loads asynchronously. The runtime reads the `permissions` object
 * only as the test starts, and until it is filled in it grants nothing.
 */
export function registerStandalone(test: LibraryTest): void {
  if (pending.length === 0) Deno.test.beforeAll(prepareAll);
  const { definition, location } = test;
  const nth = namesSeen.get(definition.name) ?? 0;
  namesSeen.set(definition.name, nth + 1);
  const confinement = { assignment: UNCONFIGURED, root: "" };
  const permissions = {};
  pending.push({ test, permissions, confinement, nth });
  Deno.test(
    withParts(
      definition,
      confine(definition, location, confinement),
      permissions,
    ),
  );
}

async function prepareAll(): Promise<void> {
  const needsDisk = pending.some(({ test }) =>
    !test.assigner && test.profile !== "none"
  );
  const onDisk = needsDisk
    ? await loadFromDisk().catch((error: Error) => error)
    : undefined;
  const fits = new Map<Assignment, Fit>();
  for (const { test, permissions, confinement, nth } of pending) {
    const { definition } = test;
    try {
      const source = test.assigner
        ? { assigner: test.assigner }
        : test.profile === "none"
        ? withoutConfig()
        : onDisk!;
      if (source instanceof Error) throw source;
      const { assigner, unread }: OnDisk = source;
      const assignment = assignOrExplain(test, assigner, unread);
      confinement.assignment = assignment;
      confinement.root = assigner.config.root;
      if (test.profile === undefined) {
        confinement.rules = { ...assigner.rules, own: assignment };
      }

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
      } else {
        const { runInChild } = await import("./child_run.ts");
        const pick = { name: definition.name, nth };
        confinement.instead = runInChild(assigner, assignment, pick);
        // The test's own code is in the child. This body makes its snapshot assertions.
        Object.assign(permissions, {
          run: "inherit",
          read: "inherit",
          write: "inherit",
        });
      }
    } catch (error) {
      confinement.instead = () => Promise.reject(error);
    }
  }
}

interface OnDisk {
  assigner: Assigner;
  /** A config file that may matter and that this process may not read. */
  unread?: string;
}

let unconfigured: OnDisk | undefined;

function withoutConfig(): OnDisk {
  return unconfigured ??= {
    assigner: new Assigner(new ProjectConfig([{ dir: disk.cwd() }]), {
      file: mainFile(),
    }),
  };
}

async function loadFromDisk(): Promise<OnDisk> {
  const { findConfig } = await import("../permissions/find_config.ts");
  const file = mainFile();
  const { layers, unreadable } = await findConfig(dirname(file));
  if (!layers.some((layer) => layer.deno ?? layer.paddock)) {
    return { ...withoutConfig(), unread: unreadable[0] && "the config" };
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
  assigner: Assigner,
  unread?: string,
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
