//! What the modeller is told when a solve fails.

use hdps_expr::Fault;
use hdps_solvers::{Conflict, Status};

use super::assembly::Assembly;
use super::model::Model;

const GO_ON: &str = "to go on regardless, declare an event FAILED";

pub(super) fn explain(
    model: &Model,
    assembly: &Assembly,
    status: Status,
    conflict: Option<Conflict>,
    linear: bool,
) -> Box<Fault> {
    if let Some(conflict) = conflict {
        return infeasible(model, assembly, &conflict, linear);
    }
    assembly.blame(model, 0, |objective| match status {
        Status::Unbounded => Fault::new(format!(
            "the program is unbounded: {objective} improves without end"
        ))
        .hint(format!("a decision has no MIN or MAX unless it is given one, not even 0; {GO_ON}")),
        _ => {
            let whole = "for whole numbers, raise LIMIT or allow a GAP on OPT:MODEL";
            let smooth = if linear {
                ""
            } else {
                "try another INITIAL, tighter bounds or a smoother objective; "
            };
            Fault::new("the search reached its limit before it could confirm an optimum")
                .hint(format!("{smooth}{whole}; {GO_ON}, which sees the best point found"))
        }
    })
}

fn infeasible(model: &Model, assembly: &Assembly, conflict: &Conflict, linear: bool) -> Box<Fault> {
    let (row_names, column_names) = (assembly.row_names(model), assembly.column_names(model));
    let mut rows: Vec<_> =
        conflict.rows.iter().map(|&row| format!("`{}`", row_names[row])).collect();
    rows.dedup();
    let range = |&at: &usize| {
        let column = assembly.columns[at];
        let limits = [("MIN", column.lower), ("MAX", column.upper)]
            .into_iter()
            .filter(|it| it.1.is_finite());
        let limits =
            limits.map(|(side, limit)| format!("{side} {}", hdps_expr::format_number(limit)));
        let all: Vec<_> = limits.chain(column.integer.then(|| "INTEGER".into())).collect();
        format!("`{}` ({})", column_names[at], all.join(", "))
    };
    let columns: Vec<_> = conflict.columns.iter().map(range).collect();
    let within = match (&columns[..], linear) {
        ([], true) => String::new(),
        ([], false) => " at any point that was tried".into(),
        _ => format!(" within the bounds of {}", list(&columns)),
    };
    let reason = match rows.len() {
        0 => format!("there is no value{within}"),
        1 => format!("the constraint {} cannot hold{within}", rows[0]),
        _ => format!("the constraints {} cannot all hold{within}", list(&rows)),
    };
    let fewer =
        if conflict.irreducible { "" } else { " (fewer of them may be enough to conflict)" };
    let restart = if linear { "" } else { ", or give the decisions a feasible INITIAL" };
    let fault = Fault::new(format!("the program is infeasible: {reason}{fewer}"))
        .hint(format!("loosen one of these{restart}; {GO_ON}"));
    let owner = |&at: &usize| {
        let mut end = 0;
        let mut decisions = model.decisions.iter().zip(&assembly.decisions);
        decisions.find(|(_, value)| {
            end += super::assembly::size(value);
            at < end
        })
    };
    match (conflict.rows.first(), conflict.columns.first().and_then(owner)) {
        (Some(&row), _) => fault.or_at(assembly.row_span(model, row)),
        (None, Some((decision, _))) => fault.or_at(&decision.span),
        (None, None) => fault,
    }
}

fn list(items: &[String]) -> String {
    const SHOWN: usize = 20;
    match items {
        _ if items.len() > SHOWN => {
            format!("{} and {} more", items[..SHOWN].join(", "), items.len() - SHOWN)
        }
        [some @ .., last] if !some.is_empty() => format!("{} and {last}", some.join(", ")),
        _ => items.concat(),
    }
}

/// The fault of a solver that gave no answer at all.
pub(super) fn breakdown(reason: &str) -> Box<Fault> {
    Fault::new(format!("the solver broke down: {reason}"))
        .hint("choose units that keep each constraint's coefficients within a factor of a million of one another")
}
