//! The reasons for which an integrator stops, in the modeller's terms.

use hdps_tape::Stuck;

#[derive(Clone, Copy, Debug)]
pub(super) enum Trouble {
    RateNotFinite,
    Overflow,
    TooFast,
    Chatter,
    TooDense,
    NoStep,
    StepTooShort,
    FixedSteps(u64),
    AdaptiveSteps(u64),
}

impl Trouble {
    #[cold]
    pub fn at(self, time: f64, state: usize) -> Stuck {
        let (reason, hint) = match self {
            Self::RateNotFinite => (
                "has a rate that is not a finite number",
                "look for a division by 0, an overflow, or a root or logarithm of a negative \
                 number; max(0, x) guards a value that runs down to 0",
            ),
            Self::Overflow => (
                "grows too large to hold as a number",
                "look for feedback with no limit, or a fixed STEP that is too long for the system",
            ),
            Self::TooFast => (
                "grows without bound or changes too fast to follow",
                "look for feedback with no limit, or a divisor that nears 0",
            ),
            Self::Chatter => (
                "chatters: its rate switches back and forth without end",
                "use a fixed step (METHOD=\"EULER\" with a STEP), switch in a WHEN event with a \
                 gap between on and off, or make the rate change smoothly",
            ),
            Self::TooDense => (
                "is in a system too large and too densely coupled for BDF",
                "use METHOD=\"AUTO\", or hold a total that every rate reads in a state of its own",
            ),
            Self::NoStep => ("has a fixed-step method but no step", "give a STEP greater than 0"),
            Self::StepTooShort => {
                ("has a step too short to tell one time from the next", "give a longer STEP")
            }
            Self::FixedSteps(limit) => {
                return too_many(time, state, limit, "give a longer STEP");
            }
            Self::AdaptiveSteps(limit) => {
                return too_many(time, state, limit, "use METHOD=\"AUTO\" or a looser TOLERANCE");
            }
        };
        Stuck { time, state, reason: reason.into(), hint: hint.into() }
    }
}

fn too_many(time: f64, state: usize, limit: u64, remedy: &str) -> Stuck {
    Stuck {
        time,
        state,
        reason: format!("needs more steps than the limit of {limit}"),
        hint: format!("{remedy}, or raise the limit with --limit solver-steps=N"),
    }
}
