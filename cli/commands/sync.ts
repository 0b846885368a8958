import { Args } from "../options/args.ts";
import { CONFIG_FLAGS } from "../options/test_options.ts";
import { checkSet, syncSet, takeProject } from "../setup/config_file.ts";

/** `paddock sync`: writes the set that `deno test -P=paddock` needs. With `--check`, it only compares. */
export async function syncCommand(argv: string[]): Promise<number> {
  const args = new Args(argv, { config: CONFIG_FLAGS.config, check: "none" });
  const onlyChecks = args.takeSwitch("check");
  const project = await takeProject(args, "sync")();
  if (onlyChecks) return checkSet(project) ? 0 : 1;
  syncSet(project);
  return 0;
}
