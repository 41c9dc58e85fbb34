import path from "node:path";

/** The interpreter of the environment that `npm run test:interop` makes from requirements.txt. */
export const python = path.resolve(import.meta.dirname, "../../.cache/venv/bin/python");
