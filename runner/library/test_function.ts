import { subdocument } from "../../support/data/document.ts";
import { isRecord } from "../../support/data/validate.ts";
import { fromFileUrl, resolve, toPath } from "../../support/paths.ts";
import { LOCATION } from "../../support/private_api.ts";
import { UNCONFIGURED } from "../../permissions/config/assignment.ts";
import { commandContext } from "../../permissions/config/command_context.ts";
import type { DenoJson, Layer } from "../../permissions/config/layer.ts";
import type {
  PaddockConfig,
  ProfileRef,
} from "../../permissions/config/profile.ts";
import { ProjectConfig } from "../../permissions/config/project_config.ts";
import {
  ASSIGNMENT,
  createRegistrar,
  type Definition,
  forRuntime,
  NAMES,
  type TestFn,
} from "../in_test/definition.ts";
import { Assigner } from "./assigner.ts";
import type { LibraryTest, Pending } from "./standalone.ts";
import { applySuite, namesOf, withSuiteHooks } from "./suite.ts";
import type { Test } from "./test_types.ts";

/**
 * Registers a test that runs under a permission profile: its own `profile`
 * option, or else the one that config gives it. It takes every call form and
 * option of `Deno.test`.
 *
 * @example
 * ```ts
 * import { assertDenied, test } from "@paddock/test";
 *
 * test("reads its own settings", { profile: { env: ["APP_*"] } }, async () => {
 *   Deno.env.get("APP_PORT");
 *   await assertDenied(() => Deno.env.get("HOME"), { permission: "env" });
 * });
 * ```
 */
export const test: Test = buildTest();

/** Options of {@linkcode createTest}. */
export interface CreateTestOptions {
  /** The content of deno.json, or the value of its `paddock` key. */
  config: object;
  /** The folder that the config's relative paths resolve against. */
  root: string | URL;
}

/**
 * Makes a {@linkcode test} function from a config that the file imports, so
 * that the run needs no access to the config file.
 *
 * @example
 * ```ts
 * import { createTest } from "@paddock/test";
 *
 * // Or: import config from "./deno.json" with { type: "json" };
 * const config = { permissions: { app: { env: ["APP_*"] } } };
 * const test = createTest({ config, root: "." });
 *
 * test("reads its port", { profile: "app" }, () => {
 *   Deno.env.get("APP_PORT");
 * });
 * ```
 */
export function createTest({ config, root }: CreateTestOptions): Test {
  if (!isRecord(config) || root === undefined) {
    throw new TypeError("Cannot create test(): it takes { config, root }");
  }
  const dir = toPath(root);
  const document = { path: resolve(dir, "config"), data: config, lines: {} };
  const isBare = !("paddock" in config) &&
    ["default", "profiles", "rules", "own", "accept"].some((key) =>
      key in config
    );
  const layer: Layer = isBare ? { dir, paddock: document } : {
    dir,
    deno: { ...document, data: config as DenoJson },
    paddock: config.paddock
      ? subdocument<PaddockConfig>(document, "paddock")
      : undefined,
  };
  const around = commandContext()?.around ?? { file: mainFile() };
  return buildTest(new Assigner(new ProjectConfig([layer]), around));
}

/** `Deno.test`, as it was before `@paddock/test/register` replaced it. */
let replaced: typeof Deno.test | undefined;

function denoTest(): typeof Deno.test {
  return replaced ?? Deno.test;
}

/** Makes `Deno.test` register as {@linkcode test} does. Its hooks stay as they are. */
export function replaceDenoTest(): void {
  const real = replaced = Deno.test;
  const { only, ignore, each } = test;
  const wrapper = Object.assign(buildTest(), real, { only, ignore, each });
  Object.assign(Deno, { test: wrapper });
}

function buildTest(assigner?: Assigner): Test {
  return createRegistrar((written, location) => {
    // The runtime ignores the "profile" key, so the definition needs no copying.
    const definition: Definition & { profile?: ProfileRef } = withSuiteHooks(
      applySuite(written),
    );
    const register = commandContext()
      ? registerWithHarness
      : registerStandalone;
    register({
      definition,
      profile: definition.profile,
      names: namesOf(written.name),
      assigner,
      permissions: {},
      run: undefined,
    }, location);
  }) as unknown as Test;
}

function mainFile(): string {
  return fromFileUrl(Deno.mainModule);
}

const pending: Pending[] = [];

/** Registers a test now and prepares it in a `beforeAll` hook, since config loads asynchronously. */
function registerStandalone(test: Pending, location?: string): void {
  if (pending.length === 0) {
    denoTest().beforeAll(async () => {
      const { prepareAll } = await import("./standalone.ts");
      await prepareAll(pending, mainFile());
    });
  }
  pending.push(test);
  const run: TestFn = (t) => test.run!(test.definition, t);
  denoTest()(forRuntime(test.definition, location, run, test.permissions));
}

let harnessAssigner: Assigner | undefined;

/** Hands a test to the command's preload, which has replaced `Deno.test`. */
function registerWithHarness(test: LibraryTest, location?: string): void {
  const { definition, profile, names } = test;
  const { layers, around, assignments } = commandContext()!;
  let fn: TestFn = (t) => definition.fn(t);
  let assignment;
  try {
    harnessAssigner ??= new Assigner(
      new ProjectConfig(layers()),
      around,
      assignments,
    );
    assignment = test.assigner?.assign(profile, names);
    if (!assignment || assignment === UNCONFIGURED) {
      assignment = harnessAssigner.assign(profile, names);
    }
  } catch (error) {
    assignment = UNCONFIGURED;
    fn = () => Promise.reject(error);
  }
  fn[LOCATION] = location;
  const isByRule = profile === undefined && assignments.tests.length > 0 &&
    assignment === harnessAssigner?.assign(undefined, [definition.name]);
  denoTest()(
    {
      ...definition,
      fn,
      [ASSIGNMENT]: isByRule ? undefined : assignment,
      [NAMES]: names,
    } as Definition,
  );
}
