// What any package may read with no grant. No variable here can carry a
// credential or a command line, and none is meant to identify a user or a host.
// Setting a variable is never free.

const names = (text: string): string[] => text.trim().split(/\s+/);

/** The variables that name a file or a folder of trusted certificates, which are public. */
export const CERTIFICATE_VARIABLES: readonly string[] = names(`
  CURL_CA_BUNDLE DENO_CERT NODE_EXTRA_CA_CERTS SSL_CERT_DIR SSL_CERT_FILE`);

/** Variables that describe the machine or the run, besides `{ci}` and `{terminal}`. */
export const FREE_VARIABLES: readonly string[] = [
  // The mode of the run, and which test runner it is under.
  "JEST_WORKER_ID MINIMAL MODE NODE_ENV NODE_TEST_CONTEXT TEST",
  "NODE_TEST_REPORTER TS_NODE_DEV VITEST VITEST_POOL_ID VITEST_WORKER_ID",

  // How much to log and to warn.
  "DEBUG DEBUG_COLORS DEBUG_DEPTH DEBUG_FD DEBUG_HIDE_DATE DEBUG_LEVEL",
  "DEBUG_SHOW_HIDDEN DIAGNOSTICS LOG_LEVEL NODE_DEBUG NODE_DEBUG_NATIVE",
  "NODE_NO_WARNINGS NO_DEPRECATION TIMING TRACE_DEPRECATION npm_config_loglevel",

  // Language and time zone.
  "LANG LANGUAGE LC_ALL LC_COLLATE LC_CTYPE LC_MESSAGES LC_MONETARY LC_NUMERIC",
  "LC_TIME TZ",

  // The system, the shell and where programs are.
  "MSYSTEM OSTYPE PATH SHELL ZSH_NAME",

  // Standard folders. Reading their paths is free, but reading their contents is not.
  "HOME PWD TEMP TMP TMPDIR XDG_CACHE_HOME XDG_CONFIG_DIRS XDG_CONFIG_HOME",
  "XDG_DATA_DIRS XDG_DATA_HOME XDG_RUNTIME_DIR XDG_STATE_HOME",

  // The same on Windows. Packages read these on other systems too, where names
  // are case-sensitive.
  "APPDATA COMSPEC ComSpec HOMEDRIVE HOMEPATH LOCALAPPDATA PATHEXT Path",
  "SYSTEMROOT SystemRoot USERPROFILE WINDIR comspec windir",

  // Node's own settings, most of which Deno's node: modules read for their caller.
  "NODE_CLUSTER_SCHED_POLICY NODE_COMPILE_CACHE NODE_DISABLE_COMPILE_CACHE",
  "NODE_NO_READLINE NODE_PENDING_PIPE_INSTANCES NODE_UNIQUE_ID",
  "DENO_TLS_CA_STORE NODE_USE_ENV_PROXY",
  ...CERTIFICATE_VARIABLES,
  "NODE_USE_SYSTEM_CA NODE_V8_COVERAGE UV_THREADPOOL_SIZE",

  // Flags that say a coding agent started the run.
  "AI_AGENT AUGMENT_AGENT CLAUDECODE CLAUDE_CODE CLAUDE_CODE_ENTRYPOINT",
  "CLINE_ACTIVE CODEX_SANDBOX COPILOT_AGENT COPILOT_CLI CURSOR_AGENT GEMINI_CLI",
  "GOOSE_AGENT GOOSE_PROVIDER GOOSE_TERMINAL OPENCODE OPENCODE_CLIENT",

  // Switches in widely shared code, which is bundled or called under other names.
  "GRACEFUL_FS_PLATFORM NAPI_RS_ENFORCE_VERSION_CHECK NAPI_RS_FORCE_WASI",
  "NAPI_RS_NATIVE_LIBRARY_PATH NAPI_RS_WASI_FLAVOR READABLE_STREAM",
  "TEST_GRACEFUL_FS_GLOBAL_PATCH _ISEXE_TEST_PLATFORM_ __IS_WSL_TEST__",
  "__MINIMATCH_TESTING_PLATFORM__",
].flatMap(names);

/**
 * Deno's `sys` names for facts that identify nobody. `umask` is left out, since
 * the same grant allows changing it. So is `osUptime`, which tells machines
 * apart.
 */
export const FREE_SYS: readonly string[] = [
  // The machine's kind, size and load.
  "cpus loadavg osRelease systemMemoryInfo",

  // `stat` of any installed file shows the group's id too.
  "gid",

  // The same path as HOME.
  "homedir",
].flatMap(names);

/**
 * Files whose presence tells the kind of machine: a container, WSL or Alpine.
 * Only `stat` is free, since the contents of some of them name the container.
 */
export const FREE_STATS: readonly string[] = names(`
  /.dockerenv /run/.containerenv /run/WSL /proc/sys/fs/binfmt_misc/WSLInterop
  /etc/alpine-release`);

/**
 * Files that are the same on every copy of a system. Packages with native code
 * read `ldd` to tell glibc from musl. `/proc/version` is left out, since it
 * names the user and the host that built the kernel.
 */
export const FREE_FILES: readonly string[] = ["/usr/bin/ldd"];

/**
 * The properties that JavaScript and common libraries look up on any object.
 * `process.env` treats each lookup as reading a variable.
 */
export const PROBES: readonly string[] = [
  ...Object.getOwnPropertyNames(Object.prototype),
  ...`__proto__ __esModule $$typeof asymmetricMatch inspect length nodeType then toJSON`
    .split(" "),
];
