// A registry on loopback. It serves JSR packages, npm packages and plain modules.

import { createHash } from "node:crypto";

const digest = (name, data, encoding) =>
  createHash(name).update(data).digest(encoding);

export function startRegistry() {
  const files = new Map();
  const server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    ({ url }) => {
      const body = files.get(decodeURIComponent(new URL(url).pathname));
      if (body === undefined) return new Response("", { status: 404 });
      return Object.getPrototypeOf(body) === Object.prototype
        ? Response.json(body)
        : new Response(body, {
          headers: { "content-type": "text/javascript" },
        });
    },
  );
  const origin = `http://127.0.0.1:${server.addr.port}`;
  return {
    origin,
    /** Serves modules below a path, and gives the URL of that path. */
    serve(path, modules) {
      for (const [name, text] of Object.entries(modules)) {
        files.set(`/${path}/${name}`, text);
      }
      return `${origin}/${path}`;
    },
    /** Publishes to JSR. The package's entry is mod.js. */
    jsr(name, version, modules) {
      this.serve(`${name}/${version}`, modules);
      const { versions } = files.get(`/${name}/meta.json`) ?? {};
      files.set(`/${name}/meta.json`, {
        versions: { ...versions, [version]: {} },
      });
      files.set(`/${name}/${version}_meta.json`, {
        exports: { ".": "./mod.js" },
        manifest: Object.fromEntries(
          Object.entries(modules).map(([file, text]) => [`/${file}`, {
            size: new TextEncoder().encode(text).length,
            checksum: `sha256-${digest("sha256", text, "hex")}`,
          }]),
        ),
      });
    },
    /** Publishes to npm. */
    npm(manifest, modules) {
      const { name, version } = manifest;
      const bytes = tarball({
        ...modules,
        "package.json": JSON.stringify(manifest),
      });
      const path = `/${name}/-/${name.split("/").at(-1)}-${version}.tgz`;
      const dist = {
        tarball: origin + path,
        shasum: digest("sha1", bytes, "hex"),
        integrity: `sha512-${digest("sha512", bytes, "base64")}`,
      };
      const { versions, time } = files.get(`/${name}`) ?? {};
      files.set(path, bytes).set(`/${name}`, {
        name,
        "dist-tags": { latest: version },
        versions: { ...versions, [version]: { ...manifest, dist } },
        time: { ...time, [version]: "2020-01-01T00:00:00Z" },
      });
    },
    [Symbol.asyncDispose]: () => server.shutdown(),
  };
}

function tarball(files) {
  const cwd = Deno.makeTempDirSync();
  Deno.mkdirSync(`${cwd}/package`);
  for (const [name, text] of Object.entries(files)) {
    Deno.writeTextFileSync(`${cwd}/package/${name}`, text);
  }
  const { stdout } = new Deno.Command("tar", {
    args: ["czf", "-", "package"],
    cwd,
  })
    .outputSync();
  Deno.removeSync(cwd, { recursive: true });
  return stdout;
}
