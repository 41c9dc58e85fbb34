import type { Command } from "commander";
import { spell } from "../../layout/fingerprint.js";
import type { Struct } from "../../layout/types.js";
import { loadOrReport, PATHS_HELP, rosOption } from "../schema/options.js";

export function define(command: Command): void {
  command
    .description("validate schema files, and print each type's layout")
    .argument("<paths...>", PATHS_HELP)
    .option("--json", "print one object, keyed by type name")
    .addOption(rosOption())
    .action((paths: string[], options: { json?: boolean; ros?: string }) => {
      const registry = loadOrReport(paths, options.ros);
      if (!registry) return;
      const types = [...registry];
      if (!options.json) return console.log(types.map(table).join("\n\n"));
      const layouts = Object.fromEntries(types.map((type) => [type.name, layout(type)]));
      console.log(JSON.stringify(layouts, undefined, 2));
    });
}

function layout({ size, alignment, fields }: Struct): object {
  return {
    size,
    alignment,
    fields: fields.map(({ name, offset, size }) => ({ name, offset, size })),
  };
}

function table(type: Struct): string {
  const rows: (string | number)[][] = [["offset", "size", "field", "type"]];
  let end = 0;
  let padding = 0;
  const padTo = (offset: number): void => {
    if (offset > end) rows.push([end, offset - end, "(padding)", ""]);
    padding += offset - end;
  };
  for (const field of type.fields) {
    padTo(field.offset);
    rows.push([field.offset, field.size, field.name, spell(field.type)]);
    end = field.offset + field.size;
  }
  padTo(type.size);
  const [offsets = 0, sizes = 0, names = 0] = [0, 1, 2].map((column) =>
    Math.max(...rows.map((row) => String(row[column]).length)),
  );
  return [
    `${type.name}: size ${type.size}, alignment ${type.alignment}, padding ${padding}, fingerprint ${type.fingerprint}`,
    ...rows.map(([offset, size, name, spelled]) =>
      `  ${String(offset).padStart(offsets)}  ${String(size).padStart(sizes)}  ${String(name).padEnd(names)}  ${spelled}`.trimEnd(),
    ),
  ].join("\n");
}
