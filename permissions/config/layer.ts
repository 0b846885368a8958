import type { Document } from "../../support/data/document.ts";
import type { PaddockConfig, Profile } from "./profile.ts";

/** The parts of deno.json that Paddock reads. */
export interface DenoJson {
  /** The package's name. */
  name?: string;
  /** Its entry points. */
  exports?: string | Record<string, string>;
  /** Deno's permission sets. */
  permissions?: Record<string, Profile>;
  /** Its import map. */
  imports?: Record<string, string>;
  /** The file that holds its import map instead. */
  importMap?: string;
  /** Its tasks. */
  tasks?: Record<string, string | { command?: string }>;
  /** Paths that every tool skips. */
  exclude?: string[];
  /** Whether `vendor/` holds dependencies. */
  vendor?: boolean;
  /** The npm packages whose install scripts Deno runs. */
  allowScripts?: unknown;
  /** Local folders that stand in for packages. */
  links?: string[];
  /** The workspace's members. */
  workspace?: string[] | { members?: string[] };
  /** What `deno coverage` demands. */
  coverage?: object;
  /** How sources are compiled. */
  compilerOptions?: object;
  /** Settings of `deno test`. */
  test?: {
    permissions?: string | Profile;
    include?: string[];
    exclude?: string[];
  };
}

/** The config of one folder, as plain data. */
export interface Layer {
  /** The folder. */
  dir: string;
  /** Its deno.json or deno.jsonc. */
  deno?: Document<DenoJson>;
  /** Its `paddock` key or standalone file. */
  paddock?: Document<PaddockConfig>;
}
