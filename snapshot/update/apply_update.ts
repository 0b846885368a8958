import { writeAllSync } from "../../support/bytes.ts";
import { disk } from "../../support/disk.ts";
import { readFolder } from "../../support/glob.ts";
import { dirname } from "../../support/paths.ts";
import { holds, statOrUndefined } from "../../support/probe.ts";
import { replaceFile } from "../../support/text_file.ts";
import type { InlineUse } from "../store/host.ts";
import { formatSnapFile } from "../store/snap_file.ts";
import { draftOf, SNAPSHOT_DIR } from "../store/snapshot_permissions.ts";
import { type FileUpdate, readSnapFile, readSource } from "./changes.ts";
import { type locateLiterals, replaceLiterals } from "./inline_edit.ts";

/** How to rewrite a source file. */
export interface InlineTools {
  locate: typeof locateLiterals;
  /** Whether to run `deno fmt` on the result. */
  format: boolean;
}

/** Makes an update's changes, and no others. */
export function applyUpdate(
  { type, path, changes, keys }: FileUpdate,
  tools: InlineTools,
): void {
  if (changes.length === 0) return;
  if (type === "unused") return remove(path);
  const [{ use }] = changes;
  if (use?.type === "file") {
    const content = Uint8Array.fromBase64(use.base64);
    // Another whole-file snapshot may have the fixed name of the draft.
    return holds("write", dirname(path))
      ? replaceFile(path, content)
      : rewrite(path, () => content);
  }
  if (type === "inline") {
    const uses = changes.map((change) => change.use as InlineUse);
    return rewrite(path, () => {
      const source = readSource(path)!;
      return replaceLiterals(
        source,
        uses,
        tools.locate(path, source, uses),
        (edited) => tools.format ? formatSource(path, edited) : edited,
      );
    });
  }
  rewrite(path, () => {
    const { entries, isCrlf } = readSnapFile(path);
    for (const { label, after } of changes) {
      if (after === undefined) entries.delete(label);
      else entries.set(label, after);
    }
    // As in the runtime, only a run that met every entry decides their order.
    const order = keys.filter((key) => entries.has(key));
    return formatSnapFile(
      order.length === entries.size
        ? order.map((key) => [key, entries.get(key)!])
        : entries,
      isCrlf,
    );
  });
}

/**
 * Replaces a file by way of a draft with a fixed name, which a profile can
 * grant. The draft is also the lock for test files that share a `.snap`.
 */
export function rewrite(path: string, build: () => string | Uint8Array): void {
  const existing = statOrUndefined(path);
  if (existing && disk.lstatSync(path).isSymlink) {
    path = disk.realPathSync(path);
  }
  const draft = draftOf(path);
  using file = lock(draft);
  try {
    const content = build();
    file.truncateSync();
    writeAllSync(file, content);
    if (existing?.mode) disk.chmodSync(draft, existing.mode & 0o7777);
    disk.renameSync(draft, path);
  } catch (error) {
    disk.removeSync(draft);
    throw error;
  }
}

/** Removes a file, and the folders of snapshots that this leaves empty. */
function remove(path: string): void {
  do {
    disk.removeSync(path);
    path = dirname(path);
  } while (
    path.split(/[/\\]/).includes(SNAPSHOT_DIR) && readFolder(path).length === 0
  );
}

function lock(draft: string): Deno.FsFile {
  for (;;) {
    let file;
    try {
      file = disk.openSync(draft, { write: true, create: true });
    } catch (error) {
      if (!(error instanceof Deno.errors.NotFound)) throw error;
      disk.mkdirSync(dirname(draft), { recursive: true });
      file = disk.openSync(draft, { write: true, create: true });
    }
    file.lockSync(true);
    // Whoever held the lock has moved that draft into place.
    if (statOrUndefined(draft)?.ino === file.statSync().ino) return file;
    file.close();
  }
}

/** Formats by the project's settings, but keeps the file's line ends and mark. */
function formatSource(path: string, source: string): string {
  const { status, stdout } = process.getBuiltinModule("node:child_process")
    .spawnSync(
      Deno.execPath(),
      ["fmt", `--ext=${/\w+$/.exec(path)![0]}`, "-"],
      {
        input: source,
        cwd: dirname(path),
        encoding: "utf8",
        env: {},
        maxBuffer: Infinity,
      },
    );
  if (status !== 0 || !stdout) return source;
  const bom = source.startsWith("\uFEFF") ? "\uFEFF" : "";
  return bom +
    stdout.replace(/^\uFEFF/, "").replace(
      /\r?\n/g,
      /\r?\n/.exec(source)?.[0] ?? "\n",
    );
}
