//! The report of one run, and the parts that an experiment's report shares with it.

use hdps_expr::format_number;
use hdps_kernel::Simulation;
use hdps_kernel::program::{Declaration, Role};
use hdps_web::chart::{Chart, Line, Plot, fixed, readable};
use hdps_web::report::{Part, Report, Table};

use super::diagrams::{DiagramKind, Scope, diagram};
use super::panel::{Gauge, quoted};
use super::{Curves, Panel, View, description, spoken};
use crate::{Error, Message, Run, Value};

/// How many points a report's charts hold together.
const MOST_POINTS: usize = 600_000;
pub(super) const MOST_ROWS: usize = 500;
const MOST_FIGURES: usize = 8;
/// The parameters of a group are listed for this many of its members.
const MOST_MEMBERS: usize = 3;

pub(super) fn shown(value: &Value) -> String {
    value.as_number().map_or_else(|| value.to_string(), readable)
}

/// The parameters as they stand now, in full digits.
pub fn parameters(run: &mut Run) -> Table {
    let rows = run.running.with_dependent_mut(|_, it| parameter_rows(it));
    Table::new(&["Parameter", "Value", "Unit", "Description"], rows)
}

fn parameter_rows(simulation: &mut Simulation) -> Vec<Vec<String>> {
    let (program, root) = (simulation.program(), simulation.root());
    let is_parameter = |it: &&Declaration| it.role == Role::Parameter && it.listed;
    let mut gauges = Vec::new();
    for it in program.blueprint(program.shared()).declarations.iter().filter(is_parameter) {
        if !simulation.blueprint_of(root).slots.contains_key(&it.id) {
            gauges.extend(Gauge::all(simulation, root, &quoted(&it.name), &it.name, ""));
        }
    }
    let mut pending = vec![root];
    while let Some(me) = pending.pop().filter(|_| gauges.len() < MOST_ROWS) {
        let (blueprint, pipes) = (simulation.blueprint_of(me), simulation.pipes_of(me));
        for (slot, it) in blueprint.all_slots().filter(|it| is_parameter(&it.1)) {
            if !pipes.iter().any(|pipe| pipe.receivers.contains(&(me, slot))) {
                let path = simulation.value_path(me, slot);
                gauges.extend(Gauge::all(simulation, me, &it.name, &path, ""));
            }
        }
        for &slot in blueprint.child_slots.iter().rev() {
            pending.extend(simulation.held_at(me, slot).into_iter().take(MOST_MEMBERS).rev());
        }
    }
    let rows = gauges.into_iter().map(|it| {
        let value = it.read(simulation).to_string();
        vec![it.path, value, it.unit.unwrap_or_default(), it.doc.unwrap_or_default()]
    });
    rows.collect()
}

/// A report with a heading and no section.
pub(super) fn heading(run: &Run) -> Report {
    let (model, plan) = (run.model(), &run.plan);
    let unit = run.columns().swap_remove(0).unit.unwrap_or_default();
    let end = if run.is_finished() { Some(run.time()) } else { plan.stop };
    let span =
        end.map(|end| format!("{} to {} {unit}", format_number(plan.start), format_number(end)));
    let file = model.files().first().and_then(|it| it.file_name());
    let facts = [
        ("File", file.map(|it| it.to_string_lossy().into())),
        ("Time", span),
        ("Seed", Some(plan.seed.to_string())),
        ("Replication", (plan.replication != 1).then(|| plan.replication.to_string())),
        ("Made by", Some(format!("hdps {}", env!("CARGO_PKG_VERSION")))),
    ];
    Report {
        title: spoken(model.name()),
        doc: description(model).map(String::from),
        facts: facts.into_iter().filter_map(|(name, fact)| Some((name.into(), fact?))).collect(),
        sections: Vec::new(),
    }
}

/// The diagrams that have something to show.
pub(super) fn structure(run: &mut Run) -> Vec<Part> {
    use DiagramKind::{Causes, Hierarchy, Interactions, Tree};
    let diagrams =
        [Tree, Interactions, Causes, Hierarchy].map(|it| diagram(run, it, Scope::Readable));
    diagrams.into_iter().flatten().filter(|it| !it.edges.is_empty()).map(Part::Diagram).collect()
}

/// The report of a run as far as it has come. `parameters` are those of its start.
pub fn run_report(
    run: &mut Run,
    panel: &Panel,
    curves: &Curves,
    parameters: Table,
    failure: Option<&Error>,
) -> Report {
    let mut report = heading(run);
    let unfinished = (!run.is_finished()).then(|| {
        Part::Note(format!("These results reach only to time {}.", format_number(run.time())))
    });
    let cause = failure.map(|it| Part::Verbatim(it.to_string()));
    report.add("The run did not finish", unfinished.into_iter().chain(cause));

    let [mut charts, mut recorded] =
        [true, false].map(|declared| curves.charts(declared, None, View::whole(usize::MAX), true));
    let is_drawn =
        |line: &Line| charts.iter().flat_map(Chart::lines).any(|it| it.curve == line.curve);
    recorded.retain(|it| it.lines().is_empty() || !it.lines().iter().all(is_drawn));
    charts.extend(recorded);
    let is_thinned = fit(&mut charts) || curves.is_thinned;
    let notes = [
        is_thinned.then(|| "Long curves are thinned, and keep their highs and lows.".into()),
        Some(curves.uncharted())
            .filter(|&count| count > 0 && curves.rows > 1)
            .map(|count| format!("{count} more values have no chart: choose with --record.")),
    ];
    let results = [Part::Figures(figures(run, panel, curves)), Part::Charts(charts)];
    report.add("Results", results.into_iter().chain(notes.into_iter().flatten().map(Part::Note)));
    let rest = curves.recorded.len().saturating_sub(MOST_ROWS);
    let rest =
        (rest > 0).then(|| Part::Note(format!("{rest} more are left out. A CSV file holds all.")));
    report.add("Recorded values", [Part::Table(summary(curves))].into_iter().chain(rest));
    report.add("Parameters", [Part::Table(parameters)]);
    report.add("Structure", structure(run));
    let warnings = [run.model().warnings(), run.warnings()].concat();
    report.add("Warnings", warnings.iter().map(Message::to_string).map(Part::Verbatim));
    report
}

/// Thins the lines so that the file stays of a size that opens quickly. Says whether it had to.
fn fit(charts: &mut [Chart]) -> bool {
    let lines = charts.iter_mut().flat_map(|chart| match &mut chart.plot {
        Plot::Lines { lines, .. } => &mut lines[..],
        Plot::Bars { .. } => &mut [],
    });
    let mut lines: Vec<_> = lines.collect();
    let most = (MOST_POINTS / lines.len().max(1)).max(300);
    lines.retain(|it| it.curve.x.len() > most);
    lines.iter_mut().for_each(|it| it.curve = it.curve.thinned(most));
    !lines.is_empty()
}

/// The model's read-outs, or else the last of each recorded value that is not one of many.
fn figures(run: &mut Run, panel: &Panel, curves: &Curves) -> Vec<[String; 3]> {
    if panel.readouts.is_empty() {
        let single = curves.headlines().take(MOST_FIGURES).map(|it| {
            [spoken(&it.column.name), shown(&it.last), it.column.unit.clone().unwrap_or_default()]
        });
        return single.collect();
    }
    let figures = panel.readouts.iter().map(|(gauge, decimals)| {
        let value = run.running.with_dependent_mut(|_, it| gauge.read(it));
        let text = match (value.as_number(), decimals) {
            (Some(number), Some(decimals)) => fixed(number, *decimals as usize),
            _ => shown(&value),
        };
        [gauge.label.clone(), text, gauge.unit.clone().unwrap_or_default()]
    });
    figures.collect()
}

fn summary(curves: &Curves) -> Table {
    let is_series = curves.rows > 1;
    let rows = curves.recorded.iter().take(MOST_ROWS).map(|trace| {
        let (low, high) = trace.extremes();
        let [first, low, high] = [shown(&trace.first), readable(low), readable(high)]
            .map(|it| if is_series { it } else { String::new() });
        let column = trace.column.clone();
        let (unit, doc) = (column.unit.unwrap_or_default(), column.doc.unwrap_or_default());
        vec![column.name, first, shown(&trace.last), low, high, unit, doc]
    });
    let last = if is_series { "Last" } else { "Value" };
    let headings = ["Name", "First", last, "Lowest", "Highest", "Unit", "Description"];
    Table::new(&headings, rows.collect())
}
