import { message, t } from "ringway";

// The types of fixtures/messages.yaml.
const Seen = message("Seen", {
  ticks: t.uint32,
  read_at: t.uint32,
  written_at: t.uint32,
  time: t.uint64,
});
export const Reading = message("Reading", {
  ok: t.bool,
  id: t.int64,
  at: t.array(t.float64, 3),
  seen: Seen,
});
export const Trace = message("Trace", { name: t.string, samples: t.array(t.float32), seen: Seen });
export const Order = message("Order", { action: t.uint32 });
export const Report = message("Report", {
  valid: t.bool,
  text: t.string,
  numbers: t.array(t.float64),
});

/** What fixtures/faults.c can do, by number. */
export const ACTIONS = [
  ...["report", "forget the loan", "loan too much", "allocate too much", "trap", "fail"],
  ...["send a bad slice", "send a bad bool", "send too much", "send twice", "read no port"],
  ...["log from nowhere", "free a loan", "misspell", "open late", "overflow the stack"],
];
