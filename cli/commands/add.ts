import { Args } from "../options/args.ts";
import { CONFIG_FLAGS } from "../options/test_options.ts";
import { print } from "../reports/terminal.ts";
import { takeProject } from "../setup/config_file.ts";
import { addCopy } from "../setup/copy.ts";
import { mapLibrary } from "../setup/import_maps.ts";
import { writeTasks } from "../setup/tasks.ts";

/** `paddock add`: gives a project its own copy of the library and the command. */
export async function addCommand(argv: string[]): Promise<number> {
  const args = new Args(argv, { config: CONFIG_FLAGS.config });
  const project = await takeProject(args, "add")();
  addCopy(project);
  mapLibrary(project);
  writeTasks(project);
  print(
    `Next, commit that, and import from "@paddock/test" in a test. Run it with "paddock test".\n`,
  );
  return 0;
}
