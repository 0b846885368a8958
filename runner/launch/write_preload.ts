import { quote } from "../../support/errors.ts";
import { ownModule } from "../../support/own_files.ts";
import { toArgument } from "../../support/paths.ts";
import type { Plan } from "../protocol/plan.ts";
import type { Part } from "./schedule.ts";
import type { Workdir } from "./workdir.ts";

type Slice = Pick<Plan, "files" | "plans">;

/** About how many characters of paths, and of plans, a slice holds. */
const SLICE_SIZE = 16_000;

/** Writes the module that one process preloads, and gives its path. */
export function writePreload(
  workdir: Workdir,
  parts: readonly Part[],
  common: Omit<Plan, keyof Slice>,
  storedSnapshots?: string,
): string {
  const slices = slice(parts).map((content) => {
    const path = workdir.write("slice.json", JSON.stringify(content));
    const last = Object.keys(content.files).at(-1)!;
    return `  [${quote(last)}, () => ${importJson(path)}],\n`;
  });
  const shared = workdir.write("plan.json", JSON.stringify(common));
  return workdir.write(
    "preload.js",
    `import { install } from ${quote(ownModule("runner/in_test/preload"))};\n` +
      `import common from ${
        quote(toArgument(shared))
      } with { type: "json" };\n` +
      `const slices = [\n${slices.join("")}];\n` +
      `await install(\n` +
      `  (file) => slices.find(([last]) => file <= last)?.[1]()\n` +
      `    .then((slice) => ({ ...common, ...slice.default })),\n` +
      (storedSnapshots ? `  () => ${importJson(storedSnapshots)},\n` : "") +
      `);\n`,
  );
}

/** An import that is spelt out needs no permission, even a dynamic one. */
function importJson(path: string): string {
  return `import(${quote(toArgument(path))}, { with: { type: "json" } })`;
}

/** Cuts the files, in the order of their paths, into runs of about the same size. */
function slice(parts: readonly Part[]): Slice[] {
  const slices: Slice[] = [];
  let [pathRoom, planRoom] = [0, 0];
  for (
    const { path, plan } of parts.toSorted((a, b) => a.path < b.path ? -1 : 1)
  ) {
    const text = JSON.stringify(plan);
    let index = slices.at(-1)?.plans.indexOf(text) ?? -1;
    // A plan that the slice has already takes no room, however large.
    if (pathRoom <= 0 || (index < 0 && planRoom <= 0)) {
      slices.push({ files: {}, plans: [] });
      [pathRoom, planRoom, index] = [SLICE_SIZE, SLICE_SIZE, -1];
    }
    const { files, plans } = slices.at(-1)!;
    if (index < 0) {
      index = plans.push(text) - 1;
      planRoom -= text.length;
    }
    files[path] = index;
    pathRoom -= path.length;
  }
  return slices;
}
