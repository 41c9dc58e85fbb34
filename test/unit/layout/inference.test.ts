import path from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";

test.each([
  ["each field's type", "inference.check.ts"],
  ["which of a node's inputs may be absent", "../simulation/types.check.ts"],
])("the compiler infers %s, and refuses what does not fit", (_, name) => {
  const root = path.resolve(import.meta.dirname, "../../..");
  const { config } = ts.readConfigFile(path.join(root, "tsconfig.json"), ts.sys.readFile);
  const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, root);
  const file = path.join(import.meta.dirname, name);
  const program = ts.createProgram([file], { ...options, types: [] });
  const source = program.getSourceFile(file);
  expect(source).toBeDefined();
  const problems = [
    ...program.getSyntacticDiagnostics(source),
    ...program.getSemanticDiagnostics(source),
  ].map(
    ({ start, messageText }) =>
      `line ${source.getLineAndCharacterOfPosition(start).line + 1}: ${ts.flattenDiagnosticMessageText(messageText, "\n")}`,
  );
  expect(problems).toEqual([]);
});
