import { messageOf } from "../../support/errors.ts";
import { dirname, toPath } from "../../support/paths.ts";
import { type Access, type Origin, ORIGINS } from "../policy/access.ts";
import { describeAccess } from "../policy/denial.ts";
import { isPathValue } from "../policy/grants.ts";
import type { Policy } from "../policy/policy.ts";
import { knownTmp } from "../config/command_context.ts";
import { policyOf, settingFor, SETTINGS } from "../config/policy_of.ts";
import { checkOptions, toAnswer } from "./check_options.ts";
import { ClientFolder } from "./client_folder.ts";
import { Log } from "./log.ts";
import { profileAllows } from "./profile_answer.ts";
import { RuleSet } from "./rule_set.ts";
import { type BrokerConnection, BrokerServer, type Reply } from "./server.ts";
import { readSignal } from "./signal.ts";
import type { Broker, BrokerOptions, BrokerRequest } from "./types.ts";

type Answer = Pick<Access, "result" | "reason">;

const ALLOW: Answer = { result: "allow" };
const DENY: Answer = { result: "deny" };

/** One connection. */
interface Client {
  folder: ClientFolder;
  /** The lists that take its accesses. */
  records: Access[][];
}

/** The broker that {@linkcode startBroker} gives. */
export class FakeBroker implements Broker {
  readonly accesses: Access[] = [];
  /** What decides where no rule matches. */
  readonly policy?: Policy;
  #options: BrokerOptions;
  #origin: Origin;
  #rules: RuleSet;
  #log?: Log;
  #server!: BrokerServer;
  #entrances = new Set<BrokerServer>();
  #failure?: Error;
  #closed?: Promise<unknown>;
  #recent = new Map<string | null, Access>();

  static async start(options: BrokerOptions): Promise<FakeBroker> {
    checkOptions(options);
    const cwd = toPath(options.cwd ?? ".");
    const policy = options.profile === undefined || options.decide
      ? undefined
      : await policyOf(options.profile, cwd, settingFor(options.root));
    const broker = new FakeBroker(options, cwd, policy);
    try {
      broker.#server = await BrokerServer.start(
        () => broker.#openSession(broker.#origin, [broker.accesses]),
        options.socket,
      );
    } catch (error) {
      broker.#log?.[Symbol.dispose]();
      throw error;
    }
    if (!options.socket) broker.#origin.tmp ??= dirname(dirname(broker.path));
    return broker;
  }

  private constructor(options: BrokerOptions, cwd: string, policy?: Policy) {
    this.#options = options;
    this.policy = policy;
    this.#origin = { cwd, tmp: knownTmp() };
    this.#rules = new RuleSet(options.rules ?? [], cwd);
    this.#log = options.log && new Log(options.log);
    ORIGINS.set(this.accesses, this.#origin);
    SETTINGS.set(this.accesses, settingFor(options.root));
  }

  get path(): string {
    return this.#server.path;
  }

  get env(): Broker["env"] {
    return { DENO_PERMISSION_BROKER_PATH: this.path };
  }

  /**
   * A further socket to the same broker, with a record of its own, so that
   * programs that share the broker can still be told apart.
   */
  async openEntrance(
    origin: Origin,
  ): Promise<Pick<Broker, "env" | "accesses" | "close"> | undefined> {
    if (this.#options.socket || this.#closed) return undefined;
    const accesses: Access[] = [];
    const server = await BrokerServer.start(() =>
      this.#openSession(origin, [this.accesses, accesses])
    );
    this.#entrances.add(server);
    return {
      env: { DENO_PERMISSION_BROKER_PATH: server.path },
      accesses,
      close:
        () => (this.#entrances.delete(server), server[Symbol.asyncDispose]()),
    };
  }

  /** Throws, once, what `decide`, a rule or the log threw first. */
  throwIfFailed(): void {
    const failure = this.#failure;
    this.#failure = undefined;
    if (failure) throw failure;
  }

  async close(): Promise<void> {
    await (this.#closed ??= Promise.all(
      [this.#server, ...this.#entrances].map((server) =>
        server[Symbol.asyncDispose]()
      ),
    ).finally(() => this.#log?.[Symbol.dispose]()));
    this.throwIfFailed();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #openSession(origin: Origin, records: Access[][]): BrokerConnection {
    const client = { folder: new ClientFolder(origin), records };
    this.#report("debug", "connect");
    return {
      answer: (request) => this.#answer(request, client),
      end: (error) =>
        error
          ? this.#report("error", "protocol-error", { message: error.message })
          : this.#report("debug", "disconnect"),
    };
  }

  #answer(
    request: BrokerRequest,
    { folder, records }: Client,
  ): Reply | Promise<Reply> {
    const origin = readSignal<Origin>(request);
    if (typeof origin?.cwd === "string") {
      folder.tell(origin);
      return ALLOW;
    }
    const { fault, decide } = this.#options;
    if (fault) {
      this.#record(records, request, {
        result: "deny",
        reason: `fault: ${fault}`,
      });
      this.#report("error", "fault", { fault });
      return fault;
    }
    const refuse = (cause: unknown): Answer => {
      this.#fail(
        `decide on ${describeAccess(request.permission, request.value)}`,
        cause,
      );
      return DENY;
    };
    try {
      if (!decide) {
        return this.#record(
          records,
          request,
          this.#judge(request, folder),
        );
      }
      const decision = decide({ ...request });
      if (!(decision instanceof Promise)) {
        return this.#record(records, request, toAnswer(decision));
      }
      // It keeps its place in the record, as a denial until it is answered.
      const at = records.map((record) =>
        record.push(this.#toAccess(request, DENY)) - 1
      );
      return decision.then(toAnswer).catch(refuse).then((answer) =>
        this.#record(records, request, answer, at)
      );
    } catch (error) {
      return this.#record(records, request, refuse(error));
    }
  }

  #judge(
    { permission, value, pid }: BrokerRequest,
    folder: ClientFolder,
  ): Answer {
    const { policy } = this;
    const rules = this.#rules;
    const isPath = value !== null && isPathValue(permission, value) &&
      (policy || rules.needsPaths(permission));
    const paths = isPath ? folder.locate(value, pid) : [undefined];
    // A path with several possible meanings is allowed only in all of them.
    let decided: number | undefined;
    for (const path of paths) {
      const at = rules.find(permission, value, path);
      if (permission === "run" && value === null && rules.needsProgram(at)) {
        return DENY;
      }
      if (
        at === undefined &&
        !(policy && profileAllows(policy, permission, value, path))
      ) return DENY;
      if (at !== undefined && this.#options.rules![at].result === "deny") {
        return toAnswer(rules.use(at));
      }
      decided ??= at;
    }
    if (paths.length === 0) return DENY;
    if (permission === "read" && isPath) folder.noteRead(value);
    return decided === undefined ? ALLOW : toAnswer(rules.use(decided));
  }

  #record(
    records: Access[][],
    request: BrokerRequest,
    answer: Answer,
    at?: number[],
  ): Access {
    const access = this.#toAccess(request, answer);
    records.forEach((record, index) =>
      record[at?.[index] ?? record.length] = access
    );
    if (this.#log) {
      this.#report(access.result === "allow" ? "info" : "warn", "decision", {
        pid: request.pid,
        ...access,
      });
    }
    return access;
  }

  /** Equal accesses share one object, so that a long record stays small. */
  #toAccess(
    { permission, value }: BrokerRequest,
    { result, reason }: Answer,
  ): Access {
    const last = this.#recent.get(value);
    if (
      last?.permission === permission && last.result === result &&
      last.reason === reason
    ) return last;
    const access = Object.freeze(
      reason === undefined
        ? { permission, value, result }
        : { permission, value, result, reason },
    );
    if (this.#recent.size < 4096) this.#recent.set(value, access);
    return access;
  }

  #report(...args: Parameters<Log["write"]>): void {
    try {
      this.#log?.write(...args);
    } catch (error) {
      this.#fail("write its log", error);
    }
  }

  #fail(action: string, cause: unknown): void {
    this.#failure ??= new Error(
      `The broker could not ${action}: ${messageOf(cause)}`,
      { cause },
    );
  }
}
