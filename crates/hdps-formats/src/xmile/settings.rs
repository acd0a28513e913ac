//! `sim_specs`: the times and the method of a run.

use hdps_xml::Element;

use super::document::{self, attribute, child, content_span, is_set_to, label};
use super::model::Model;
use super::spelling::number;
use super::{HDPS, Read, refuse};

pub struct Settings {
    pub start: f64,
    pub stop: f64,
    /// An expression that needs no brackets around it.
    pub dt: String,
    pub method: &'static str,
    /// Whether the model was written in Vensim, whose habits then settle what XMILE leaves open.
    pub is_from_vensim: bool,
    pub run: Element,
}

impl Settings {
    pub fn read(file: &Element, model: &Model) -> Read<Self> {
        let own = |scope: usize| model.scopes[scope].element.and_then(|it| child(it, "sim_specs"));
        let Some(specs) = own(0).or(child(file, "sim_specs")) else {
            let hint = "add <sim_specs><start>0</start><stop>10</stop><dt>1</dt></sim_specs>";
            return refuse(&file.span, "this file has no `sim_specs`", hint);
        };
        let settings = Self::of(specs, child(file, "header").unwrap_or(file))?;
        for specs in (1..model.scopes.len()).filter_map(own) {
            if Self::of(specs, file)?.timing() != settings.timing() {
                let message = "a module with `sim_specs` of its own is not supported";
                return refuse(&specs.span, message, "remove them, so that it runs with the rest");
            }
        }
        Ok(settings)
    }

    fn timing(&self) -> (f64, f64, &str, &str) {
        (self.start, self.stop, &self.dt, self.method)
    }

    fn of(specs: &Element, header: &Element) -> Read<Self> {
        if let Some(run_by) = attribute(specs, "run_by").filter(|it| it.value != "all") {
            let message = format!("running a model by {} is not supported", run_by.value);
            return refuse(&run_by.span, message, "remove run_by, to run the whole model");
        }
        let (start, stop) = (time(specs, "start")?, time(specs, "stop")?);
        if stop < start {
            return refuse(
                &specs.span,
                "the run stops before it starts",
                "check `start` and `stop`",
            );
        }
        let dt = child(specs, "dt").map_or(Ok("1".into()), step)?;
        let mut run = Element::new(HDPS, "RUN", &specs.span)
            .with("START", number(start))
            .with("STOP", number(stop))
            .with("SAVE_EVERY", save_interval(specs)?.unwrap_or_else(|| dt.clone()));
        if let Some(unit) = attribute(specs, "time_units") {
            run.set("UNIT", &unit.value);
        }
        if let Some(title) = label(header, "name") {
            run.set("DOC", title);
        }
        let is_from_vensim = label(header, "vendor").is_some_and(|it| it.contains("Ventana"));
        Ok(Self { start, stop, dt, method: method(specs)?, is_from_vensim, run })
    }
}

fn time(specs: &Element, name: &str) -> Read<f64> {
    let Some(element) = child(specs, name) else {
        let hint = format!("add <{name}> with a time");
        return refuse(&specs.span, format!("`sim_specs` needs a `{name}`"), hint);
    };
    document::number(&element.text(), &content_span(element))
}

fn step(element: &Element) -> Read<String> {
    let span = content_span(element);
    match document::number(&element.text(), &span)? {
        ..=0.0 => {
            refuse(&span, format!("`{}` must be above 0", element.name), "give a length of time")
        }
        it if is_set_to(element, "reciprocal", "true") => Ok(format!("(1 / {})", number(it))),
        it => Ok(number(it)),
    }
}

/// XMILE has no save interval, so each vendor has its own way to give one.
fn save_interval(specs: &Element) -> Read<Option<String>> {
    if let Some(interval) = attribute(specs, "save_interval") {
        let every = document::number(&interval.value, &interval.span)?;
        return Ok((every > 0.0).then(|| number(every)));
    }
    let names = ["save_interval", "save_step", "savestep"];
    names.iter().find_map(|name| child(specs, name)).map(step).transpose()
}

/// The first of the listed methods that we have, or else the fallback that XMILE names.
fn method(specs: &Element) -> Read<&'static str> {
    let Some(listed) = attribute(specs, "method") else { return Ok("EULER") };
    let names: Vec<_> = listed.value.split(',').map(|it| it.trim().to_uppercase()).collect();
    let exact = names.iter().find_map(|name| ["EULER", "RK4"].into_iter().find(|it| it == name));
    match exact {
        Some(method) => Ok(method),
        None if names.iter().any(|it| it == "RK2" || it == "RK45") => Ok("RK4"),
        None => {
            let message = format!("the integration method `{}` is not supported", listed.value);
            refuse(&listed.span, message, "use Euler or RK4")
        }
    }
}
