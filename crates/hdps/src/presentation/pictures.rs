//! The outputs that are for looking at: a report, and a chart for a slide.

use std::path::{Path, PathBuf};

use hdps_formats::output::replace_file;
use hdps_web::chart::{Bars, CHARTS_ON_A_SLIDE, Chart, Plot, slide};
use hdps_web::report::Table;
use hdps_xml::Diagnostic;

use super::report::parameters;
use super::{Curves, Panel, View, run_report, spoken};
use crate::{Error, Run, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Picture {
    Report,
    Slide,
}

impl Picture {
    /// What the extension of a path asks for.
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "html" | "htm" => Some(Self::Report),
            "svg" => Some(Self::Slide),
            _ => None,
        }
    }
}

/// Gathers a run's rows for its pictures.
pub struct Pictures {
    paths: Vec<PathBuf>,
    panel: Panel,
    curves: Curves,
    parameters: Table,
}

impl Pictures {
    /// For those of the paths that name a picture, if any does.
    pub fn new(paths: &[PathBuf], run: &mut Run) -> Option<Self> {
        let paths: Vec<_> = paths.iter().filter(|it| Picture::of(it).is_some()).cloned().collect();
        (!paths.is_empty()).then(|| Self {
            paths,
            panel: Panel::of(run),
            curves: Curves::default(),
            parameters: parameters(run),
        })
    }

    pub fn row(&mut self, run: &mut Run, row: &[Value]) {
        self.curves.add(run, &self.panel, row);
    }

    /// Writes each picture. Gives the errors and the warnings.
    pub fn finish(&self, run: &mut Run) -> Vec<Diagnostic> {
        let mut messages = Vec::new();
        for path in &self.paths {
            let text = match Picture::of(path) {
                Some(Picture::Report) => Ok(self.report(run, None)),
                _ => {
                    draw_slide(&spoken(run.model().name()), &self.slide_charts(run), &mut messages)
                }
            };
            messages.extend(text.and_then(|text| replace_file(path, text)).err());
        }
        messages
    }

    /// Writes the report of a failed run, but never over an earlier one. Says where.
    pub fn abandon(&self, run: &mut Run, failure: &Error) -> Vec<Diagnostic> {
        let reports = self.paths.iter().filter(|it| Picture::of(it) == Some(Picture::Report));
        let written = reports.filter(|_| self.curves.rows > 0).map(|path| {
            let path = if path.exists() { &path.with_extension("partial.html") } else { path };
            replace_file(path, self.report(run, Some(failure)))?;
            Ok(Diagnostic::new(format!("the report so far is in {}", path.display())).warning())
        });
        written.map(|it| it.unwrap_or_else(|error| error)).collect()
    }

    fn report(&self, run: &mut Run, failure: Option<&Error>) -> String {
        run_report(run, &self.panel, &self.curves, self.parameters.clone(), failure).to_html()
    }

    /// The model's own charts, unless it has none or the caller chose what to record.
    fn slide_charts(&self, run: &Run) -> Vec<Chart> {
        let written = run.model().project().run.as_ref().and_then(|it| it.get("RECORD"));
        let is_chosen = run.plan.record.as_ref().map(|it| it.value.as_str()) != written;
        let declared = self.curves.has_declared_charts() && !is_chosen;
        let mut charts = self.curves.charts(declared, None, View::whole(usize::MAX), true);
        if self.curves.rows == 1 && !declared {
            let single = self.curves.headlines();
            let (labels, values): (Vec<_>, _) = single
                .filter_map(|it| Some((spoken(&it.column.name), it.last.as_number()?)))
                .unzip();
            let (title, is_wanted) = (String::from("results"), !labels.is_empty());
            let plot = Plot::Bars { labels, series: vec![Bars { name: title.clone(), values }] };
            charts.splice(..0, is_wanted.then_some(Chart { title, doc: None, unit: None, plot }));
        }
        charts
    }
}

/// Draws a slide, and adds a warning if not all charts fit on it.
pub(super) fn draw_slide(
    title: &str,
    charts: &[Chart],
    warnings: &mut Vec<Diagnostic>,
) -> Result<String, Diagnostic> {
    let hint = "choose what to draw with --record";
    if charts.is_empty() {
        return Err(
            Diagnostic::new("no number was recorded, so there is nothing to draw").hint(hint)
        );
    }
    if charts.len() > CHARTS_ON_A_SLIDE {
        let message = format!("the picture shows only the first {CHARTS_ON_A_SLIDE} charts");
        warnings.push(Diagnostic::new(message).hint(hint).warning());
    }
    slide(title, charts)
}
