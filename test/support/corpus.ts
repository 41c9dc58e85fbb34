import path from "node:path";

/** The folder of public recordings and definitions. Tests that need it are skipped without it. */
export const corpus = process.env.RINGWAY_CORPUS
  ? path.resolve(process.env.RINGWAY_CORPUS)
  : undefined;

export const inCorpus = (...parts: string[]) => path.join(corpus ?? "no-corpus", ...parts);
