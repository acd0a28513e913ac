//! The commonest shapes of expression, which a run gives without walking a tree. Whenever a short
//! cut does not apply, the evaluator decides, so the two cannot disagree about faults.

use hdps_expr::{DefinitionId, Expr, Fold, Place, Slot};
use hdps_tape::Binary;

#[derive(Clone, Copy, Debug)]
pub enum Shortcut {
    None,
    /// Arithmetic on numbers that are stored.
    Arithmetic,
    /// `x + by`.
    Offset {
        slot: Slot,
        by: f64,
    },
    /// `x` against a number, with the results for below, equal and above it.
    Compare {
        slot: Slot,
        with: f64,
        results: [bool; 3],
    },
    /// `pick(Definition)`.
    PickAny(DefinitionId),
    /// `pick(group)`.
    PickMember(Slot),
}

impl Shortcut {
    pub fn of(expr: &Expr) -> Self {
        match expr {
            Expr::Binary(op, both)
                if let [Expr::Load(Place::Own(slot)), Expr::Number(number)] = **both =>
            {
                match op {
                    Binary::Add => Self::Offset { slot, by: number },
                    Binary::Subtract => Self::Offset { slot, by: -number },
                    _ if op.is_comparison() => Self::Compare {
                        slot,
                        with: number,
                        results: [-1.0, 0.0, 1.0].map(|side| op.apply(side, 0.0) != 0.0),
                    },
                    _ => Self::Arithmetic,
                }
            }
            Expr::Fold(Fold::Pick, from) => match **from {
                [Expr::Roster(definition)] => Self::PickAny(definition),
                [Expr::Load(Place::Own(slot))] => Self::PickMember(slot),
                _ => Self::None,
            },
            _ if expr.is_plain() => Self::Arithmetic,
            _ => Self::None,
        }
    }
}
