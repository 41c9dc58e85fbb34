import { docLines } from "../doc-lines.js";

/** A doc comment for TypeScript, C or C++, which no description can end or reopen. */
export function blockComment(...descriptions: (string | undefined)[]): string[] {
  const lines = docLines(descriptions.filter(Boolean).join("\n\n")).map((line) =>
    line
      .replace(/\*(?=\/)|\/(?=\*)|\?(?=\?)|<(?=\/|!--)/g, "$& ")
      // C joins a line that ends in a backslash to the next, and bundlers obey some @ and # words.
      .replace(/\\$/, "\\.")
      .replace(/[@#](?=__|ts-|jsx|license|preserve|internal)/g, "$& "),
  );
  if (lines.length <= 1) return lines.map((line) => `/** ${line} */`);
  return ["/**", ...lines.map((line) => ` * ${line}`.trimEnd()), " */"];
}
