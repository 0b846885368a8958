import { quote } from "../permissions/errors.ts";
import { toArgument } from "../permissions/paths.ts";
import type { Plan } from "./plan.ts";
import { PRELOAD_URL } from "./preload.ts";
import type { Part } from "./schedule.ts";
import type { Workdir } from "./workdir.ts";

type Slice = Pick<Plan, "files" | "plans">;

/** About how many characters of plans a test file parses, however large the run. */
const SLICE_SIZE = 16_000;

/** Writes the module that one process preloads, and gives its path. */
export function writePreload(
  workdir: Workdir,
  parts: readonly Part[],
  common: Omit<Plan, keyof Slice>,
  storedSnapshots?: string,
): string {
  const slices = slice(parts).map((own) => {
    const plan: Plan = { ...common, ...own };
    const path = workdir.write("plan.json", JSON.stringify(plan));
    const last = Object.keys(own.files).at(-1)!;
    return `  [${quote(last)}, () => ${importJson(path)}],\n`;
  });
  return workdir.write(
    "preload.js",
    `import { install } from ${quote(PRELOAD_URL)};\n` +
      `const slices = [\n${slices.join("")}];\n` +
      `await install(\n` +
      `  async (file) => (await slices.find(([last]) => file <= last)?.[1]())?.default,\n` +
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
  let room = 0;
  for (
    const { path, plan } of parts.toSorted((a, b) => a.path < b.path ? -1 : 1)
  ) {
    if (room <= 0) {
      slices.push({ files: {}, plans: [] });
      room = SLICE_SIZE;
    }
    const { files, plans } = slices.at(-1)!;
    const text = JSON.stringify(plan);
    if (!plans.includes(text)) {
      plans.push(text);
      room -= text.length;
    }
    files[path] = plans.indexOf(text);
    room -= path.length;
  }
  return slices;
}
