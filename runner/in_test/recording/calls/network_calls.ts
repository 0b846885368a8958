// Node's sockets, name lookups and HTTP clients.

import { resolve } from "../../../../support/paths.ts";
import {
  replace,
  wrapCall,
  wrapFunction,
} from "../../../../support/wrapping/wrap.ts";
import { toHost } from "../../../../permissions/policy/policy.ts";
import type { Call } from "../../../protocol/journal_messages.ts";
import type { Announcer, Api, Builtin } from "../announcer.ts";

/** The lookups that go to a name server. `lookup` goes through the system. */
const QUERIES = `resolve resolve4 resolve6 resolveAny resolveCaa resolveCname
  resolveMx resolveNaptr resolveNs resolvePtr resolveSoa resolveSrv resolveTxt
  reverse`;

/** The functions of `node:dns` that are replaced. */
export const DNS_EXPORTS: string[] =
  `${QUERIES} lookup lookupService getServers setServers`.split(/\s+/);

/** What a socket was told to connect to. A property shows through the proxy that an HTTP/2 session gives out. */
const PEER = Symbol("peer");

interface Socket {
  [PEER]?: string;
  /** The socket that a TLS socket was put on top of. */
  _parent?: Socket;
}

const NET: Api = { family: "net" };
const { apply } = Reflect;

/** Announces the calls of `node:net`, `node:dgram` and `node:dns`. */
export function announceNetwork(
  announcer: Announcer,
  net: Builtin,
): void {
  const builtin = (name: string) => process.getBuiltinModule(name) as Builtin;
  const dgram = builtin("dgram");
  announcer.functions(net.Socket.prototype, "net.", "connect", {
    ...NET,
    until: ["connect", "close"],
    describe(args, socket) {
      Object.defineProperty(socket, PEER, {
        value: peerOf(args),
        configurable: true,
      });
      return { proxiedHost: announcer.journal.current?.proxiedHost };
    },
  });
  const { errorMonitor } = process.getBuiltinModule("node:events");
  const listens: Api = {
    ...NET,
    isOpenEnded: true,
    until: ["listening", "close", errorMonitor],
  };
  announcer.functions(net.Server.prototype, "net.", "listen", listens);
  announcer.functions(dgram.Socket.prototype, "net.", "bind", listens);
  // `connect` and `send` may bind first and send later with no event, so they
  // stay open until `close`.
  announcer.functions(dgram.Socket.prototype, "dgram.", "connect send", {
    ...NET,
    until: ["close"],
  });
  announceLookups(announcer, ["dns", "dns/promises"].map(builtin));
}

/** The value of the `net` access for the arguments of `connect`, in any of their forms. */
function peerOf(args: unknown[]): string {
  const [first, second] = args.flat();
  const { path, port, host } = typeof first === "object"
    ? Object(first)
    : Number.isNaN(Number(first))
    ? { path: first }
    : { port: first, host: typeof second === "string" && second };
  if (path) return `unix:${resolve(String(path))}`;
  const name = String(host || "localhost");
  return `${name.includes(":") ? `[${name}]` : name}:${port}`;
}

function announceLookups(announcer: Announcer, modules: Builtin[]): void {
  /** The resolvers that code has given servers of its own. The modules' functions share one. */
  const configured = new WeakSet<object>();
  const resolverOf = (self: unknown): object =>
    modules.some(({ Resolver }) =>
        self instanceof (Resolver as unknown as new () => object)
      )
      ? self as object
      : modules;
  const lookup: Api = { ...NET, isOpenEnded: true, callsBack: true };

  for (
    const target of modules.flatMap((dns) => [dns, dns.Resolver.prototype])
  ) {
    announcer.functions(target, "dns.", "lookup lookupService", {
      ...lookup,
      stepOf: /^net\.(?:listen|bind)/,
      describe: () => ({ proxiedHost: announcer.journal.current?.proxiedHost }),
    });
    announcer.functions(target, "dns.", QUERIES, {
      ...lookup,
      describe: ([name], self) =>
        configured.has(resolverOf(self)) ? {} : { dnsName: String(name) },
    });
    // Both read the system's servers. The runtime asks for the first caller alone, and keeps the answer.
    for (const name of ["getServers", "setServers"]) {
      replace(target, name, (real) =>
        wrapCall(real, (self, args) => {
          const { journal } = announcer;
          if (!journal.isPaused && !configured.has(resolverOf(self))) {
            const call = announcer.describe(`dns.${name}`, NET, []);
            announcer.ask(call, "sys", "networkInterfaces");
          }
          const result = journal.unrecorded(() => apply(real, self, args));
          if (name === "setServers") configured.add(resolverOf(self));
          return result;
        }));
    }
  }
}

/**
 * The runtime asks only when a connection opens, so this asks the broker for
 * each request that uses it.
 */
function askToUse(announcer: Announcer, call: Call, socket?: Socket): void {
  const peer = socket?.[PEER] ?? socket?._parent?.[PEER];
  if (peer) announcer.ask(call, "net", peer);
}

/** With a proxy, a request asks for its host as it is made. */
export function announceRequests(announcer: Announcer, module: Builtin): void {
  const request: Api = {
    ...NET,
    describe: (args) => ({
      proxiedHost: targetOf(args.find((arg) => Object(arg).path)),
    }),
  };
  announcer.functions(module, "http.", "get request", request);
  announcer.classes(module, "http.", "ClientRequest", request);
}

/** A request to a proxy has the real host in its path. */
function targetOf(request: unknown): string | undefined {
  const { method, path = "" } = Object(request);
  if (/^connect$/i.test(method)) return path;
  return /^https?:\/\//.test(path) && URL.canParse(path)
    ? toHost(path)
    : undefined;
}

/**
 * Records each request through an agent as its caller's access, even if it
 * waits for a connection or reuses another's.
 */
export function announceHttp(announcer: Announcer, http: Builtin): void {
  announceRequests(announcer, http);
  const calls = new WeakMap<object, Call>();
  let adding: unknown;
  replace(
    http.Agent.prototype,
    "addRequest",
    (real) =>
      wrapCall(real, (self, args) => {
        const request = adding = args[0] as object;
        // The runtime adds a request again when a kept connection turns out to be closed.
        if (calls.has(request)) adding = undefined;
        else {
          const call = announcer.describe("http.request", NET, []);
          calls.set(request, { ...call, proxiedHost: targetOf(request) });
        }
        try {
          return apply(real, self, args);
        } finally {
          adding = undefined;
        }
      }),
  );
  replace(
    http.Agent.prototype,
    "createSocket",
    (real) =>
      wrapCall(real, (self, args) => {
        const create = () => apply(real, self, args);
        const queued = args[0] !== adding && calls.get(args[0] as object);
        return queued ? announcer.onBehalfOf(queued.stack, create) : create();
      }),
  );
  replace(
    http.ClientRequest.prototype,
    "onSocket",
    (real) =>
      wrapCall(real, (self, [socket, error]) => {
        const call = calls.get(self as object);
        try {
          if (call && !error) askToUse(announcer, call, socket as Socket);
        } catch (denial) {
          error = denial;
        }
        return apply(real, self, [socket, error]);
      }),
  );
}

/** The same for each request of an HTTP/2 session, whose class has no public name. */
export function announceHttp2(announcer: Announcer, http2: Builtin): void {
  let isDone = false;
  const follow = (session: object): object => {
    if (isDone) return session;
    isDone = true;
    replace(session, "request", (real) =>
      wrapCall(real, (self, args) => {
        const call = announcer.describe("http2.request", NET, []);
        askToUse(announcer, call, (self as { socket?: Socket }).socket);
        return apply(real, self, args);
      }));
    return session;
  };
  replace(
    http2,
    "connect",
    (real) =>
      wrapFunction(real, () => (args, proceed) => {
        const made = proceed(args) as object;
        return made instanceof Promise ? made.then(follow) : follow(made);
      }),
  );
}
