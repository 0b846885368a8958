// Every operation of Deno 2.9.6 that checks a permission, by its name in Deno's
// source, and the ways to reach it. A row is the operations, the body of a
// package's function, and all that the package must be seen to do. Each row runs
// in a folder of its own, which has `file`, `dir/inner`, `lib/index.js` and `link`.

const callback = (call) => `await new Promise((done) => ${call})`;

/** A row for a function of Deno's, and for its synchronous twin. */
const deno = (op, name, args, ...accesses) => [
  [`${op}_sync`, `Deno.${name}Sync(${args})`, ...accesses],
  [`${op}_async`, `await Deno.${name}(${args})`, ...accesses],
];

/** A row for each form of a function of `node:fs`. */
const node = (ops, name, args, ...accesses) =>
  [
    `fs.${name}Sync(${args})`,
    callback(`fs.${name}(${args}, done)`),
    `await fs.promises.${name}(${args})`,
  ].map((code) => [ops, code, ...accesses]);

const both = (op) => `${op} ${op}_sync`;
const DEEP = "{ recursive: true }";
const LINKS = "write {symlinks}";
/** A copy's looks at its target count as one at the project's folder. */
const ON_THE_WAY = "stat ../.. isIncidental";
const COPIED = [
  "read dir noFollow",
  "read dir/inner noFollow",
  ON_THE_WAY,
  "write out",
  "write out/inner",
];
const GLOBBED = ["stat . noFollow", "stat dir noFollow", "list dir"];
const CP = "op_node_cp_sync op_node_cp_fast";

const FILES = [
  ["op_fs_chdir", `Deno.chdir("dir")`, "stat dir"],
  ["op_fs_chdir", `process.chdir("dir")`, "stat dir"],
  ...deno("op_fs_open", "open", `"file"`, "read file"),
  ...deno("op_fs_open", "create", `"new"`, "read new", "write new"),
  ...deno("op_fs_mkdir", "mkdir", `"new"`, "write new"),
  ...deno("op_fs_mkdir", "mkdir", `"dir", ${DEEP}`, "stat dir"),
  ...deno("op_fs_mkdir", "mkdir", `"dir/a/b", ${DEEP}`, "write dir/a/b"),
  ...node("op_fs_mkdir_sync", "mkdir", `".", ${DEEP}`, "stat ."),
  ...node("op_fs_mkdir_sync", "mkdir", `"a/b", ${DEEP}`, "write a/b"),
  ...deno("op_fs_chmod", "chmod", `"file", 0o600`, "write file"),
  ...deno("op_fs_chown", "chown", `"file", null, null`, "write file"),
  ...deno("op_fs_remove", "remove", `"link"`, "write link noFollow"),
  ...deno(
    "op_fs_remove",
    "remove",
    `"dir", ${DEEP}`,
    "write dir noFollow isRecursive",
  ),
  ...node("op_fs_remove_sync", "unlink", `"link"`, "write link noFollow"),
  ...node(
    "op_fs_remove_sync",
    "rm",
    `"dir", ${DEEP}`,
    "stat dir noFollow",
    "write dir noFollow isRecursive",
  ),
  ...deno(
    "op_fs_copy_file",
    "copyFile",
    `"file", "new"`,
    "read file",
    "write new",
  ),
  ...node(
    "op_fs_copy_file_sync",
    "copyFile",
    `"file", "new"`,
    "read file",
    "write new",
  ),
  ...deno("op_fs_stat", "stat", `"link"`, "stat link", "stat file"),
  ...node("op_fs_stat_sync", "stat", `"link"`, "stat link", "stat file"),
  ...deno("op_fs_lstat", "lstat", `"link"`, "stat link noFollow"),
  ...node("op_fs_lstat_sync", "lstat", `"link"`, "stat link noFollow"),
  ...deno("op_fs_realpath", "realPath", `"file"`, "stat file"),
  ["op_fs_read_dir_sync", `[...Deno.readDirSync("dir")]`, "list dir"],
  [
    "op_fs_read_dir_async",
    `await Array.fromAsync(Deno.readDir("dir"))`,
    "list dir",
  ],
  ...node("op_fs_read_dir_sync", "readdir", `"dir"`, "list dir"),
  [
    "op_fs_read_dir_async",
    `await Array.fromAsync(await fs.promises.opendir("dir"))`,
    "list dir",
  ],
  [
    "op_fs_read_dir_async",
    callback(`fs.opendir("dir", (_, dir) => dir.read(done))`),
    "list dir",
  ],
  ["op_fs_read_dir_sync", `fs.globSync("dir/*")`, ...GLOBBED],
  [
    "op_fs_read_dir_async",
    `await Array.fromAsync(fs.promises.glob("dir/*"))`,
    ...GLOBBED,
  ],
  ...deno(
    "op_fs_rename",
    "rename",
    `"dir", "new"`,
    "read dir noFollow isRecursive",
    "write dir noFollow isRecursive",
    "write new noFollow isRecursive",
  ),
  ...node(
    "op_fs_rename_sync",
    "rename",
    `"file", "new"`,
    "read file noFollow",
    "write file noFollow",
    "write new noFollow",
  ),
  ...deno(
    "op_fs_link",
    "link",
    `"file", "new"`,
    "read file",
    "write file",
    "write new",
  ),
  ...deno(
    "op_fs_symlink",
    "symlink",
    `"file", "new"`,
    LINKS,
    "write new noFollow",
  ),
  ...node(
    "op_fs_symlink_sync",
    "symlink",
    `"file", "new"`,
    LINKS,
    "write new noFollow",
  ),
  ...deno("op_fs_read_link", "readLink", `"link"`, "stat link noFollow"),
  ...node("op_fs_read_link_sync", "readlink", `"link"`, "stat link noFollow"),
  ...deno("op_fs_truncate", "truncate", `"file"`, "write file"),
  ...node(
    "op_fs_truncate_sync",
    "truncate",
    `"file", 0`,
    "read file",
    "write file",
  ),
  ...deno("op_fs_utime", "utime", `"file", 1, 1`, "write file"),
  ...deno("op_fs_make_temp_dir", "makeTempDir", "", "write {tmp}"),
  ...deno(
    "op_fs_make_temp_file",
    "makeTempFile",
    `{ dir: "dir" }`,
    "write dir/0000000000000000",
  ),
  ...deno("op_fs_write_file", "writeTextFile", `"new", ""`, "write new"),
  [
    "op_fs_write_file_sync",
    `Deno.writeTextFileSync(tmp + "/new", "")`,
    "write {tmp}",
  ],
  ...deno("op_fs_read_file", "readFile", `"file"`, "read file"),
  ...deno("op_fs_read_file_text", "readTextFile", `"file"`, "read file"),
  [
    "op_fs_file_stat_sync",
    `Deno.createSync("new").statSync()`,
    "read new",
    "write new",
    "stat new",
  ],
  [
    "op_fs_file_stat_async",
    `await Deno.openSync("file").stat()`,
    "read file",
    "stat file",
  ],
  [
    "op_fs_futime_sync",
    `Deno.openSync("file").utimeSync(1, 1)`,
    "read file",
    "write file",
  ],
  [
    "op_fs_futime_async",
    `await Deno.openSync("file").utime(1, 1)`,
    "read file",
    "write file",
  ],
  // Deno checks none of these four.
  ...[
    `fs.fchmodSync(fs.openSync("file"), 0o600)`,
    `fs.futimesSync(${callback(`fs.open("file", (_, fd) => done(fd))`)}, 1, 1)`,
    `const handle = await fs.promises.open("file"); await handle.chown(-1, -1); await handle.close()`,
    `const handle = await fs.promises.open("file", 0); await handle.utimes(1, 1); await handle.close()`,
  ].map((code) => ["op_node_open", code, "read file", "write file"]),
  ["op_fs_events_open", `Deno.watchFs("dir").close()`, "list dir"],
  [
    "op_fs_events_open",
    `const watcher = fs.watch("dir"); ${
      callback(
        `{ watcher.once("change", done); others.touch("dir/inner", watcher); }`,
      )
    }; watcher.close()`,
    "list dir",
    "stat dir noFollow",
  ],
  [
    "op_fs_stat_async",
    `const watcher = fs.watchFile("file", { interval: 1 }, () => {}); ${
      callback(
        `{ watcher.once("change", done); others.touch("file", watcher); }`,
      )
    }; fs.unwatchFile("file")`,
    "stat file",
  ],
  ...node(
    "op_fs_stat_sync",
    "access",
    `"file"`,
    "stat file noFollow",
  ),
  ...node("op_fs_realpath_sync", "realpath", `"file"`, "stat file"),
  ...node("op_fs_chmod_sync", "chmod", `"file", 0o600`, "write file"),
  ...node("op_fs_utime_sync", "utimes", `"file", 1, 1`, "write file"),
  ...node(both("op_node_open"), "writeFile", `"new", ""`, "write new"),
  ...node(
    "op_fs_read_dir_sync",
    "readdir",
    `".", ${DEEP}`,
    "list .",
    "list dir",
    "list empty",
  ),
  [
    "op_fs_read_file_async",
    `await (await fs.openAsBlob("file")).text()`,
    "read file",
  ],
  ["op_node_fs_exists_sync", `fs.existsSync("file")`, "stat file"],
  ["op_node_fs_exists", callback(`fs.exists("file", done)`), "stat file"],
  ...node(both("op_node_open"), "readFile", `"file"`, "read file"),
  ...node(both("op_node_open"), "appendFile", `"file", ""`, "write file"),
  [
    "op_node_open",
    `await Array.fromAsync(fs.createReadStream("file"))`,
    "read file",
  ],
  [
    "op_node_open",
    callback(`fs.createWriteStream("new").end(done)`),
    "write new",
  ],
  [
    "op_node_open",
    callback(`new fs.Utf8Stream({ dest: "new" }).on("ready", done)`),
    "write new",
  ],
  [
    "op_node_open",
    `const file = await fs.promises.open("file"); await file.stat(); await file.readFile(); await file.close()`,
    "read file",
  ],
  ...node(both("op_node_statfs"), "statfs", `"dir"`, "stat dir", "sys statfs"),
  ...node(
    both("op_node_lutimes"),
    "lutimes",
    `"link", 1, 1`,
    "write link noFollow",
  ),
  ...node(
    both("op_node_lchown"),
    "lchown",
    `"link", -1, -1`,
    "write link noFollow",
  ),
  ...node(both("op_node_mkdtemp"), "mkdtemp", `"made-"`, "write made-*"),
  ...node(both("op_node_rmdir"), "rmdir", `"empty"`, "write empty noFollow"),
  ...node(CP, "cp", `"dir", "out", ${DEEP}`, ...COPIED),
  ...node(
    CP,
    "cp",
    `"file", "a/b/out"`,
    "read file noFollow",
    ON_THE_WAY,
    "write a/b/out",
  ),
  ...node(
    "op_node_cp_validate_and_prepare op_node_cp_check_paths_recursive op_node_cp_on_file",
    "cp",
    `"dir", "out", { recursive: true, filter: (_, to) => to.startsWith("out") }`,
    ...COPIED,
  ).map((row) => row[1].includes("Sync") ? row : [...row, "list dir"]),
  ...node(
    "op_node_cp_on_link",
    "cp",
    `"link", "out", { verbatimSymlinks: true }`,
    "read link noFollow",
    ON_THE_WAY,
    LINKS,
    "write out noFollow",
  ),
  [
    "op_fetch",
    `await (await fetch(require("url").pathToFileURL("file"))).text()`,
    "read file",
  ],
  [
    "op_node_database_open",
    `new (require("node:sqlite").DatabaseSync)("db").close()`,
    "read db",
    "write db",
  ],
  [
    "op_node_database_backup",
    `const { backup, DatabaseSync } = require("node:sqlite"); await backup(new DatabaseSync(":memory:"), "db")`,
    "write db",
  ],
  [
    "op_kv_database_open",
    `(await Deno.openKv("db")).close()`,
    "read db",
    "write db",
  ],
  [
    "op_node_wasi_new",
    `new (require("wasi").WASI)({ version: "preview1", preopens: { "/": "dir" } })`,
    "stat dir",
    "write dir",
  ],
  [
    "op_v8_set_heap_snapshot_near_heap_limit",
    `require("v8").setHeapSnapshotNearHeapLimit(1)`,
    "write .",
  ],
  [
    "op_node_open_sync",
    `fails(() => require("v8").writeHeapSnapshot("no/heap"))`,
    "write no/heap",
  ],
  [
    "op_tty_check_fd_permission",
    `fails(() => new (require("tty").WriteStream)(9999))`,
    "read (all)",
    "write (all)",
  ],
  [
    "op_tty_check_fd_permission",
    `const { ReadStream } = await import("node:tty"); fails(() => new ReadStream(9999))`,
    "read (all)",
    "write (all)",
  ],
];

const LOADED = [
  "stat lib isModuleLoad",
  "stat lib/index.js isModuleLoad",
  "read lib/index.js isModuleLoad",
];
const inWorker = (script, options = "{}") =>
  callback(
    `new (require("worker_threads").Worker)(${script}, { env: {}, ...${options} }).on("exit", done)`,
  );
const inWebWorker = (script) =>
  `const worker = new Worker(${script}, { type: "module" }); ${
    callback("worker.onmessage = done")
  }; worker.terminate()`;
const LOOK = `"Deno.statSync('file'); globalThis.postMessage?.(0);"`;

const MODULES = [
  [
    "op_require_stat op_require_real_path op_require_read_file op_require_read_package_scope",
    `require(Deno.cwd() + "/lib/index.js")`,
    ...LOADED.slice(1),
  ],
  [
    "op_require_stat",
    `require.resolve(Deno.cwd() + "/lib/index.js")`,
    LOADED[1],
  ],
  [
    "op_require_read_file",
    `require.extensions[".json"]({}, Deno.cwd() + "/data.json")`,
    "read data.json isModuleLoad",
  ],
  [
    "op_require_read_file",
    `fs.writeFileSync(tmp + "/a.js", "//# sourceMappingURL=" + Deno.cwd() + "/data.json"); require("module").findSourceMap(tmp + "/a.js")`,
    "write {tmp}",
    "read {tmp} isModuleLoad",
    "read data.json isModuleLoad",
  ],
  [
    "op_require_read_file",
    `const hooks = require("module").registerHooks({ load: (_, context, next) => next(Deno.cwd() + "/data.json", context) });
    try { new module.constructor("").load(__filename); } finally { hooks.deregister(); }`,
    "read data.json isModuleLoad",
  ],
  [
    "op_require_stat",
    `require("module")._stat("file")`,
    "stat file isModuleLoad",
  ],
  [
    "check_specifier",
    `await import(require("url").pathToFileURL("module.mjs"))`,
    "read module.mjs isModuleLoad",
  ],
  [
    "op_worker_threads_filename",
    inWorker(`"./module.mjs"`),
    "read module.mjs isModuleLoad",
  ],
  ["op_create_worker", inWorker(LOOK, "{ eval: true }"), "stat file"],
  [
    "op_create_worker",
    inWorker(
      `"const process = require('process'); require('fs').statSync('file');"`,
      "{ eval: true }",
    ),
    "stat file",
  ],
  [
    "op_create_worker",
    inWebWorker(`"data:text/javascript," + ${LOOK}`),
    "stat file",
  ],
  [
    "op_create_worker",
    inWebWorker(`"data:text/javascript;base64," + btoa(${LOOK})`),
    "stat file",
  ],
  [
    "op_create_worker",
    inWebWorker(
      `URL.createObjectURL(new Blob([${LOOK}], { type: "text/javascript" }))`,
    ),
    "stat file",
  ],
];

const LISTING = "env {listing}";

const VARIABLES = [
  [
    "op_get_env",
    `Deno.env.get("A"); Deno.env.has("B"); process.env.C`,
    "env A",
    "env B",
    "env C",
  ],
  [
    "op_set_env",
    `Deno.env.set("A", ""); process.env.B = ""`,
    "env A isChange",
    "env B isChange",
  ],
  [
    "op_delete_env",
    `Deno.env.delete("A"); delete process.env.B`,
    "env A isChange",
    "env B isChange",
  ],
  ["op_env", `Deno.env.toObject().GIVEN`, LISTING, "env GIVEN"],
  [
    "op_env",
    `const { GIVEN, UNSET } = Deno.env.toObject()`,
    LISTING,
    "env GIVEN",
    "env UNSET",
  ],
  [
    "op_env",
    `({ ...Deno.env.toObject() }); Object.entries(Deno.env.toObject())`,
    LISTING,
  ],
  ["op_env", `JSON.stringify(await Deno.env.toObject())`, LISTING],
  ["op_env", `structuredClone({ env: Deno.env.toObject() })`, LISTING],
  [
    "op_env",
    `JSON.stringify(await process.env); require("util").inspect(process.env)`,
    LISTING,
  ],
  [
    "op_node_load_env_file",
    `process.loadEnvFile()`,
    "read .env",
    "env TITLE isChange",
  ],
  // What the runtime reads as its modules load is nobody's.
  [
    "op_get_env",
    `for (const name of require("module").builtinModules) if (!/^_|^sys|punycode/.test(name)) require(name)`,
  ],
  ["op_get_env", `os.tmpdir()`, "env TMPDIR"],
];

const SYSTEM = [
  ["op_loadavg", `Deno.loadavg()`, "sys loadavg"],
  ["op_hostname", `Deno.hostname()`, "sys hostname"],
  ["op_hostname", `os.hostname()`, "sys hostname"],
  ["op_os_release", `Deno.osRelease()`, "sys osRelease"],
  ["op_network_interfaces", `os.networkInterfaces()`, "sys networkInterfaces"],
  [
    "op_system_memory_info",
    `os.freemem(); process.availableMemory()`,
    "sys systemMemoryInfo",
  ],
  ["op_gid op_uid", `Deno.gid(); process.getuid()`, "sys gid", "sys uid"],
  ["op_os_uptime", `Deno.osUptime()`, "sys osUptime"],
  ["op_os_uptime", `os.uptime()`, "sys osUptime"],
  ["op_os_uptime", `(await import("node:os")).uptime()`, "sys osUptime"],
  ["op_fs_umask", `Deno.umask(); process.umask()`, "sys umask"],
  ["op_cpus", `os.cpus()`, "sys cpus"],
  ["op_homedir", `os.homedir()`, "sys homedir"],
  [
    "op_node_os_user_info",
    `os.userInfo()`,
    "sys gid",
    "sys uid",
    "sys userInfo",
  ],
  [
    "op_node_os_get_priority op_node_os_set_priority",
    `os.setPriority(os.getPriority())`,
    "sys getPriority",
    "sys setPriority",
  ],
  [
    "op_geteuid op_node_process_seteuid",
    `process.seteuid(process.geteuid())`,
    "sys uid",
    "sys seteuid",
  ],
  [
    "op_getegid op_node_process_setegid",
    `process.setegid(process.getegid())`,
    "sys getegid",
    "sys setegid",
  ],
  [
    "op_node_process_setuid",
    `process.setuid(process.getuid())`,
    "sys uid",
    "sys setuid",
  ],
  [
    "op_node_process_setgid",
    `process.setgid(process.getgid())`,
    "sys gid",
    "sys setgid",
  ],
  ["op_getgroups", `process.getgroups()`, "sys gid"],
  [
    "op_node_process_constrained_memory",
    `process.constrainedMemory()`,
    "sys systemMemoryInfo",
  ],
  [
    "op_cpus",
    `process.report.getReport()`,
    "sys cpus",
    "sys hostname",
    "sys networkInterfaces",
  ],
  // The runtime keeps the first answer.
  [
    "op_net_get_system_dns_servers",
    `require("dns").getServers()`,
    "sys networkInterfaces",
  ],
  [
    "op_net_get_system_dns_servers",
    `new (require("dns/promises").Resolver)().getServers()`,
    "sys networkInterfaces",
  ],
  [
    "op_get_root_certificates op_node_get_ca_certificates",
    `require("tls").getCACertificates("system"); require("tls").rootCertificates.length`,
  ],
  [
    "op_inspector_url",
    `(await import("node:inspector")).url()`,
    "sys inspector",
  ],
  [
    "op_inspector_connect",
    `const session = new (require("inspector/promises").Session)(); session.connect(); session.disconnect()`,
    "sys inspector",
  ],
  [
    "op_inspector_open",
    `const inspector = require("inspector"); inspector.open(0, "127.0.0.1"); inspector.close()`,
    "sys inspector",
    "net 127.0.0.1",
  ],
];

const [HOST, LISTENS] = ["net 127.0.0.1", "listen 127.0.0.1"];
const AT = `hostname: "127.0.0.1", port`;
const get = (options) =>
  callback(
    `require("http").get(url, ${options}, (reply) => reply.resume().on("end", done))`,
  );

const pem = (kind) =>
  JSON.stringify(`-----BEGIN ${kind}-----\nAAAA\n-----END ${kind}-----`);

const NETWORK = [
  ["op_net_connect_tcp", `(await Deno.connect({ ${AT} })).close()`, HOST],
  ["op_net_listen_tcp", `Deno.listen({ ${AT}: 0 }).close()`, LISTENS],
  [
    "op_net_listen_tcp",
    `await Deno.serve({ ${AT}: 0, onListen() {} }, () => {}).shutdown()`,
    LISTENS,
  ],
  ["op_net_connect_tls", `(await Deno.connectTls({ ${AT} })).close()`, HOST],
  [
    "op_net_listen_tls",
    `fails(() => Deno.listenTls({ ${AT}: 0, cert: ${pem("CERTIFICATE")}, key: ${
      pem("PRIVATE KEY")
    } }))`,
    LISTENS,
  ],
  [
    "op_net_listen_udp",
    `Deno.listenDatagram({ ${AT}: 0, transport: "udp" }).close()`,
    LISTENS,
  ],
  [
    "op_net_send_udp",
    `await others.udp.send(new Uint8Array(1), others.udp.addr)`,
    HOST,
  ],
  [
    "op_net_listen_unix op_net_connect_unix",
    `const at = { transport: "unix", path: "sock" }; using _ = Deno.listen(at); (await Deno.connect(at)).close()`,
    "read sock",
    "write sock",
    "net unix:sock",
    "listen unix:sock",
  ],
  [
    "op_quic_endpoint_create",
    `new Deno.QuicEndpoint({ ${AT}: 0 }).close()`,
    LISTENS,
  ],
  ["op_fetch", `await (await fetch(url)).text()`, HOST],
  [
    "op_fetch_custom_client",
    `Deno.createHttpClient({ proxy: { url } }).close()`,
    HOST,
  ],
  [
    "op_ws_check_permission_and_cancel_handle op_ws_create",
    callback(`new WebSocket(url.replace("http", "ws")).onclose = done`),
    HOST,
  ],
  [
    "op_ws_create",
    `const { opened, closed } = new WebSocketStream(url.replace("http", "ws")); await Promise.allSettled([opened, closed])`,
    HOST,
  ],
  [
    "op_fetch",
    `const source = new EventSource(url); ${
      callback("source.onerror = done")
    }; source.close()`,
    HOST,
  ],
  [
    "TCPWrap.connect",
    callback(
      `require("net").connect(port, "127.0.0.1", function () { done(this.destroy()); })`,
    ),
    HOST,
  ],
  [
    "TCPWrap.bind",
    callback(
      `require("net").createServer().listen(0, "127.0.0.1", function () { this.close(done); })`,
    ),
    LISTENS,
  ],
  [
    "op_node_udp_bind op_node_udp_send",
    `const socket = require("dgram").createSocket("udp4"); ${
      callback(`socket.bind(0, "127.0.0.1", done)`)
    }; ${
      callback(`socket.send("x", others.udp.addr.port, "127.0.0.1", done)`)
    }; socket.close()`,
    HOST,
    LISTENS,
  ],
  [
    "op_node_getaddrinfo",
    `await require("dns/promises").lookup("localhost")`,
    "listen localhost",
  ],
  [
    "op_node_getnameinfo",
    `await require("dns/promises").lookupService("127.0.0.1", 22)`,
    "net 127.0.0.1:22",
  ],
  ["TCPWrap.connect", get("{ agent: false }"), HOST],
  [
    "TCPWrap.connect",
    callback(
      `require("https").get({ host: "127.0.0.1", port, agent: false }).on("error", done)`,
    ),
    HOST,
  ],
  [
    "TCPWrap.connect",
    callback(`require("tls").connect(port, "127.0.0.1").on("error", done)`),
    HOST,
  ],
  // The project has left each of these connections open.
  [
    "TCPWrap.connect",
    `await others.get(others.kept); ${get("{ agent: others.kept }")}`,
    HOST,
  ],
  [
    "TCPWrap.connect",
    `others.get(others.single); ${get("{ agent: others.single }")}`,
    HOST,
  ],
  [
    "TCPWrap.connect",
    callback(`others.session.request().on("close", done).resume()`),
    HOST,
  ],
];

const NATIVE = [
  ["op_spawn_sync", `new Deno.Command("true").outputSync()`, "run true"],
  ["op_spawn_child", `await new Deno.Command("true").output()`, "run true"],
  [
    "op_spawn_sync",
    `require("child_process").spawnSync("true")`,
    "run true",
    LISTING,
    "env NODE_V8_COVERAGE",
  ],
  [
    "op_node_spawn_child",
    callback(`require("child_process").spawn("true").on("close", done)`),
    "run true",
    LISTING,
    "env NODE_V8_COVERAGE",
  ],
  [
    "op_node_spawn_child",
    callback(
      `{ const child = new (require("child_process").ChildProcess)(); child.spawn({ file: "true", args: ["true"], envPairs: [] }); child.on("close", done); }`,
    ),
    "run true",
  ],
  ["op_kill", `Deno.kill(others.child.pid, "SIGCONT")`, "run (all)"],
  ["op_node_process_kill", `process.kill(others.child.pid, 0)`, "run (all)"],
  ["op_ffi_load", `fails(() => Deno.dlopen("./file", {}))`, "ffi file"],
  [
    "op_napi_open",
    `fails(() => process.dlopen({ exports: {} }, Deno.cwd() + "/file"))`,
    "ffi file",
  ],
  [
    "op_node_database_load_extension",
    `fails(() => new (require("node:sqlite").DatabaseSync)(":memory:", { allowExtension: true }).loadExtension("./file"))`,
    "ffi (all)",
  ],
  ...Object.entries({
    op_ffi_ptr_create: "create(1n)",
    op_ffi_ptr_equals: "equals(others.pointer, others.pointer)",
    "op_ffi_ptr_of op_ffi_ptr_of_exact": "of(new Uint8Array(0))",
    op_ffi_ptr_offset: "offset(others.pointer, 1)",
    op_ffi_ptr_value: "value(others.pointer)",
  }).map(([op, call]) => [op, `Deno.UnsafePointer.${call}`, "ffi (all)"]),
  ...Object.entries({
    get_buf: "getArrayBuffer(1)",
    buf_copy_into: "copyInto(new Uint8Array(1))",
    cstr_read: "getCString()",
    read_bool: "getBool()",
    read_u8: "getUint8()",
    read_i8: "getInt8()",
    read_u16: "getUint16()",
    read_i16: "getInt16()",
    read_u32: "getUint32()",
    read_i32: "getInt32()",
    read_u64: "getBigUint64()",
    read_i64: "getBigInt64()",
    read_f32: "getFloat32()",
    read_f64: "getFloat64()",
    read_ptr: "getPointer()",
  }).map((
    [op, call],
  ) => [
    `op_ffi_${op}`,
    `new Deno.UnsafePointerView(others.pointer).${call}`,
    "ffi (all)",
  ]),
  [
    "op_ffi_unsafe_callback_create",
    `new Deno.UnsafeCallback(others.callback.definition, () => {}).close()`,
    "ffi (all)",
  ],
  [
    "op_ffi_call_ptr",
    `new Deno.UnsafeFnPointer(others.callback.pointer, others.callback.definition).call()`,
    "ffi (all)",
  ],
  [
    "op_ffi_call_ptr_nonblocking",
    `await new Deno.UnsafeFnPointer(others.callback.pointer, { ...others.callback.definition, nonblocking: true }).call()`,
    "ffi (all)",
  ],
];

/** The rows that run with every permission. */
export const ALLOWED = [
  ...FILES,
  ...MODULES,
  ...VARIABLES,
  ...SYSTEM,
  ...NETWORK,
  ...NATIVE,
];

const QUERY = "net name.invalid:53";
/** The runtime throws these denials where the caller cannot catch them. */
const uncaught = (call) =>
  callback(`{ process.once("uncaughtException", done); ${call}; }`);
const ignoring = (call) => `await (async () => ${call})().catch(() => {})`;

/** The rows that run without `net` and `import`, so that nothing is sent. */
export const DENIED = [
  ["op_dns_resolve", `Deno.resolveDns("Name.invalid.", "A")`, QUERY],
  ["op_dns_resolve", `require("dns/promises").resolve4("name.invalid")`, QUERY],
  [
    "op_dns_resolve",
    callback(
      `new (require("dns").Resolver)().resolveTxt("name.invalid", done)`,
    ),
    QUERY,
  ],
  [
    "op_dns_resolve",
    `Deno.resolveDns("name.invalid", "A", { nameServer: { ipAddr: "127.0.0.1", port: 5300 } })`,
    "net 127.0.0.1:5300",
  ],
  [
    "op_dns_resolve",
    `{ const resolver = new (require("dns/promises").Resolver)(); resolver.setServers(["127.0.0.1:5300"]); await resolver.resolve4("name.invalid"); }`,
    "sys networkInterfaces",
    "net 127.0.0.1:5300",
  ],
  [
    "op_quic_endpoint_connect",
    `Deno.connectQuic({ ${AT}: 5300, alpnProtocols: ["h3"] })`,
    "net 127.0.0.1:5300",
  ],
  [
    "TCPWrap.connect6",
    uncaught(`require("net").connect(5300, "::1")`),
    "net [::1]:5300",
  ],
  [
    "TCPWrap.bind6",
    uncaught(`require("net").createServer().listen(5300, "::1")`),
    "listen [::1]:5300",
  ],
  [
    "op_node_http_check_proxy_net",
    callback(
      `require("http").get("http://127.0.0.1:5300", { agent: new (require("http").Agent)({ proxyEnv: { HTTP_PROXY: "http://127.0.0.1:5301" } }) }).on("error", done)`,
    ),
    "net 127.0.0.1:5300",
  ],
  [
    "op_kv_database_open",
    `Deno.openKv("http://127.0.0.1:5300")`,
    "env DENO_KV_ACCESS_TOKEN",
    "net 127.0.0.1:5300",
  ],
  [
    "check_specifier",
    `import("http://127.0.0.1:5300/mod.js")`,
    "import 127.0.0.1:5300",
  ],
].map(([ops, code, ...seen]) => [ops, ignoring(code), ...seen]);

/** The operations that no row reaches, and why. `Deno.cron` checks no permission. */
export const UNTESTED = {
  "op_node_lchmod op_node_lchmod_sync": "Only macOS has them.",
  "op_net_connect_vsock op_net_listen_vsock":
    "They need a virtual machine's socket.",
  "UnsafeWindowSurface.new": "It needs a window.",
  "WasiContext.resolve_preopen_path": "It needs a WebAssembly program.",
  "KvRemote.check_net_url": "It needs a server that speaks KV Connect.",
  "ProxyConnector.call":
    "It checks a proxy that a variable names, as the process starts.",
  op_require_package_imports_resolve:
    "It asks only about a package.json outside node_modules, and a row is a package.",
  "op_test_snapshot_read op_test_snapshot_write":
    "Only a test's context reaches them, and rows run as a program.",
};
