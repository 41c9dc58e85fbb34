import { t } from "../../../src/layout/field-types.js";
import { message } from "../../../src/layout/message.js";

export const Reading = message("Reading", {
  stamp: t.uint64,
  value: t.float64,
  trail: t.array(t.float32),
});
export const Note = message("Note", { text: t.string });

export const reading = (topic: string, more = {}) => ({ topic, type: Reading, ...more });
export const note = (topic: string, more = {}) => ({ topic, type: Note, ...more });
