//! Slides and reports.

use hdps_web::chart::{Bars, Chart, Line, Plot, slide};
use hdps_web::report::{Part, Report, Table};

use crate::{AWKWARD, elements, numbers};

fn lines(values: &[f64]) -> Chart {
    let curve = values.iter().enumerate().map(|(at, &y)| (at as f64, y)).collect();
    let lines = vec![Line { name: format!("a {AWKWARD}"), curve, ..Line::default() }];
    let text = || Some(AWKWARD.into());
    Chart {
        title: AWKWARD.into(),
        doc: text(),
        unit: text(),
        plot: Plot::Lines { axis: AWKWARD.into(), lines },
    }
}

#[test]
fn a_slide_draws_to_scale_and_leaves_gaps_open() {
    let svg = slide(AWKWARD, &[lines(&[0.0, 1.0, 4.0, f64::NAN, 2.0])]).unwrap();
    let parts =
        elements(&svg, "polyline").into_iter().filter(|it| it.get("stroke") == Some("#2563c9"));
    let parts: Vec<_> = parts.map(|it| numbers(it.get("points").unwrap())).collect();
    assert_eq!(parts.len(), 2);
    let height = |at: usize| parts[0][1] - parts[0][2 * at + 1];
    assert!(height(1) > 0.0 && (height(2) / height(1) - 4.0).abs() < 0.01);
    assert!(elements(&svg, "b").is_empty());
}

#[test]
fn any_numbers_can_be_drawn() {
    let cases: [&[f64]; 7] = [
        &[],
        &[f64::NAN],
        &[0.0; 2],
        &[5.0],
        &[1.0, 1.0 + 1e-15],
        &[f64::MIN, f64::MAX],
        &[0.0, 1e-320],
    ];
    for values in cases {
        let series = vec![Bars { name: AWKWARD.into(), values: values.into() }];
        let plot = Plot::Bars { labels: vec![AWKWARD.into(); values.len()], series };
        let svg = slide("", &[lines(values), Chart { plot, ..lines(&[]) }]).unwrap();
        assert!(!elements(&svg, "text").is_empty() && !svg.contains("NaN") && !svg.contains("inf"));
    }
}

#[test]
fn text_stays_text_in_a_report() {
    let text = || AWKWARD.to_owned();
    let mut report = Report {
        title: text(),
        doc: Some(text()),
        facts: vec![(text(), text())],
        sections: Vec::new(),
    };
    let parts = [
        Part::Note(text()),
        Part::Verbatim(text()),
        Part::Figures(vec![[text(), text(), text()]]),
        Part::Table(Table { headings: vec![text()], rows: vec![vec![text()]] }),
        Part::Charts(vec![lines(&[1.0])]),
    ];
    report.add(AWKWARD, parts);
    let page = report.to_html();
    assert!(!page.contains("<b a="));
    assert_eq!(page.matches("&lt;/script&gt;&lt;b").count(), 14);
}
