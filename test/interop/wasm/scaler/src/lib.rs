//! Does what test/browser/wasm/fixtures/scaler.c does. A reading whose id is 13 makes it panic.
#![deny(warnings)]

// The test writes this with `ringway gen`.
mod messages;

use messages::{Reading, Seen, Trace};
use ringway::{Context, Error, Input, Node, Output, Result};

struct Scaler {
    readings: (Input, Output),
    traces: (Input, Output),
    gain: f64,
    ticks: u32,
}

impl Node for Scaler {
    fn init(context: &Context) -> Result<Self> {
        let both = |name, fingerprint| {
            (
                context.input(name, fingerprint),
                context.output(name, fingerprint),
            )
        };
        Ok(Self {
            readings: both("reading", Reading::FINGERPRINT),
            traces: both("trace", Trace::FINGERPRINT),
            gain: context.parameter("gain"),
            ticks: 0,
        })
    }

    fn parameters_changed(&mut self, context: &Context) -> Result {
        self.gain = context.parameter("gain");
        Ok(())
    }

    fn tick(&mut self, context: &Context) -> Result {
        let input = context.trigger().ok_or(Error::new("no trigger"))?;
        let bytes = context.read(input).ok_or(Error::new("no message"))?;
        let suffix = String::from_utf8(context.parameter_bytes("suffix"))?;
        let output = if input == self.readings.0 {
            self.readings.1
        } else {
            self.traces.1
        };
        let Some(mut loan) = context.loan(output, bytes.len() + suffix.len() + 8) else {
            return Ok(());
        };
        self.ticks += 1;
        let seen = Seen {
            ticks: self.ticks,
            read_at: bytes.as_ptr() as u32,
            written_at: loan.as_ptr() as u32,
            time: context.message_time(input),
            ..Seen::ZERO
        };
        let size = if input == self.readings.0 {
            let (given, mut reading) = (Reading::read(bytes)?, Reading::write(&mut loan)?);
            assert!(given.id != 13, "reading {} is unlucky", given.id);
            reading.ok = !given.ok;
            reading.id = given.id - 1;
            reading.at = given.at.map(|value| value * self.gain);
            reading.seen = seen;
            reading.finish().len()
        } else {
            let (given, mut trace) = (Trace::read(bytes)?, Trace::write(&mut loan)?);
            // Collected first, so that the module's own allocator grows its memory between the runtime's calls.
            let samples: Vec<f32> = given
                .items(given.samples)
                .iter()
                .map(|sample| sample * self.gain as f32)
                .collect();
            trace.name = trace.add_text(&format!("{}{suffix}", given.text(given.name)))?;
            trace.samples = trace.add(&samples)?;
            trace.seen = seen;
            trace.finish().len()
        };
        loan.send(size);
        Ok(())
    }
}

ringway::export_node!(Scaler);
