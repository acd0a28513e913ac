//! Results over many values that many evaluations have in common.
//!
//! `output / sum(Firm.output)` in each firm, or `x[i] / sum(x)` in each member, would take time in
//! the square of their number. So the checker marks the sum, and the host may work it out once.

use crate::{Expr, Fold, Place};

#[derive(Debug)]
pub struct Total {
    pub expr: Expr,
    pub sharers: Sharers,
}

/// The evaluations that give one result, so long as the values that they read stay the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sharers {
    /// Those in all instances on one clock.
    Clock,
    /// Those in the children of one parent, on one clock.
    Siblings,
    /// Those in one instance.
    Instance,
}

/// Marks a call or a generator if it is a total. `outer` is the number of locals in sight.
pub(crate) fn marked(call: Expr, outer: u32) -> Expr {
    match sharers(&call, outer) {
        // With no local in sight there is no loop, and one instance evaluates it only once.
        Some(sharers)
            if (sharers < Sharers::Instance || outer > 0) && call.contains(takes_many) =>
        {
            Expr::Total(Total { expr: call, sharers }.into())
        }
        _ => call,
    }
}

fn takes_many(expr: &Expr) -> bool {
    match expr {
        Expr::Fold(Fold::Count, _) => false,
        Expr::Fold(_, operands) => operands.len() == 1,
        Expr::Generator(_) => true,
        Expr::Library(function, _) => function.takes_lists(),
        _ => false,
    }
}

fn sharers(call: &Expr, outer: u32) -> Option<Sharers> {
    let mut sharers = Some(Sharers::Clock);
    call.walk(&mut |expr| {
        let needs = match expr {
            Expr::Local(local) if *local < outer => None,
            Expr::Sender | Expr::Draw(..) | Expr::Fold(Fold::Pick, _) => None,
            // Nothing tells a reader that an instance's path has changed.
            Expr::Library(function, _) if function.reads_paths() => None,
            Expr::This | Expr::MemberIndex => Some(Sharers::Instance),
            Expr::Parent => Some(Sharers::Siblings),
            Expr::Load(place)
            | Expr::Call(place, _)
            | Expr::Lookup(place, _)
            | Expr::Stamp(place) => Some(match place {
                Place::Own(_) => Sharers::Instance,
                Place::Outer(..) => Sharers::Siblings,
                Place::Shared(_) => Sharers::Clock,
            }),
            _ => Some(Sharers::Clock),
        };
        sharers = sharers.zip(needs).map(|(so_far, needs)| so_far.max(needs));
    });
    sharers
}
