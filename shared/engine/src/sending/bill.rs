//! What one `send` costs. Its price goes by the size of the component, which is known only at the end, so
//! the work is paid for in advance as it goes, and the rest afterwards.

use crate::failure::Failure;
use crate::fuel;
use crate::meter::Meter;

#[derive(Default)]
pub(crate) struct Bill {
    /// Values and expressions looked at or written, and bytes of strings. Each counts as a byte sent.
    steps: usize,
    paid: usize,
}

impl Bill {
    /// Pays for steps that are about to be taken.
    pub fn advance(&mut self, meter: &mut Meter, steps: usize) -> Result<(), Failure> {
        self.steps = self.steps.saturating_add(steps);
        self.pay_up_to(meter, fuel::of_component(self.steps))
    }

    /// Pays what is left for a component of this many bytes.
    pub fn settle(&mut self, meter: &mut Meter, bytes: usize) -> Result<(), Failure> {
        self.pay_up_to(meter, fuel::of_component(bytes))?;
        meter.hold(bytes)
    }

    fn pay_up_to(&mut self, meter: &mut Meter, price: usize) -> Result<(), Failure> {
        let due = price.saturating_sub(self.paid);
        self.paid += due;
        meter.charge(due)
    }
}
