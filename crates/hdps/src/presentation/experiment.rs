//! An experiment's report and its slide.

mod charts;

use std::path::Path;

use hdps_formats::output::replace_file;
use hdps_web::chart::readable;
use hdps_web::report::{Part, Report, Table};
use hdps_xml::{Diagnostic, names};

use super::pictures::draw_slide;
use super::report::{MOST_ROWS, heading, parameters, structure};
use super::{Picture, spoken};
use crate::experiment::{Fit, Group, Interval, Results};
use crate::{Error, Message};

/// A larger grid is for a table, which `-o` writes in full.
const MOST_GROUPS: usize = 60;

/// Writes the picture that a path names. Gives the warnings.
pub fn write_experiment(
    results: &Results,
    picture: Picture,
    path: &Path,
) -> Result<Vec<Message>, Error> {
    let groups: Vec<_> = results.groups().take(MOST_GROUPS).collect();
    let mut warnings = Vec::new();
    let text = match picture {
        Picture::Report => report(results, &groups)?.to_html(),
        Picture::Slide => {
            let all = [
                charts::of_fit(results.fit()),
                charts::of_indices(&groups),
                charts::of_values(results, &groups),
            ];
            let chosen = all.into_iter().find(|it| !it.is_empty()).unwrap_or_default();
            warnings.extend(left_out(results).map(|it| Diagnostic::new(it).warning()));
            draw_slide(&title(results), &chosen, &mut warnings).map_err(Error::run)?
        }
    };
    replace_file(path, text).map_err(Error::run)?;
    Ok(warnings.into_iter().map(Message).collect())
}

fn title(results: &Results) -> String {
    let study = results.study();
    let model = spoken(study.model().name());
    study.name().map_or(model.clone(), |name| format!("{model}: {}", spoken(name)))
}

fn left_out(results: &Results) -> Option<String> {
    let count = results.groups().len();
    (count > MOST_GROUPS)
        .then(|| format!("Only the first {MOST_GROUPS} of {count} cases are shown."))
}

fn report(results: &Results, groups: &[Group]) -> Result<Report, Error> {
    let study = results.study();
    let mut run = study.first_arm()?;
    let mut report = Report { title: title(results), ..heading(&run) };
    report.doc = study.doc().map(String::from).or(report.doc);
    let runs = match results.runs() < study.runs() {
        true => format!("{} of {}", results.runs(), study.runs()),
        false => readable(study.runs() as f64),
    };
    let facts = [
        ("Design", study.design().keyword().to_lowercase()),
        ("Runs", runs),
        ("Replications", study.replications().to_string()),
    ];
    report.facts.splice(1..1, facts.map(|(name, fact)| (name.into(), fact)));

    let warnings = [study.model().warnings(), study.warnings(), results.warnings()].concat();
    report.add("Warnings", warnings.iter().map(|it| Part::Verbatim(it.to_string())));
    report.add("Fit", results.fit().into_iter().flat_map(fit));
    let confidence =
        format!("± is half of a {}% confidence interval.", readable(100.0 * study.confidence()));
    let shares = charts::of_indices(groups);
    let key = (!shares.is_empty()).then(|| {
        Part::Note(format!(
            "The share of each value's variance, at the end of the runs, that a parameter accounts for \
             alone (first order) and with its interactions (total). {confidence}"
        ))
    });
    report.add(
        "Sensitivity",
        key.into_iter().chain([Part::Charts(shares), Part::Table(indices(groups))]),
    );
    let charts = Part::Charts(charts::of_values(results, groups));
    report.add("Results", left_out(results).map(Part::Note).into_iter().chain([charts]));
    let mut ends = ends(groups, study.percentiles());
    let has_margins = ends.rows.iter().flatten().any(|it| it.starts_with('±'));
    let rest = ends.rows.len().saturating_sub(MOST_ROWS);
    ends.rows.truncate(MOST_ROWS);
    let notes = [
        has_margins.then_some(confidence),
        (rest > 0).then(|| format!("{rest} more rows are left out.")),
    ];
    report.add(
        "At the end of the runs",
        [Part::Table(ends)].into_iter().chain(notes.into_iter().flatten().map(Part::Note)),
    );
    report.add("Design", [Part::Verbatim(study.written())]);

    let mut fixed = parameters(&mut run);
    for row in &mut fixed.rows {
        let is_meant = |path: &String| {
            [row[0].as_str(), &super::curves::without_members(&row[0])]
                .iter()
                .any(|it| names::same(it, path))
        };
        if study.parameters().iter().any(is_meant) {
            row[1] = if results.fit().is_some() { "fitted" } else { "varied" }.into();
        }
    }
    let scenario = groups.first().and_then(|it| it.scenario.as_ref());
    let whose = scenario.map(|it| Part::Note(format!("As the scenario {it} starts.")));
    report.add("Parameters", whose.into_iter().chain([Part::Table(fixed)]));
    report.add("Structure", structure(&mut run));
    Ok(report)
}

fn number(value: Option<f64>) -> String {
    value.map_or(String::new(), readable)
}

/// An estimate, and its margin to two digits.
fn interval(interval: Option<Interval>) -> [String; 2] {
    let margin = interval.and_then(|it| format!("{:.1e}", it.margin?).parse().ok());
    [
        number(interval.map(|it| it.value)),
        margin.map_or(String::new(), |it| format!("± {}", readable(it))),
    ]
}

fn ends(groups: &[Group], percentiles: &[f64]) -> Table {
    let mut rows = Vec::new();
    let mut has_spread = false;
    for (name, _) in charts::variables(groups) {
        for (group, series) in charts::series_of(groups, name) {
            let Some(end) = &series.end else { continue };
            let spread = end.sd.into_iter().chain(end.percentiles.iter().copied());
            let mut spread: Vec<_> = spread.filter(|_| end.count > 1).map(readable).collect();
            spread.resize(1 + percentiles.len(), String::new());
            has_spread |= end.count > 1;
            let start =
                [name.into(), series.column.unit.clone().unwrap_or_default(), group.label.clone()];
            rows.push(
                [&start[..], &interval(Some(end.mean)), &spread, &interval(end.difference)]
                    .concat(),
            );
        }
    }
    let start = ["Name", "Unit", "Case", if has_spread { "Mean" } else { "Value" }, "", "SD"];
    let percentiles = percentiles.iter().map(|&it| format!("{}%", readable(it)));
    let end = ["Difference from the first", ""].map(String::from);
    Table {
        headings: start.map(String::from).into_iter().chain(percentiles).chain(end).collect(),
        rows,
    }
}

fn indices(groups: &[Group]) -> Table {
    let rows = charts::ranked_indices(groups).flat_map(|(title, indices)| {
        indices.into_iter().map(move |index| {
            let cells = [index.first_order, index.total].map(|it| {
                [
                    format!("{:.3}", it.value),
                    it.margin.map_or(String::new(), |it| format!("± {it:.3}")),
                ]
            });
            [vec![title.clone(), index.parameter.clone()], cells.concat()].concat()
        })
    });
    Table::new(&["Name", "Parameter", "First order", "", "Total", ""], rows.collect())
}

fn fit(fit: &Fit) -> [Part; 3] {
    let rows = fit.estimates.iter().map(|it| {
        let numbers = [Some(it.value), it.standard_error, Some(it.initial), it.min, it.max];
        [it.parameter.clone()].into_iter().chain(numbers.map(number)).collect()
    });
    let headings = ["Parameter", "Estimate", "Standard error", "Initial", "Min", "Max"];
    let (sum, count) = (readable(fit.sum_of_squares), fit.observations.len());
    [
        Part::Charts(charts::of_fit(Some(fit))),
        Part::Table(Table::new(&headings, rows.collect())),
        Part::Note(format!("The sum of squares is {sum}, over {count} observations.")),
    ]
}
