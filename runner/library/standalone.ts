// `test()` under plain `deno test`, where nothing is known about the process's
// permissions but what a query says.

import { disk } from "../../support/disk.ts";
import { ConfigError, formatFailure, quote } from "../../support/errors.ts";
import { dirname } from "../../support/paths.ts";
import {
  type Assignment,
  describeAssignment,
  UNCONFIGURED,
} from "../../permissions/config/assignment.ts";
import {
  knownHome,
  knownTmp,
  rememberConfig,
} from "../../permissions/config/command_context.ts";
import type { ProfileRef } from "../../permissions/config/profile.ts";
import { ProjectConfig } from "../../permissions/config/project_config.ts";
import {
  type Confinement,
  runConfined,
  withOwnPermissions,
} from "../in_test/confine.ts";
import type { Definition } from "../in_test/definition.ts";
import { Assigner } from "./assigner.ts";
import {
  chooseEnforcement,
  type Enforcement,
  type Refusal,
  USE_PADDOCK,
} from "./choose_enforcement.ts";

/** A test of the library, before it has an assignment. */
export interface LibraryTest {
  definition: Definition;
  profile?: ProfileRef;
  /** The names that rules may match. */
  names: string[];
  /** Set by `createTest`, in place of the config on disk. */
  assigner?: Assigner;
}

/** A test that the runtime knows of, and that has yet to be prepared. */
export interface Pending extends LibraryTest {
  /** The runtime reads this only as the test starts. Until it is filled in, it grants nothing. */
  permissions: Deno.PermissionOptionsObject;
  /** Runs the test, once it is known how. Tests with one assignment share it. */
  run?: (definition: Definition, t: Deno.TestContext) => void | Promise<void>;
}

/** Gives each of a file's tests its permissions and its function. */
export async function prepareAll(
  tests: Pending[],
  file: string,
): Promise<void> {
  const unconfigured: Source = {
    assigner: new Assigner(new ProjectConfig([{ dir: disk.cwd() }]), { file }),
  };
  const onDisk = await loadFromDisk(file, unconfigured).catch((error: Error) =>
    error
  );
  // A test may not read the config, and its fakes may name a profile.
  const { config } = tests.find((test) => test.assigner)?.assigner ??
    (onDisk instanceof Error || onDisk.unread ? {} : onDisk.assigner);
  if (config) {
    const around = { file, tmp: knownTmp(), home: knownHome() };
    rememberConfig({ layers: () => [...config.layers], around });
  }
  const ways = new Map<Assignment, Way>();
  for (const test of tests) {
    const { name, permissions: requested } = test.definition;
    try {
      const source = test.assigner
        ? { assigner: test.assigner }
        : test.profile === "none"
        ? unconfigured
        : onDisk;
      if (source instanceof Error) throw source;
      const { assigner } = source;
      const assignment = assignOrExplain(test, source);
      // Every config shares the assignment for a test that it says nothing about.
      if (ways.get(assignment)?.assigner !== assigner) {
        ways.set(assignment, wayOf(test, assigner, assignment));
      }
      const { enforcement, run } = ways.get(assignment)!;
      if (enforcement.how === "refuse") {
        throw refusal(name, assignment, enforcement);
      }
      if (enforcement.how === "narrow") {
        Object.assign(
          test.permissions,
          withOwnPermissions(enforcement, assignment, requested),
        );
        test.run = run;
        continue;
      }
      const { runInChild } = await import("./child_run.ts");
      const nth = tests.filter((other) => other.definition.name === name)
        .indexOf(test);
      const inChild = runInChild(assigner, assignment, { name, nth });
      test.run = (_, t) => inChild(t);
      // The test's own code is in the child. This body makes its snapshot assertions.
      Object.assign(test.permissions, {
        run: "inherit",
        read: "inherit",
        write: "inherit",
      });
    } catch (error) {
      test.run = () => Promise.reject(error);
    }
  }
}

/** How the tests with one assignment run. */
interface Way {
  assigner: Assigner;
  enforcement: Enforcement;
  /** For those that stay in this process. */
  run: Pending["run"];
}

function wayOf(
  { profile }: LibraryTest,
  assigner: Assigner,
  assignment: Assignment,
): Way {
  const confinement: Confinement = { assignment, root: assigner.config.root };
  if (profile === undefined) {
    confinement.rules = { ...assigner.rules, own: assignment };
  }
  return {
    assigner,
    enforcement: chooseEnforcement(
      assignment.grants,
      assigner.around.file,
      typeof profile !== "object",
    ),
    run: (definition, t) => runConfined(definition, t, confinement),
  };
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
  const { findConfig } = await import(
    "../../permissions/config/find_config.ts"
  );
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
