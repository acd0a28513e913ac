//! Charts as one SVG picture in the shape of a slide.

use std::fmt::Write;
use std::ops::Range;

use hdps_xml::Diagnostic;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::{Bars, Chart, Curve, Line, Plot, readable};
use crate::markup::{clipped, width};

/// More would be too small to read.
pub const CHARTS_ON_A_SLIDE: usize = 9;

const SIZE: (u32, u32) = (1280, 720);
const POINTS: usize = 3000;
const FONT: &str = "sans-serif";
const INK: RGBColor = RGBColor(28, 37, 48);
const MUTED: RGBColor = RGBColor(91, 103, 118);
const GRID: RGBColor = RGBColor(228, 232, 238);
/// The same as in `charts.js`.
const COLOURS: [u32; 10] = [
    0x2563c9, 0xe07b1a, 0x1a9474, 0xcc3d55, 0x7d57c2, 0x1c9bb8, 0xa67c12, 0xc4519f, 0x5e8c1f,
    0x64748b,
];

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), Box<dyn std::error::Error>>;

/// Draws the first [`CHARTS_ON_A_SLIDE`] charts under a title.
pub fn slide(title: &str, charts: &[Chart]) -> Result<String, Diagnostic> {
    let (mut svg, mut paths) = (String::new(), String::new());
    draw(&mut svg, &mut paths, title, &charts[..charts.len().min(CHARTS_ON_A_SLIDE)])
        .map_err(|error| Diagnostic::new(format!("cannot draw the chart: {error}")))?;
    svg.insert_str(svg.rfind("</svg>").unwrap_or(svg.len()), &paths);
    Ok(svg)
}

fn draw(svg: &mut String, paths: &mut String, title: &str, charts: &[Chart]) -> Drawn {
    let page = SVGBackend::with_string(svg, SIZE).into_drawing_area();
    page.fill(&WHITE)?;
    page.draw_text(&clipped(title, 70), &bold(32), (36, 24))?;
    let grid = match charts.len() {
        0 | 1 => (1, 1),
        2 => (1, 2),
        3 | 4 => (2, 2),
        5 | 6 => (2, 3),
        _ => (3, 3),
    };
    for (chart, area) in charts.iter().zip(page.margin(64, 12, 24, 24).split_evenly(grid)) {
        let area = area.margin(12, 4, 12, 12);
        let unit = chart.unit.as_ref().map_or(String::new(), |unit| format!(" ({unit})"));
        let room = area.dim_in_pixel().0 as usize / 10;
        area.draw_text(&clipped(&(chart.title.clone() + &unit), room), &bold(20), (0, 0))?;
        match &chart.plot {
            Plot::Lines { axis, lines } => {
                let keys = lines.iter().filter(|it| it.name != chart.title);
                let mut keys: Vec<_> = keys.map(|it| (&*it.name, colour(it.colour))).collect();
                let bands = lines.first().map_or(&[][..], |it| &it.bands);
                let shade = |at: usize| MUTED.mix(0.2 * (at + 1) as f64);
                keys.extend(bands.iter().enumerate().map(|(at, it)| (&*it.name, shade(at))));
                draw_lines(&legend(&area, &keys)?, paths, axis, lines)?;
            }
            Plot::Bars { labels, series } => {
                let keys = series.iter().enumerate().filter(|it| it.1.name != chart.title);
                let keys: Vec<_> = keys.map(|(at, it)| (&*it.name, colour(at))).collect();
                draw_bars(&legend(&area, &keys)?, labels, series)?;
            }
        }
    }
    Ok(page.present()?)
}

fn bold(size: u32) -> TextStyle<'static> {
    (FONT, size, FontStyle::Bold).into_font().color(&INK)
}

fn plain() -> TextStyle<'static> {
    (FONT, 16).into_font().color(&MUTED)
}

fn colour(number: usize) -> RGBAColor {
    let [_, red, green, blue] = COLOURS[number % COLOURS.len()].to_be_bytes();
    RGBAColor(red, green, blue, 1.0)
}

/// Draws up to three rows of keys below the title, and gives the area that is left.
fn legend<'a>(
    area: &Area<'a>,
    keys: &[(&str, RGBAColor)],
) -> Result<Area<'a>, Box<dyn std::error::Error>> {
    let (mut x, mut y) = (0, 26);
    for (at, (name, colour)) in keys.iter().enumerate() {
        let name = clipped(name, 32);
        let needed = 34 + width(&name, 13.0) as i32;
        if x > 0 && x + needed > area.dim_in_pixel().0 as i32 {
            (x, y) = (0, y + 18);
        }
        if y >= 26 + 2 * 18 && x == 0 && at + 1 < keys.len() {
            area.draw_text(&format!("and {} more", keys.len() - at), &plain(), (x, y))?;
            break;
        }
        area.draw(&Rectangle::new([(x, y + 3), (x + 14, y + 9)], colour.filled()))?;
        area.draw_text(&name, &plain(), (x + 19, y))?;
        x += needed;
    }
    Ok(area.margin(y + if keys.is_empty() { 6 } else { 26 }, 0, 0, 8))
}

/// A range that holds all the numbers and has some width, on which ticks can be told apart.
fn extent(numbers: impl Iterator<Item = f64>, margin: f64) -> Range<f64> {
    let finite = numbers.filter(|it| it.is_finite()).map(|it| it.clamp(-1e300, 1e300));
    let (low, high) = finite
        .fold(None, |all: Option<(f64, f64)>, it| {
            Some(all.map_or((it, it), |(low, high)| (low.min(it), high.max(it))))
        })
        .unwrap_or((0.0, 1.0));
    let size = low.abs().max(high.abs());
    match high - low {
        _ if size < 1e-290 => -1.0..1.0,
        spread if spread <= 1e-5 * size => low - 0.1 * size..high + 0.1 * size,
        spread => {
            let floor = if low >= 0.0 { 0.0 } else { f64::MIN };
            (low - margin * spread).max(floor)..high + margin * spread
        }
    }
}

/// A tick's label, without the rounding error of a tick at zero.
fn tick(range: &Range<f64>) -> impl Fn(&f64) -> String + use<> {
    let tiny = 1e-9 * (range.end - range.start);
    move |&it| readable(if it.abs() < tiny { 0.0 } else { it })
}

/// plotters draws the axes. It would round curves to whole pixels, so they are added to `paths`.
fn draw_lines(area: &Area, paths: &mut String, axis: &str, lines: &[Line]) -> Drawn {
    let curves = || {
        let bands = lines.iter().flat_map(|it| &it.bands).flat_map(|it| [&it.low, &it.high]);
        lines.iter().map(|it| &it.curve).chain(bands)
    };
    let x = extent(curves().flat_map(|it| it.x.iter().copied()), 0.0);
    let y = extent(curves().flat_map(|it| it.y.iter().copied()), 0.04);
    let (x_tick, y_tick) = (tick(&x), tick(&y));
    let widest = [y.start, y.end].map(|it| width(&readable(it), 13.0)).into_iter();
    let (across, down) = area.dim_in_pixel();
    let mut plot = ChartBuilder::on(area)
        .x_label_area_size(42)
        .y_label_area_size(14 + widest.fold(40.0, f64::max) as u32)
        .build_cartesian_2d(x.clone(), y.clone())?;
    plot.configure_mesh()
        .x_labels(across as usize / 70)
        .y_labels((down as usize / 45).max(4))
        .x_label_formatter(&x_tick)
        .y_label_formatter(&y_tick)
        .x_desc(clipped(axis, 60))
        .disable_x_mesh()
        .max_light_lines(0)
        .bold_line_style(GRID)
        .axis_style(GRID)
        .label_style(plain())
        .draw()?;
    let (left, top) = plot.plotting_area().get_pixel_range();
    let pixel = |number: f64, range: &Range<f64>, from: i32, to: i32| {
        f64::from(from)
            + f64::from(to - from) * (number.clamp(range.start, range.end) - range.start)
                / (range.end - range.start)
    };
    let point = |&(a, b): &(f64, f64)| {
        let (a, b) = (pixel(a, &x, left.start, left.end - 1), pixel(b, &y, top.end - 1, top.start));
        format!("{a:.1},{b:.1} ")
    };
    for line in lines {
        let paint = format!("#{:06x}", COLOURS[line.colour % COLOURS.len()]);
        for band in &line.bands {
            for (low, high) in unbroken(&band.low).iter().zip(&unbroken(&band.high)) {
                let points: String = low.iter().chain(high.iter().rev()).map(point).collect();
                writeln!(paths, r#"<polygon points="{points}" fill="{paint}" opacity="0.16"/>"#)?;
            }
        }
        let parts = unbroken(&line.curve);
        for part in parts.iter().flat_map(|it| it.chunks(if line.dots { 1 } else { POINTS })) {
            // A point on its own is a line of no length, with round ends.
            let thickness = if part.len() == 1 { 6 } else { 2 };
            let points: String = part.iter().cycle().take(part.len().max(2)).map(point).collect();
            writeln!(
                paths,
                r#"<polyline points="{points}" fill="none" stroke="{paint}" stroke-width="{thickness}" stroke-linecap="round" stroke-linejoin="round" opacity="{}"/>"#,
                if line.faint { 0.4 } else { 1.0 }
            )?;
        }
    }
    Ok(())
}

/// The stretches of a curve between its gaps.
fn unbroken(curve: &Curve) -> Vec<Vec<(f64, f64)>> {
    let points: Vec<_> = curve.thinned(POINTS).points().collect();
    let parts = points.split(|point| !point.1.is_finite()).filter(|it| !it.is_empty());
    parts.map(<[_]>::to_vec).collect()
}

fn draw_bars(area: &Area, labels: &[String], series: &[Bars]) -> Drawn {
    let (across, down) = area.dim_in_pixel();
    let rows = labels.len().min((down as usize).saturating_sub(28) / 15);
    let names: Vec<_> = labels[..rows].iter().map(|it| clipped(it, across as usize / 18)).collect();
    let values = series.iter().flat_map(|it| it.values.iter().take(rows).copied());
    let x = extent(values.chain([0.0]), 0.04);
    let x_tick = tick(&x);
    let mut plot = ChartBuilder::on(area)
        .x_label_area_size(if rows < labels.len() { 42 } else { 24 })
        .margin_left(14 + names.iter().map(|it| width(it, 13.0)).fold(0.0, f64::max) as u32)
        .build_cartesian_2d(x.clone(), rows.max(down as usize / 90).max(1) as f64..0.0)?;
    let rest = labels.len() - rows;
    plot.configure_mesh()
        .x_labels(across as usize / 120)
        .x_label_formatter(&x_tick)
        .x_desc(if rest > 0 { format!("and {rest} more") } else { String::new() })
        .y_labels(0)
        .disable_y_mesh()
        .max_light_lines(0)
        .bold_line_style(GRID)
        .axis_style(GRID)
        .label_style(plain())
        .draw()?;
    let thickness = 0.7 / series.len() as f64;
    for (row, name) in names.into_iter().enumerate() {
        let style = plain().pos(Pos::new(HPos::Right, VPos::Center));
        let place = EmptyElement::at((x.start, row as f64 + 0.5));
        plot.plotting_area().draw(&(place + Text::new(name, (-8, 0), style)))?;
        for (at, bars) in series.iter().enumerate() {
            let top = row as f64 + 0.15 + at as f64 * thickness;
            let end = bars.values.get(row).filter(|it| it.is_finite());
            let corners =
                end.map(|&end| [(0.0, top), (end.clamp(x.start, x.end), top + thickness)]);
            plot.draw_series(corners.map(|it| Rectangle::new(it, colour(at).filled())))?;
        }
    }
    Ok(())
}
