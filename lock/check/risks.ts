// Finds risks, such as grants that let a test escape its sandbox.

import { displayFile } from "../../support/data/document.ts";
import { quote } from "../../support/errors.ts";
import {
  basename,
  displayPath,
  relative,
  resolve,
} from "../../support/paths.ts";
import { which } from "../../support/probe.ts";
import {
  type Grants,
  isPathValue,
  listed,
} from "../../permissions/policy/grants.ts";
import { Policy } from "../../permissions/policy/policy.ts";
import type { RiskName } from "../../permissions/config/profile.ts";
import type { ProjectConfig } from "../../permissions/config/project_config.ts";
import { fileMatcher } from "../../permissions/config/rules.ts";
import { LOCK_NAME } from "../file/lock_file.ts";

/** A way to escape the sandbox, or a published module that imports Paddock. */
export interface Risk {
  risk: RiskName;
  /** A profile's name, for a risk in config. */
  profile?: string;
  /** A test file or an entry point, relative to the project's root. */
  file?: string;
  message: string;
  /** The reason that config gives for accepting the risk. */
  accepted?: string;
}

/** A profile or a test file, with its grants. */
export interface Holder extends Pick<Risk, "profile" | "file"> {
  grants: Grants;
}

/** The programs whose arguments or project files can make them run any command. */
const RUNS_ANYTHING = new RegExp(
  `^(?:${
    [
      "(?:ba|da|z|k|fi|c|tc|a)?sh cmd powershell pwsh busybox",
      "deno node bunx? tsx ts-node python[\\d.]* perl ruby php lua java osascript",
      "p?np[mx] yarn corepack pip\\d? uvx? cargo go gem mvn gradle dotnet",
      "git gh hg svn c?make ninja just gcc clang docker podman kubectl",
      "env xargs sudo su doas nice nohup time timeout setsid stdbuf script watch",
      "[gm]?awk sed find tar zip rsync ssh scp sqlite3 psql mysql n?vim? less open xdg-open",
    ].join(" ").replaceAll(" ", "|")
  })(?:\\.(?:exe|cmd))?$`,
  "i",
);

/** The risks in the holders' grants. Each risk is listed once for a profile or a file. */
export function risksIn(holders: Holder[], config: ProjectConfig): Risk[] {
  const { root, layers } = config;
  const guarded = [
    resolve(root, LOCK_NAME),
    ...layers.flatMap((
      { dir, deno, paddock },
    ) => [
      deno?.path ?? resolve(dir, "deno.json"),
      ...paddock ? [paddock.path] : [],
    ]),
  ];
  const programs = [
    ...new Set([
      Deno.execPath(),
      ...holders.flatMap(({ grants }) => listed(grants.run?.allow)),
    ]),
  ]
    .flatMap((program) =>
      isPathValue("run", program) ? program : which(program) ?? []
    );
  const risks = holders.flatMap(({ grants, ...owner }) => {
    const policy = new Policy(grants, root);
    const writable = (paths: string[]): string => {
      const shown = [...new Set(paths)].filter((path) =>
        policy.allows("write", path)
      ).map((path) => displayPath(path, root));
      return shown.slice(0, 3).join(", ") +
        (shown.length > 3 ? ` and ${shown.length - 3} more` : "");
    };
    const [configs, binaries] = [writable(guarded), writable(programs)];
    const { allow } = grants.run ?? {};
    const open = allow === true
      ? "any program"
      : listed(allow).map((p) => p === Deno.execPath() ? "deno" : basename(p))
        .filter((name) => RUNS_ANYTHING.test(name)).join(", ");
    const found: [RiskName, string | undefined][] = [
      ["run", open && `may run ${open}, and through that anything`],
      [
        "ffi",
        grants.ffi?.allow && "may load native code, which no sandbox holds",
      ],
      [
        "write-config",
        configs && `may write ${configs}, and so widen the next run`,
      ],
      [
        "write-program",
        binaries && `may write ${binaries}, a program that tests run`,
      ],
    ];
    return found.flatMap(([risk, message]) =>
      message ? [{ risk, ...owner, message }] : []
    );
  });
  return [...new Map(risks.map((risk) => [quote(risk), risk])).values()];
}

/** The entry points that a project's packages publish. */
export function entryPoints({ layers }: ProjectConfig): string[] {
  return layers.flatMap(({ dir, deno }) => {
    const { exports = {} } = deno?.data ?? {};
    const paths = typeof exports === "string"
      ? [exports]
      : Object.values(exports ?? {});
    return deno?.data.name === "@paddock/test"
      ? []
      : paths.filter((path) => typeof path === "string").map((path) =>
        resolve(dir, path)
      );
  });
}

/** A risk for each entry point that imports Paddock, directly or not. */
export function importRisks(
  graph: Map<string, Set<string>>,
  root: string,
  isPaddock: (module: string) => boolean,
): Risk[] {
  return [...graph].filter(([, modules]) => modules.values().some(isPaddock))
    .map(([path]) => ({
      risk: "imports-paddock",
      file: displayFile(path, root),
      message:
        "is published and imports Paddock, which is for development only",
    }));
}

/** Adds the reason to each risk that config accepts. */
export function withAcceptances(
  risks: Risk[],
  { root, layers }: ProjectConfig,
): Risk[] {
  const acceptances = layers.flatMap(({ dir, paddock }) =>
    (paddock?.data.accept ?? []).map((acceptance) => ({ ...acceptance, dir }))
  );
  return risks.map((risk) => {
    const acceptance = acceptances.find(({ risk: name, profile, files, dir }) =>
      name === risk.risk && (
        (profile === undefined && files === undefined) ||
        (profile !== undefined && profile === risk.profile) ||
        (files !== undefined && risk.file !== undefined &&
          fileMatcher([files].flat())(relative(dir, resolve(root, risk.file))))
      )
    );
    return acceptance ? { ...risk, accepted: acceptance.reason } : risk;
  });
}
