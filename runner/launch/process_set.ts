import { KINDS } from "../../support/kinds.ts";
import { resolve } from "../../support/paths.ts";
import { HOME_VARIABLE, TMP_VARIABLE } from "../../support/probe.ts";
import { covers } from "../../permissions/policy/covers.ts";
import {
  DEFAULT_IMPORTS,
  displayEntry,
  type Grants,
  mapKinds,
  unite,
} from "../../permissions/policy/grants.ts";
import { STANDALONE_FILES } from "../../permissions/config/find_config.ts";
import { placeholdersIn } from "../../permissions/config/placeholders.ts";
import type { Profile, ProfileList } from "../../permissions/config/profile.ts";
import {
  flatten,
  resolveWritten,
} from "../../permissions/config/profile_scope.ts";
import { needsOwnProcess } from "../library/choose_enforcement.ts";
import type { Project } from "./project.ts";

/** The name of the permission set that `paddock sync` writes. */
export const SET_NAME = "paddock";

/**
 * The permission set that lets `test()` serve every profile under plain
 * `deno test`, and what the user should know about it.
 */
export function processSet(
  project: Project,
  denoJson: string,
): { set: Profile; notes: string[] } {
  const { config } = project;
  const files = project.allFiles().map((file) => file.path);
  const synced = config.scopeOf(config.root).named.get(SET_NAME);
  const placeholders = new Set<string>();
  const globbed: string[] = [];
  const around = {
    ...project.around,
    // A glob's matches change, so the set holds its folder and tests narrow it.
    expand: ({ base }: { base: string }) => (globbed.push(base), [base]),
  };

  const resolved = config.profiles().filter((written) => written !== synced)
    .flatMap((written) => {
      const used = placeholdersIn(
        JSON.stringify(flatten(written).map((part) => part.profile)),
      );
      used.forEach((name) => placeholders.add(name));
      const users = used.some((name) => name.startsWith("script-"))
        ? files.filter((file) => written.matchesFile?.(file) ?? true)
        : [undefined];
      return users.map((file) => ({
        written,
        grants: resolveWritten(written, { ...around, file }),
      }));
    });
  const plain = resolved.filter(({ grants }) => !needsOwnProcess(grants));
  const mayStartChild = plain.some(({ grants: { run } }) =>
    run?.allow === true || run?.allow?.includes(Deno.execPath())
  );
  const served = mayStartChild ? resolved : plain;

  const configFiles = config.layers.flatMap(({ dir, deno, paddock }) => [
    deno?.path ?? (dir === config.root ? denoJson : resolve(dir, "deno.json")),
    ...paddock
      ? [paddock.path]
      : STANDALONE_FILES.map((name) => resolve(dir, name)),
  ]);
  const variables = { tmp: TMP_VARIABLE, home: HOME_VARIABLE };
  const united = unite(
    ...served.map(({ grants }) =>
      mapKinds((kind) => ({ allow: grants[kind]?.allow }))
    ),
    {
      read: { allow: [...configFiles, ...globbed] },
      env: {
        allow: Object.entries(variables).flatMap(([k, v]) =>
          placeholders.has(k) ? v : []
        ),
      },
    },
  );

  const local = ["tmp", "home", "deno"].filter((name) =>
    placeholders.has(name)
  );
  const leftOut = new Set(
    resolved.filter((r) => !served.includes(r)).map((r) => r.written.place),
  );
  return {
    set: toSet(united, config.root),
    notes: [
      local.length > 0 &&
      `Deno has no placeholders, so the set holds this machine's ${
        local.map((name) => `{${name}}`).join(" and ")
      }.`,
      leftOut.size > 0 &&
      `Profiles with deny or ignore lists are left out (${
          [...leftOut].join(", ")
        }). ` +
        `Their tests need "paddock test".`,
      project.scripts.length > 0 && !mayStartChild &&
      `Reading a config script needs --allow-run for Deno, which the set leaves out.`,
    ].filter((note) => typeof note === "string"),
  };
}

function toSet(grants: Grants, root: string): Profile {
  return Object.fromEntries(KINDS.flatMap((kind): [string, ProfileList][] => {
    const allow = grants[kind]?.allow;
    if (allow === undefined) return [];
    if (allow === true) return [[kind, true]];
    // Any list of import hosts replaces Deno's own.
    const entries = [
      ...new Set([...allow, ...kind === "import" ? DEFAULT_IMPORTS : []]),
    ];
    const widest = entries.filter((entry) =>
      kind === "net" ||
      !entries.some((other) => other !== entry && covers(kind, other, entry))
    );
    return [[kind, widest.map((entry) => displayEntry(kind, entry, root))]];
  }));
}
