/** By URL scheme, with its colon, what starts the worker for links that are not built in. */
export const linkWorkers = new Map<string, () => Worker>();
