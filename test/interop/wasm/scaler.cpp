// Does what test/browser/wasm/fixtures/scaler.c does, with constructors and virtual calls.
#include "messages.hpp"
#include "ringway.h"

namespace {

uint32_t ticks;

struct Handler {
  ringway_port input = -1, output = -1;
  double gain = ringway_parameter("gain");

  void open(const char *name, uint64_t fingerprint) {
    input = ringway_input(name, fingerprint);
    output = ringway_output(name, fingerprint);
  }
  void note(messages::Seen &seen, const void *in, const void *out) const {
    seen.ticks = ++ticks;
    seen.read_at = static_cast<uint32_t>(reinterpret_cast<uintptr_t>(in));
    seen.written_at = static_cast<uint32_t>(reinterpret_cast<uintptr_t>(out));
    seen.time = ringway_message_time(input);
  }
  virtual size_t answer(const void *, size_t, void *, size_t) { return 0; }
};

struct Readings : Handler {
  size_t answer(const void *bytes, size_t size, void *loan, size_t capacity) override {
    ringway::Reader<messages::Reading> in(bytes, size);
    ringway::Writer<messages::Reading> out(loan, capacity);
    out->ok = !in->ok;
    out->id = in->id - 1;
    for (int i = 0; i < 3; i++) out->at[i] = in->at[i] * gain;
    note(out->seen, bytes, loan);
    return out.size();
  }
} readings;

struct Traces : Handler {
  size_t answer(const void *bytes, size_t size, void *loan, size_t capacity) override {
    ringway::Reader<messages::Trace> in(bytes, size);
    ringway::Writer<messages::Trace> out(loan, capacity);
    char name[64] = {};
    size_t length = 0;
    for (char letter : in.items(in->name)) name[length++] = letter;
    ringway_parameter_bytes("suffix", name + length, sizeof name - length - 1);
    out.set(out->name, name);
    const float *given = in.items(in->samples).begin();
    for (float &sample : out.reserve(out->samples, in->samples.count))
      sample = static_cast<float>(*given++ * gain);
    note(out->seen, bytes, loan);
    return out.size();
  }
} traces;

Handler *volatile handlers[] = {&readings, &traces};

} // namespace

void ringway_init() {
  readings.open("reading", messages::Reading::FINGERPRINT);
  traces.open("trace", messages::Trace::FINGERPRINT);
}

void ringway_parameters_changed() { readings.gain = traces.gain = ringway_parameter("gain"); }

void ringway_tick() {
  Handler *handler = handlers[ringway_trigger() == traces.input];
  size_t size;
  const void *bytes = ringway_read(handler->input, &size);
  void *loan = ringway_loan(handler->output, size + 64);
  if (bytes && loan) ringway_send(loan, handler->answer(bytes, size, loan, size + 64));
}
