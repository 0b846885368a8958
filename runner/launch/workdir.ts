import { IS_WINDOWS, resolve } from "../../support/paths.ts";
import { peekTmp } from "../../support/probe.ts";
import { fitsSocket } from "../../permissions/broker/transport.ts";
import { removeTree } from "../../fixtures/tree/real_tree.ts";
import { STUBS } from "../protocol/locked.ts";

/** A run's private folder. */
export class Workdir implements Disposable {
  readonly path: string = makeFolder();
  /** What `{tmp}` stands for. Tests may be granted this, but not `path`. */
  readonly tmp: string = resolve(this.path, "tmp");
  #count = 0;

  constructor() {
    Deno.mkdirSync(this.tmp);
  }

  /** The variables that point a process at {@linkcode Workdir.tmp}. */
  get env(): Record<string, string> {
    return IS_WINDOWS
      ? { TEMP: this.tmp, TMP: this.tmp }
      : { TMPDIR: this.tmp };
  }

  /** The folder of the {@linkcode STUBS}. */
  get stubs(): string {
    const path = resolve(this.path, "stubs");
    Deno.mkdirSync(resolve(path, STUBS.folder), { recursive: true });
    Deno.writeTextFileSync(resolve(path, STUBS.file), "");
    Deno.writeTextFileSync(resolve(path, STUBS.json), "{}");
    return path;
  }

  /** Empties {@linkcode Workdir.tmp}, so that a further run finds it as the first did. */
  emptyTmp(): void {
    removeTree(this.tmp);
    Deno.mkdirSync(this.tmp);
  }

  /** Creates a file with a new name that ends in `name`. */
  write(name: string, content = ""): string {
    const path = resolve(this.path, `${++this.#count}-${name}`);
    Deno.writeTextFileSync(path, content);
    return path;
  }

  [Symbol.dispose](): void {
    removeTree(this.path);
  }
}

/** Makes a folder in which a test's broker still has room for its socket's path. */
function makeFolder(): string {
  const room = `/paddock-${"x".repeat(16)}/tmp/${"x".repeat(16)}/s`;
  const fits = IS_WINDOWS || fitsSocket(Deno.realPathSync(peekTmp()!) + room);
  return Deno.realPathSync(
    Deno.makeTempDirSync({
      prefix: "paddock-",
      dir: fits ? undefined : "/tmp",
    }),
  );
}
