// A low-pass filter: each output moves a part of the way, `alpha`, towards the input.
#include "messages.h"
#include "ringway.h"

static ringway_port raw, smooth;
static double level;

void ringway_init(void) {
  raw = ringway_input("raw", Sample_FINGERPRINT);
  smooth = ringway_output("smooth", Sample_FINGERPRINT);
}

void ringway_tick(void) {
  const Sample *sample = ringway_read(raw, NULL);
  if (!sample) return;
  level += ringway_parameter("alpha") * (sample->value - level);

  Sample *out = ringway_loan(smooth, sizeof *out);
  if (!out) return;
  out->value = level;
  ringway_send(out, sizeof *out);
}
