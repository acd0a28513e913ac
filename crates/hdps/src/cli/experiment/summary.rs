//! What an experiment prints when it has no `-o`.

use crate::cli::console::counted;
use crate::cli::summary::{aligned, short};
use crate::experiment::{Band, Design, Fit, Group, Interval, Results, Series};

const MOST_GROUPS: usize = 30;
const MOST_SERIES: usize = 20;

pub fn render(results: &Results) -> String {
    let study = results.study();
    let name = study.name().map_or(String::new(), |it| format!(", experiment {it}"));
    let mut text = format!("{}{name}: ", study.model().name());
    text += &match study.design() {
        Design::Calibration => "calibration".into(),
        _ if results.runs() < study.runs() => {
            format!("{} of {} runs", results.runs(), study.runs())
        }
        _ => counted(study.runs(), "run"),
    };
    if study.replications() > 1 {
        text += &format!(", {} replications", study.replications());
    }
    text += &format!(", seed {}\n", study.seed());
    text.extend(study.doc().map(|doc| format!("{doc}\n")));
    if let Some(fit) = results.fit() {
        return text + &estimates(fit);
    }

    let (more_groups, groups) =
        (results.groups().len().saturating_sub(MOST_GROUPS), results.groups());
    let groups: Vec<_> = groups.take(MOST_GROUPS).collect();
    let mut names: Vec<&str> = Vec::new();
    for series in groups.iter().flat_map(|it| &it.series) {
        names.extend(Some(&*series.column.name).filter(|it| !names.contains(it)));
    }
    let ends = |name: &str| {
        let found = groups.iter().filter_map(|group| {
            Some((group, group.series.iter().find(|it| it.column.name == name)?))
        });
        found
            .filter_map(|(group, series)| Some((group, series, series.end.as_ref()?)))
            .collect::<Vec<_>>()
    };
    let has_indices = study.design() == Design::Sensitivity && results.runs() == study.runs();
    let shown: Vec<_> = names.iter().take(MOST_SERIES).flat_map(|it| ends(it)).collect();
    if shown.is_empty() {
        return text + "\n  No number is recorded: list some paths in RECORD, or pass --record.\n";
    }
    text += &match shown[0].2.time.filter(|&time| shown.iter().all(|it| it.2.time == Some(time))) {
        Some(time) => format!("\nAt time {}", short(time)),
        None => "\nAt the end of each run".into(),
    };
    if has_indices || shown.iter().any(|it| it.2.mean.margin.is_some()) {
        text += &format!(", with {}% confidence intervals", short(100.0 * study.confidence()));
    }
    text += ":\n\n";
    text += &if has_indices { indices(&shown) } else { statistics(&shown, study.percentiles()) };
    for (more, noun) in
        [(more_groups, "more case"), (names.len().saturating_sub(MOST_SERIES), "more column")]
    {
        if more > 0 {
            text += &format!("  ... and {}; -o writes them all\n", counted(more, noun));
        }
    }
    text
}

type End<'a> = (&'a Group, &'a Series, &'a Band);

fn title(series: &Series) -> String {
    let column = &series.column;
    column.unit.as_ref().map_or(column.name.clone(), |unit| format!("{} ({unit})", column.name))
}

/// Leaves out the columns that have only a heading, and a title that repeats the one above.
fn table(header: &[&str], mut lines: Vec<Vec<String>>) -> String {
    for at in (1..lines.len()).rev() {
        if lines[at][0] == lines[at - 1][0] {
            lines[at][0].clear();
        }
    }
    let is_used = |at: usize| lines.iter().any(|it| !it[at].is_empty());
    let header = header
        .iter()
        .enumerate()
        .map(|(at, it)| if is_used(at) { it.to_string() } else { String::new() });
    let all = [header.collect::<Vec<_>>()].into_iter().chain(lines.iter().cloned());
    aligned(&all.map(|line| [line, vec![String::new()]].concat()).collect::<Vec<_>>())
}

fn margin(interval: Interval) -> String {
    let rounded = |it: f64| format!("{it:.1e}").parse().unwrap_or(it);
    interval.margin.map_or(String::new(), |it| format!("± {}", short(rounded(it))))
}

fn statistics(ends: &[End], percentiles: &[f64]) -> String {
    let outer = [0, percentiles.len() - 1];
    let line = |&(group, series, band): &End| {
        let spread = |value: f64| if band.count > 1 { short(value) } else { String::new() };
        let mut line =
            vec![title(series), group.label.clone(), short(band.mean.value), margin(band.mean)];
        line.extend(
            [band.sd.unwrap_or(0.0), band.percentiles[outer[0]], band.percentiles[outer[1]]]
                .map(spread),
        );
        line.push(band.difference.map_or(String::new(), |it| {
            format!("{}{}", if it.value > 0.0 { "+" } else { "" }, short(it.value))
        }));
        line.push(band.difference.map_or(String::new(), margin));
        line
    };
    let [low, high] = outer.map(|at| format!("{}%", short(percentiles[at])));
    let mean = if ends.iter().any(|it| it.2.count > 1) { "mean" } else { "value" };
    table(&["", "", mean, "", "sd", &low, &high, "difference", ""], ends.iter().map(line).collect())
}

fn indices(ends: &[End]) -> String {
    let mut lines = Vec::new();
    for (group, series, band) in ends {
        let title = if group.label.is_empty() {
            title(series)
        } else {
            format!("{}, {}", title(series), group.label)
        };
        let mut ranked: Vec<_> = band.indices.iter().collect();
        ranked.sort_by(|a, b| b.total.value.total_cmp(&a.total.value));
        for index in ranked {
            let cells = [index.first_order, index.total].map(|it| {
                [format!("{:.3}", it.value), format!("± {:.3}", it.margin.unwrap_or(0.0))]
            });
            lines.push(
                [[title.clone(), index.parameter.clone()], cells[0].clone(), cells[1].clone()]
                    .concat(),
            );
        }
    }
    if lines.is_empty() {
        return "  No recorded value depends on these parameters.\n".into();
    }
    table(&["", "", "first order", "", "total", ""], lines)
}

fn estimates(fit: &Fit) -> String {
    let lines = fit.estimates.iter().map(|it| {
        vec![
            it.parameter.clone(),
            String::new(),
            short(it.value),
            short(it.standard_error.unwrap_or(f64::NAN)),
            short(it.initial),
        ]
    });
    let table = table(&["", "", "estimate", "standard error", "initial"], lines.collect());
    let observations = counted(fit.observations.len(), "observation");
    format!(
        "\n{table}\nThe sum of squares is {}, over {observations}.\n",
        short(fit.sum_of_squares)
    )
}
