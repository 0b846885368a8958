// SQLite's `VACUUM` attaches a temporary database, and Deno blocks any `ATTACH`
// unless a process has every permission. A plain `VACUUM` changes no data, so it is skipped.

import { wrapNamed } from "./wrap.ts";

/** One statement, with whatever semicolons its strings, names and comments contain. */
const STATEMENT =
  /(?:'[^']*'|"[^"]*"|`[^`]*`|\[[^\]]*\]|--.*|\/\*[^]*?\*\/|[^;])+/g;
const COMMENT = /--.*|\/\*[^]*?\*\//g;

/** Makes `DatabaseSync` skip a plain `VACUUM`. `onAttach` is called before a statement that names another file. */
export function skipVacuum(prototype: object, onAttach?: () => void): void {
  for (const method of ["exec", "prepare"]) {
    wrapNamed(prototype, method, ([sql, ...rest], proceed, database) => {
      if (typeof sql !== "string" || !/attach|vacuum/i.test(sql)) {
        return proceed([sql, ...rest]);
      }
      const changed = sql.replace(STATEMENT, (statement) => {
        const bare = statement.replace(COMMENT, " ").trim();
        if (/^(?:attach\b|vacuum\b[^]*\binto\b)/i.test(bare)) onAttach?.();
        // Inside a transaction it fails anyway, with the right error.
        const isPlain = /^vacuum(?:\s+(?!into)\S+)?$/i.test(bare) &&
          !(database as { isTransaction?: boolean }).isTransaction;
        return isPlain ? "SELECT 1 WHERE 0" : statement;
      });
      return proceed([changed, ...rest]);
    });
  }
}
