//! Graphical functions.

use hdps_xml::{Element, Span};

use super::document::{self, attribute, child, content_span, is_set_to};
use super::spelling::{identifier, number, numbers};
use super::{HDPS, Read, refuse};

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Continuous,
    Extrapolate,
    Discrete,
}

pub enum Curve {
    Points(Points),
    /// Stands for the graphical function of this name.
    Named(String, Span),
}

pub struct Points {
    x: Vec<f64>,
    pub y: Vec<f64>,
    shape: Shape,
    span: Span,
}

impl Curve {
    pub fn read(gf: &Element) -> Read<Self> {
        let Some(ypts) = child(gf, "ypts") else {
            return match attribute(gf, "name") {
                Some(name) => Ok(Self::Named(name.value.clone(), name.span.clone())),
                None => refuse(&gf.span, "this graphical function has no `ypts`", "add its points"),
            };
        };
        let y = points(ypts)?;
        let mut x = match (child(gf, "xpts"), child(gf, "xscale")) {
            (Some(xpts), _) => points(xpts)?,
            (None, Some(scale)) => spread(scale, y.len())?,
            (None, None) => {
                let hint = "add `xpts`, or `xscale` for points that are evenly spaced";
                return refuse(&gf.span, "this graphical function has no x values", hint);
            }
        };
        if x.len() != y.len() {
            let message = format!("this graphical function has {} x and {} y", x.len(), y.len());
            return refuse(&gf.span, message, "give one y for each x");
        }
        if let Some(pair) = x.windows(2).find(|pair| pair[1] < pair[0]) {
            let message = format!("the x values must rise, but {} follows {}", pair[1], pair[0]);
            return refuse(&gf.span, message, "sort the points by x");
        }
        // Two points at one x draw a jump, which is as near to upright as a table can be.
        for at in 1..x.len() {
            if x[at] <= x[at - 1] {
                x[at] = x[at - 1] + (x[at - 1].abs() * 1e-15).max(1e-100);
            }
        }
        let shape = match attribute(gf, "type") {
            Some(shape) => shape.keyword(&[
                ("continuous", Shape::Continuous),
                ("extrapolate", Shape::Extrapolate),
                ("discrete", Shape::Discrete),
            ])?,
            None if is_set_to(gf, "discrete", "true") => Shape::Discrete,
            None => Shape::Continuous,
        };
        Ok(Self::Points(Points { x, y, shape, span: gf.span.clone() }))
    }
}

impl Points {
    /// What makes `name(x)` give the curve's value.
    pub fn declarations(&self, name: &str) -> Vec<Element> {
        let (x, y, last) = (&self.x, &self.y, self.x.len() - 1);
        let table = |name: &str| {
            let table = Element::new(HDPS, "TABLE", &self.span).with("NAME", name);
            table.with("X", numbers(x)).with("Y", numbers(y))
        };
        match self.shape {
            Shape::Discrete => vec![table(name).with("BETWEEN", "HOLD")],
            Shape::Extrapolate if last > 0 => {
                let inner = format!("{name}_inside");
                let slope = |at: usize| number((y[at + 1] - y[at]) / (x[at + 1] - x[at]));
                let below = format!("{} * min(0, x - {})", slope(0), number(x[0]));
                let above = format!("{} * max(0, x - {})", slope(last - 1), number(x[last]));
                let function = Element::new(HDPS, "FUNCTION", &self.span)
                    .with("NAME", name)
                    .with("TAKES", "x")
                    .with("IS", format!("{}(x) + {below} + {above}", identifier(&inner)));
                vec![table(&inner), function]
            }
            _ => vec![table(name)],
        }
    }
}

fn points(list: &Element) -> Read<Vec<f64>> {
    let separator = list.get("sep").filter(|it| !it.is_empty()).unwrap_or(",");
    let (text, span) = (list.text(), content_span(list));
    let items = text.trim().trim_end_matches(separator).split(separator);
    let is_gap = |item: &&str| item.trim().is_empty() && separator.trim().is_empty();
    let points = items.filter(|it| !is_gap(it)).map(|it| document::number(it, &span));
    match points.collect::<Read<Vec<_>>>()? {
        none if none.is_empty() => refuse(&span, "this list has no points", "add at least one"),
        points => Ok(points),
    }
}

fn spread(scale: &Element, count: usize) -> Read<Vec<f64>> {
    let end = |name| scale.require(name).and_then(|it| document::number(&it.value, &it.span));
    let (min, max, gaps) = (end("min")?, end("max")?, (count - 1).max(1) as f64);
    Ok((0..count).map(|at| min + (max - min) * at as f64 / gaps).collect())
}
