import { variableKey } from "../../support/probe.ts";
import type { Reply } from "../../permissions/broker/server.ts";
import type {
  Call,
  Message,
  TestScope,
} from "../../runner/protocol/journal_messages.ts";
import { type Chain, chainOf, join, NOBODY } from "../callers/chain.ts";
import { isMissingProgram } from "../entries/programs.ts";
import { testKey } from "../file/holders.ts";
import { afterRevoking } from "./bounds.ts";
import { noteMessage } from "./fallbacks.ts";
import { Judge, type RecordingContext, type ThreadState } from "./judge.ts";
import { ModuleLoads } from "./module_loads.ts";
import {
  isSilentWorker,
  mayMaskWorker,
  type OpenCall,
  OpenCalls,
} from "./open_calls.ts";
import { OperationReader } from "./operations.ts";
import type { PermissionRequest } from "./request.ts";
import { ALLOW, unwrapQuestion } from "./side_channel.ts";

const UNTRACED: Chain = { callers: [NOBODY] };

/** Follows the journal of one test file, and finds the call and the callers behind each request. */
export class FileRecorder {
  #context: RecordingContext;
  #reader: OperationReader;
  #calls = new OpenCalls();
  /** A thread has no state while Paddock itself is running in it. */
  #threads = new Map<number, ThreadState | undefined>();
  #judge: Judge;
  #modules: ModuleLoads;

  constructor(context: RecordingContext) {
    this.#context = context;
    this.#judge = new Judge(context);
    this.#modules = new ModuleLoads(context.owners);
    this.#reader = new OperationReader(context.places);
  }

  /** Takes the next line of the journal. */
  take(message: Message): void {
    const { thread } = message;
    const state = this.#threads.get(thread);
    switch (message.type) {
      case "scope":
        return this.#enterScope(message.scope);
      case "inherited":
        this.#judge.inherited = message.names;
        return;
      case "worker": {
        const permissions = [
          state?.permissions ?? [],
          message.permissions ?? [],
        ].flat();
        this.#threads.set(message.worker, state && { ...state, permissions });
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
      case "filled":
        for (const name of message.names) {
          this.#reader.filled.add(variableKey(name));
        }
        return;
      case "loaded":
        return message.scripts.forEach((script) =>
          this.#context.onLoad?.(script)
        );
      case "generated":
        this.#modules.creators.set(message.url, message.stack);
        return;
      case "revoke":
        if (state) {
          const { permissions } = state;
          state.permissions =
            (permissions.length > 0 ? permissions : [undefined])
              .map((grants) =>
                afterRevoking(grants, message.permission, message.value)
              );
        }
    }
    if (state) noteMessage(state.log, message, this.#context.places);
  }

  /** Answers a request. If several calls may be behind it, it must be allowed for each. */
  answer(request: PermissionRequest): Reply {
    const calls = this.#callsBehind(request);
    if (calls.some(({ call }) => !call)) return ALLOW;
    return (calls.length > 0 ? calls : [{ thread: 0 }])
      .map((open) => this.#answerFor(request, open))
      .find((reply) => reply !== ALLOW) ?? ALLOW;
  }

  #callsBehind(request: PermissionRequest): OpenCall[] {
    const calls = this.#calls.behind(request);
    const load = this.#modules.behind(request, this.#reader.cwd);
    // A worker that writes nothing to the journal may be behind any request that no import explains.
    const silent = !load || load.isGuess ? this.#calls.silentWorkers() : [];
    const masks = ({ call }: OpenCall) => call && mayMaskWorker(call, request);
    // A worker loads its modules whatever the other threads are doing.
    const isLoad = load &&
      (!load.call ||
        calls.every((open) =>
          open.call ? open.call.api === "Worker" || masks(open) : !load.isGuess
        ));
    if (isLoad) return silent.length > 0 ? silent : [load];
    return silent.length > 0 && calls.some(masks)
      ? [...calls, ...silent]
      : calls;
  }

  #enterScope(scope?: TestScope): void {
    if (!scope) return void this.#threads.delete(0);
    const [{ logs }, key] = [this.#context, testKey(scope)];
    if (!logs.has(key)) {
      const [accesses, fallbacks] = [new Map(), new Map()];
      logs.set(key, { scope, accesses, fallbacks, patterns: new Set() });
    }
    const [log, before] = [logs.get(key)!, this.#threads.get(0)];
    // What a test has revoked stays revoked while it runs.
    const permissions = before?.log === log
      ? before.permissions
      : [scope.permissions ?? []].flat();
    this.#threads.set(0, { scope, log, permissions });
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

  /** Deno never asks to run a program that it cannot find, though another machine may have it. */
  #noteMissingProgram(open: OpenCall): void {
    const { program } = open.call ?? {};
    if (!program?.name) return;
    if (!isMissingProgram(program.name, this.#reader.cwd, program)) return;
    // Deno's flags never refuse a missing program, so a configured profile must not either.
    if (this.#threads.get(open.thread)?.scope.profile.isCeiling) {
      this.#answerFor({ permission: "run", value: program.name }, open, true);
    }
  }

  /** The callers of a call. If its stack does not reach the project, those of the pending calls that caused it are added. */
  #chainOf(call: Call, causes: OpenCall[]): Chain | undefined {
    const { owners } = this.#context;
    const { creators } = this.#modules;
    const direct = chainOf(call.stack, owners, creators);
    // A silent worker's requests look like any others that nobody announced, so `(unknown)` needs the grant too.
    if (isSilentWorker(call)) return join(direct ?? UNTRACED, UNTRACED);
    const earlier = chainOf(
      { frames: call.stack.earlier ?? [] },
      owners,
      creators,
    );
    const pending = direct?.origin
      ? []
      : causes.map((cause) => cause.chain?.() ?? UNTRACED);
    const chains = [direct ?? [], pending, earlier ?? []].flat();
    return chains.length > 0 ? join(...chains) : undefined;
  }

  #answerFor(
    given: PermissionRequest,
    open: OpenCall,
    isMissing = false,
  ): Reply {
    const { thread, call } = open;
    const state = this.#threads.get(thread);
    if (!state) return ALLOW;
    const request = this.#reader.resolve(unwrapQuestion(given, call), call);
    const chain = open.chain?.() ?? UNTRACED;
    const operations =
      call?.api === "Deno.uid" && this.#calls.isComparingOwner(thread)
        ? []
        : this.#reader.operationsOf(request, call)
          .map((operation) =>
            isMissing ? { ...operation, isMissing } : operation
          );
    return this.#judge.answer(state, request, call, operations, chain);
  }
}
