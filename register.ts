/**
 * Makes `Deno.test`, std's bdd and `node:test` follow the config's rules under
 * plain `deno test`, which is how an editor runs them. Import it first in a test
 * file, or give it to `--preload`.
 *
 * @example
 * ```ts
 * import { profile } from "@paddock/test/register";
 * import { assertDenied } from "@paddock/test";
 *
 * Deno.test("stays offline", profile("none"), async () => {
 *   await assertDenied(() => fetch("http://127.0.0.1:8000"));
 * });
 * ```
 *
 * @module
 */

import "./support/version.ts";
import "./support/running_test/cleanup.ts";
import { addSwitches } from "./support/wrapping/switchboard.ts";
import type { ProfileRef } from "./permissions/config/profile.ts";
import { globalSurfaces } from "./fixtures/switches/surfaces.ts";
import { replaceDenoTest } from "./runner/library/test_function.ts";
import type { TestOptions } from "./runner/library/test_types.ts";

replaceDenoTest();
// Code that loads later may copy `fetch` or `Deno.env.get`, and fakes must still reach it.
addSwitches(globalSurfaces());

/**
 * The options of a `Deno.test` that names its own profile, which wins over the
 * rules in config. An editor lists such a test, and does not list one of `test()`.
 *
 * @example
 * ```ts
 * import { profile } from "@paddock/test/register";
 *
 * Deno.test("reads its port", profile({ env: ["PORT"] }, { timeout: 1000 }), () => {
 *   Deno.env.get("PORT");
 * });
 * ```
 */
export function profile(
  profile: ProfileRef,
  options: Omit<Deno.TestDefinition, "fn" | "name"> = {},
): TestOptions {
  return { ...options, profile };
}
