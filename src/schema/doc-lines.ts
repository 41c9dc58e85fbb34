/**
 * A description as lines that are safe after a comment mark: no line break of any language, no
 * control character, and nothing that changes the direction of the text around it.
 */
export function docLines(description: string | undefined): string[] {
  if (!description?.trim()) return [];
  return description
    .trim()
    .split(/\r\n|[\n\r\x85\u2028\u2029]/)
    .map((line) => line.replace(/[\p{Cc}\p{Cf}\p{Cs}]/gu, " ").trimEnd());
}
