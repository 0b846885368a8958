import type { PermissionKind } from "../../support/kinds.ts";
import type { Access, ValueMatcher } from "../policy/access.ts";
import type { ProfileRef } from "../config/profile.ts";

/** A question from a Deno process. */
export interface BrokerRequest {
  /** The protocol's version. */
  v: 1;
  /** The process that asks. */
  pid: number;
  /** The question's number on its connection. */
  id: number;
  /** When it asked, in RFC 3339 form. */
  datetime: string;
  /** The kind. */
  permission: PermissionKind;
  /** The resource as the program typed it, or `null` for the whole kind. */
  value: string | null;
}

/** An answer. `"grant"` is another spelling of `"allow"`. */
export type Verdict = "allow" | "grant" | "deny";

/** An answer, with a reason that replaces the runtime's message for a denial. */
export type Decision = Verdict | boolean | { result: Verdict; reason?: string };

/** Answers the requests that it matches. */
export interface BrokerRule {
  /** The kind. Default: any. */
  permission?: PermissionKind;
  /**
   * The resource. Default: any. A string covers what it would as an entry of a
   * profile. A RegExp or a predicate sees the value as the program typed it.
   */
  value?: ValueMatcher;
  /** The answer. */
  result: Verdict;
  /** The message of the program's error, for a denial. */
  reason?: string;
  /** How many requests the rule answers before it stops matching. */
  times?: number;
}

/** A way for a broker to break, on the first request of each connection. */
export type BrokerFault = "malformed" | "wrong-id" | "close" | "hang";

/** Connections are `debug`, allows `info`, denials `warn` and faults `error`. */
export type LogLevel = "debug" | "info" | "warn" | "error";

/** Where a broker logs, as JSON lines. */
export interface BrokerLog {
  /** A file to append to, or a function that takes each line. */
  to: string | URL | ((line: string) => void);
  /** The lowest level to log. Default: `info`. */
  level?: LogLevel;
}

/** Options of {@linkcode startBroker}. */
export interface BrokerOptions {
  /** Rules in order. The first match answers. */
  rules?: readonly BrokerRule[];
  /** Decides what no rule matches. With none, that is denied. */
  profile?: ProfileRef;
  /** Decides every request, in place of `rules` and `profile`. */
  decide?: (request: BrokerRequest) => Decision | Promise<Decision>;
  /** Makes the broker break. */
  fault?: BrokerFault;
  /** Logs decisions. */
  log?: BrokerLog;
  /** Where clients start, and where relative entries do. Default: the working folder. */
  cwd?: string | URL;
  /** The folder that the relative paths of a named profile start from. Default: its config's. */
  root?: string | URL;
  /** The socket's path, so that a profile can name it. Default: in a new temporary folder. */
  socket?: string;
}

/** A running permission broker. Disposal throws what `decide` or a rule threw. */
export interface Broker extends AsyncDisposable {
  /** The socket. */
  readonly path: string;
  /** The variables that point a Deno process at it. */
  readonly env: { DENO_PERMISSION_BROKER_PATH: string };
  /** Every request so far, in order. */
  readonly accesses: readonly Access[];
  /** Disposes of the broker. */
  close(): Promise<void>;
}

/** Asks a broker as a Deno process would. */
export interface BrokerClient extends Disposable {
  /**
   * Sends a request and gives the answer. It rejects for each reply that would
   * end a Deno process with status 87, and when none comes in time.
   */
  ask(permission: PermissionKind, value?: string | null): Promise<Access>;
  /** Sends bytes as they are, to test split, merged or damaged frames. */
  send(data: string | Uint8Array): Promise<void>;
  /** The next line from the broker, or `null` when it has hung up. */
  receive(): Promise<string | null>;
}
