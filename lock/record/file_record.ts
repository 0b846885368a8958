import type { Reply } from "../../permissions/broker/server.ts";
import type { BrokerRequest } from "../../permissions/broker/types.ts";
import type {
  Call,
  Message,
  Scope,
} from "../../runner/protocol/journal_messages.ts";
import { type Chain, chainOf, join, NOBODY } from "../callers/chain.ts";
import { isMissingProgram } from "../entries/programs.ts";
import { scopeKey } from "../entries/trail.ts";
import { afterRevoking } from "./bounds.ts";
import { noteHints } from "./hints.ts";
import { ALLOW, type Context, Judge, type Judging } from "./judge.ts";
import { ModuleLoads } from "./module_loads.ts";
import {
  isSilentWorker,
  mayMaskWorker,
  type OpenCall,
  OpenCalls,
} from "./open_calls.ts";
import { AccessReader } from "./to_access.ts";

type Request = Pick<BrokerRequest, "permission" | "value">;

const UNTRACED: Chain = { callers: [NOBODY] };

/** Follows one load of a test file: answers its requests, and keeps its trails. */
export class FileRecord {
  #judging: Judging;
  #reader: AccessReader;
  #calls = new OpenCalls();
  #contexts = new Map<number, Context | undefined>();
  #judge: Judge;
  #modules: ModuleLoads;

  constructor(judging: Judging) {
    this.#judging = judging;
    this.#judge = new Judge(judging);
    this.#modules = new ModuleLoads(judging.owners);
    this.#reader = new AccessReader(Deno.cwd(), judging.places.tmp);
  }

  /** Takes the next line of the journal. */
  take(message: Message): void {
    const { thread } = message;
    const context = this.#contexts.get(thread);
    switch (message.type) {
      case "scope":
        return this.#enterScope(message.scope);
      case "lenders":
        this.#judge.lenders = message.names;
        return;
      case "worker": {
        const own = [
          ...context?.own ?? [],
          ...message.own ? [message.own] : [],
        ];
        this.#contexts.set(message.worker, context && { ...context, own });
        return;
      }
      case "enter": {
        const open = this.#open(thread, message.call);
        this.#calls.enter(message.id, open);
        return this.#noteMissingProgram(open);
      }
      case "return":
        return this.#calls.leave(thread, message.id, message.isPending);
      case "end":
        return this.#calls.end(thread, message.id);
      case "import":
        return this.#modules.add(thread, message.url, message.stack);
      case "revoke":
        if (context) {
          const { permission, value } = message;
          context.own = (context.own.length > 0 ? context.own : [undefined])
            .map((own) => afterRevoking(own, permission, value));
        }
    }
    if (context) noteHints(context.trail, message, this.#judging.places);
  }

  answer(request: BrokerRequest): Reply {
    const calls = this.#callsBehind(request);
    if (calls.some(({ call }) => !call)) return ALLOW;
    return (calls.length > 0 ? calls : [{ thread: 0 }])
      .map((open) => this.#answerFor(request, open))
      .find((reply) => reply !== ALLOW) ?? ALLOW;
  }

  #callsBehind(request: Request): OpenCall[] {
    const calls = this.#calls.behind(request);
    const load = this.#modules.behind(request, this.#reader.cwd);
    // A worker that announces nothing may want whatever no import has named.
    const silent = !load || load.isGuess ? this.#calls.silentWorkers() : [];
    const masks = ({ call }: OpenCall) => call && mayMaskWorker(call, request);
    // A worker loads its modules whatever the other threads are doing.
    const isLoad = load &&
      (!load.call ||
        calls.every((open) => open.call?.api === "Worker" || masks(open)));
    if (isLoad) return silent.length > 0 ? silent : [load];
    return silent.length > 0 && calls.some(masks)
      ? [...calls, ...silent]
      : calls;
  }

  #enterScope(scope?: Scope): void {
    if (!scope) return void this.#contexts.delete(0);
    const { trails } = this.#judging;
    const key = scopeKey(scope);
    if (!trails.has(key)) {
      const [seen, hints] = [new Map(), new Map()];
      trails.set(key, { scope, seen, hints, patterns: new Set() });
    }
    const [trail, before] = [trails.get(key)!, this.#contexts.get(0)];
    const own = before?.trail === trail
      ? before.own
      : scope.own
      ? [scope.own]
      : [];
    this.#contexts.set(0, { scope, trail, own });
  }

  #open(thread: number, call?: Call): OpenCall {
    if (!call) return { thread };
    this.#reader.cwd = call.cwd || this.#reader.cwd;
    const causes = call.stack.isLoading
      ? []
      : this.#calls.causesOf(call, thread);
    let chain: Chain | undefined;
    return { thread, call, chain: () => chain ??= this.#chainOf(call, causes) };
  }

  /** The runtime never asks to run a program that it cannot find, though another machine may have it. */
  #noteMissingProgram(open: OpenCall): void {
    const { api, program } = open.call ?? {};
    // `exec` takes a command line, and `fork` a script.
    if (!program?.name || /\.(?:exec|execSync|fork)\b/.test(api!)) return;
    if (!isMissingProgram(program.name, this.#reader.cwd, program)) return;
    const context = this.#contexts.get(open.thread);
    // Under flags no profile could refuse it, so it is noted only where config
    // gives none.
    if (context?.scope.profile.isCeiling) {
      this.#answerFor({ permission: "run", value: program.name }, open, true);
    }
  }

  #chainOf(call: Call, causes: OpenCall[]): Chain | undefined {
    const own = chainOf(
      call.stack,
      this.#judging.owners,
      this.#modules.creators,
    );
    // A silent worker's requests look like any other unannounced ones, so the
    // unknown caller must hold them too.
    if (isSilentWorker(call)) return join(own ?? UNTRACED, UNTRACED);
    if (own?.origin || causes.length === 0) return own;
    return join(
      own ?? { callers: [] },
      ...causes.map((cause) => cause.chain?.() ?? UNTRACED),
    );
  }

  #answerFor(
    request: Request,
    open: OpenCall,
    isMissing = false,
  ): Reply {
    const { thread, call } = open;
    const context = this.#contexts.get(thread);
    if (!context) return ALLOW;
    if (call?.asks && request.value === call.about[0]) request = call.asks;
    // The runtime reads its certificates once, for whoever happens to connect first.
    const chain = request.permission === "sys" && request.value === "ca"
      ? { callers: [] }
      : open.chain?.() ?? UNTRACED;
    const located = this.#reader.locate(request, call);
    return this.#judge.answer(context, {
      asked: { permission: request.permission, value: request.value, located },
      accesses: call?.api === "Deno.uid" && this.#calls.isComparingOwner(thread)
        ? []
        : this.#reader.read(request, located, call).map((access) =>
          isMissing ? { ...access, isMissing } : access
        ),
      call,
      chain,
    });
  }
}
