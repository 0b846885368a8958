import { isWithin, resolve } from "../../support/paths.ts";
import {
  DEFAULT_IMPORTS,
  type Grants,
} from "../../permissions/policy/grants.ts";
import { Policy } from "../../permissions/policy/policy.ts";
import {
  type BrokerConnection,
  BrokerServer,
} from "../../permissions/broker/server.ts";
import type {
  Message,
  RecordingPlan,
} from "../../runner/protocol/journal_messages.ts";
import type { AccessLog } from "../entries/access_log.ts";
import { jsrHost } from "../../runner/protocol/remote_modules.ts";
import { installedAt } from "../file/installed.ts";
import { FileRecorder } from "./file_recorder.ts";
import type { RecordingContext } from "./judge.ts";
import { ALLOW, DENY, isFlush } from "./side_channel.ts";

/** Options of {@linkcode Recorder.start}. */
export interface RecorderOptions extends Omit<RecordingContext, "logs"> {
  /** An empty folder, for the journal of each process. */
  journals: string;
  /** Whether to allow a static import from a host. They are fetched before any file runs. */
  mayImport(host: string): boolean;
}

/** The hosts that a recorder let files import from. */
export function allowedHosts(imports: Recorder["imports"]): string[] {
  return [...imports.keys()].filter((host) => imports.get(host));
}

/** A `mayImport` that allows each host that one of some profiles allows. */
export function importsOf(
  sets: readonly Grants[],
  root: string,
): RecorderOptions["mayImport"] {
  const policies = sets.map((grants) => new Policy(grants, root));
  return (host) => policies.some((policy) => policy.allows("import", host));
}

/** The permission broker under which `learn` and `check` run the tests. */
export class Recorder implements AsyncDisposable {
  /**
   * The log of each test, by its key. A log is made when the journal says that its
   * test starts, so an empty log means that the test asked for nothing.
   */
  readonly logs = new Map<string, AccessLog>();
  /** For each host of a static import, beyond Deno's defaults: whether it was allowed. */
  readonly imports = new Map<string, boolean>();
  /** What each recorded process has to be told. */
  readonly plan: RecordingPlan;
  #options: RecorderOptions;
  #server!: BrokerServer;
  #errors: unknown[] = [];

  static async start(options: RecorderOptions): Promise<Recorder> {
    const recorder = new Recorder(options);
    recorder.#server = await BrokerServer.start(() => recorder.#openSession());
    return recorder;
  }

  private constructor(options: RecorderOptions) {
    this.#options = options;
    const { journals, owners, places: { root, denoDir } } = options;
    this.plan = {
      journals,
      root,
      denoDir,
      localPackages: owners.localFolders,
    };
  }

  /** The variable that points a process at this broker. */
  get env(): Record<string, string> {
    return { DENO_PERMISSION_BROKER_PATH: this.#server.path };
  }

  /** Reads each journal to its end. Throws if any request could not be judged. */
  async [Symbol.asyncDispose](): Promise<void> {
    await this.#server[Symbol.asyncDispose]();
    if (this.#errors.length > 0) throw this.#errors.splice(0)[0];
  }

  #openSession(): BrokerConnection {
    const judging = { ...this.#options, logs: this.logs };
    // The process takes a while to start, so there is time for this now.
    installedAt(this.#options.places).names.prepare();
    const { journals } = this.plan;
    let journal: JournalReader | undefined;
    let record: FileRecorder | undefined;
    const catchUp = (): void => {
      for (const message of journal?.read() ?? []) {
        if (message.type === "file") record = new FileRecorder(judging);
        else record!.take(message);
      }
    };
    const guarded = <T>(fn: () => T): T | undefined => {
      try {
        return fn();
      } catch (error) {
        this.#errors.push(error);
      }
    };
    return {
      answer: (request) =>
        guarded(() => {
          const { permission, value, pid } = request;
          if (permission === "write" && isWithin(value ?? "", journals)) {
            journal ??= new JournalReader(resolve(journals, String(pid)));
            return ALLOW;
          }
          catchUp();
          if (isFlush(request)) {
            journal?.empty();
            return ALLOW;
          }
          if (record) return record.answer(request);
          return permission === "import" && this.#allowsImport(value!)
            ? ALLOW
            : DENY;
        }) ?? DENY,
      end: () => {
        guarded(catchUp);
        journal?.close();
      },
    };
  }

  #allowsImport(host: string): boolean {
    if ([...DEFAULT_IMPORTS, jsrHost()].includes(host)) return true;
    this.imports.set(host, this.#options.mayImport(host));
    return this.imports.get(host)!;
  }
}

/** Creates a journal, and reads what is added to it. */
class JournalReader {
  #file: Deno.FsFile;
  #buffer = new Uint8Array(1 << 16);
  #decoder = new TextDecoder();
  #partial = "";

  constructor(path: string) {
    const options = { read: true, write: true, create: true, truncate: true };
    this.#file = Deno.openSync(path, options);
  }

  *read(): Generator<Message> {
    for (let size = this.#buffer.length; size === this.#buffer.length;) {
      size = this.#file.readSync(this.#buffer) ?? 0;
      const bytes = this.#buffer.subarray(0, size);
      const lines =
        (this.#partial + this.#decoder.decode(bytes, { stream: true }))
          .split("\n");
      this.#partial = lines.pop()!;
      for (const line of lines) yield JSON.parse(line);
    }
  }

  /** Empties the file. The process opened it to append, so its next line goes to the start. */
  empty(): void {
    this.#file.truncateSync();
    this.#file.seekSync(0, Deno.SeekMode.Start);
  }

  close(): void {
    this.#file.close();
  }
}
