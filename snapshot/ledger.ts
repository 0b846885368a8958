import { bytesOf } from "../permissions/bytes.ts";
import { type CallSite, displayCallSite } from "../permissions/call_site.ts";
import { AssertionError, formatFailure, quote } from "../permissions/errors.ts";
import { mismatch } from "./failure.ts";
import type { EntryRequest, FileRequest, SnapshotUse } from "./host.ts";
import {
  hasMergeMarkers,
  mergeConflict,
  parseSnapFile,
  type SnapFile,
} from "./snap_file.ts";

type Locate = EntryRequest["locate"];

/** The name of an assertion's entry, less its count. */
export function entryName(t: Deno.TestContext, given?: string): string {
  return (given || (t.parent ? `${entryName(t.parent)} > ${t.name}` : t.name))
    .toWellFormed();
}

/** The error for two tests that would overwrite each other's entries. */
export function sameKey(
  key: string,
  sites: (CallSite | undefined)[],
  fix = `rename one, or give it another "name" option`,
): AssertionError {
  const [first, second] = sites.map((site) =>
    site ? displayCallSite(site) : "(unknown)"
  );
  return new AssertionError(
    formatFailure(`Two tests use the snapshot ${quote(key)}`, {
      first,
      second,
      fix,
    }),
  );
}

/** One `.snap` file, and how far one test file's assertions have got in it. */
export class Ledger {
  readonly path: string;
  readonly file: SnapFile;
  /** How many entries of each name have been asserted. */
  readonly counts = new Map<string, number>();
  #owners = new Map<string, { test: Deno.TestContext; locate: Locate }>();
  #report?: (use: SnapshotUse) => void;

  /** Throws if the file is damaged. */
  constructor(
    path: string,
    text: string | undefined,
    report?: (use: SnapshotUse) => void,
  ) {
    this.path = path;
    this.file = parseSnapFile(text ?? "", path);
    this.#report = report;
  }

  /** Takes the next key of a name, with an error if another test had the name first. */
  claim(
    t: Deno.TestContext,
    name: string,
    locate: Locate,
  ): { key: string; clash?: Error } {
    const count = (this.counts.get(name) ?? 0) + 1;
    this.counts.set(name, count);
    let test = t;
    while (test.parent) test = test.parent;
    const owner = this.#owners.get(name) ?? { test, locate };
    this.#owners.set(name, owner);
    return {
      key: `${name} ${count}`,
      clash: owner.test === test
        ? undefined
        : sameKey(name, [owner.locate(), locate()]),
    };
  }

  /** Notes an assertion that is known to match. Such a file passed under std too. */
  pass({ key, clash }: ReturnType<Ledger["claim"]>, locate: Locate): void {
    if (clash) console.warn(clash.message);
    this.#report?.({
      type: "entry",
      path: this.path,
      key,
      get site() {
        return locate();
      },
    });
  }

  /** Compares the next entry of a name, and gives the text that it should hold. */
  match(
    t: Deno.TestContext,
    name: string,
    { text, locate, msg }: EntryRequest,
    isUpdating: boolean,
  ): string {
    const { path, file } = this;
    const claim = this.claim(t, name, locate);
    const { key, clash } = claim;
    const stored = file.entries.get(key);
    if (
      stored === text ||
      (file.isCrlf && stored === text.replaceAll("\r\n", "\n"))
    ) {
      this.pass(claim, locate);
      return text;
    }
    if (clash) throw clash;
    if (file.markers.has(key) && !hasMergeMarkers(text)) {
      this.#report?.({ type: "damaged", path });
      throw mergeConflict(path, file.markers.get(key)!);
    }
    this.#report?.({
      type: "entry",
      path,
      key,
      value: isUpdating ? text : undefined,
      site: locate(),
    });
    if (!isUpdating) {
      throw mismatch({ subject: key, path, stored, actual: text, msg });
    }
    return text;
  }
}

/** Bytes as text, or as a hex dump if they are not text. */
export function showBytes(bytes: Uint8Array): string {
  try {
    if (!bytes.includes(0)) {
      return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(
        bytes,
      );
    }
  } catch {
    // Binary after all.
  }
  return bytes.toHex().replace(/(.{32})(?!$)/g, "$1\n");
}

/** Compares a whole file, and gives its use if the run is updating. */
export function matchWholeFile(
  request: FileRequest,
  stored: Uint8Array | undefined,
  isUpdating: boolean,
): SnapshotUse | undefined {
  const { path, content, site, msg } = request;
  let bytes = bytesOf(content);
  const [before, actual] = [stored && showBytes(stored), showBytes(bytes)];
  // Git may have checked a text file out with other line ends.
  const isSame = typeof content === "string" && !content.includes("\r")
    ? before?.replaceAll("\r\n", "\n") === actual
    : stored?.toBase64() === bytes.toBase64();
  if (isSame) bytes = stored!;
  if (isUpdating) return { type: "file", path, base64: bytes.toBase64(), site };
  if (!isSame) {
    throw mismatch({
      subject: "a whole file",
      path,
      stored: before,
      actual,
      msg,
    });
  }
}
