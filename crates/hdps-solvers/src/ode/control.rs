//! All that an adaptive method carries from one step to the next, besides the point.

/// A count of stiff steps that is enough for any system.
pub(super) const KNOWN_STIFF: f64 = 1e18;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Control {
    /// The explicit step to try next, or 0 if none is known.
    pub step: f64,
    /// The length of the last implicit step, or 0.
    pub implicit_step: f64,
    /// How many explicit steps were held short by stiffness, less those that were not.
    pub stiff_steps: f64,
    /// For how many more steps a rejection is recent enough to suggest a branch nearby.
    pub wary_steps: f64,
    /// How far from its start the implicit method must end a step, to meet a pulse, or 0.
    pub first_stop: f64,
}

impl Control {
    pub fn from_memory(memory: &[f64]) -> Option<Self> {
        let (&[step, implicit_step, stiff_steps, wary_steps], rest) = memory.split_first_chunk()?;
        let first_stop = rest.first().copied().unwrap_or(0.0);
        let is_sound = memory.iter().all(|number| (0.0..=f64::MAX).contains(number));
        is_sound.then_some(Self { step, implicit_step, stiff_steps, wary_steps, first_stop })
    }

    pub fn to_memory(self) -> Vec<f64> {
        let mut memory = vec![self.step, self.implicit_step, self.stiff_steps, self.wary_steps];
        memory.extend((self.first_stop > 0.0).then_some(self.first_stop));
        memory
    }
}
