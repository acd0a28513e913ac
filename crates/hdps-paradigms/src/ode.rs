//! Differential equations. The kernel couples the states; this module names the methods.

use hdps_kernel::compile::Declarer;
use hdps_kernel::program::Method;
use hdps_kernel::{Implementation, Plain};
use hdps_solvers::ode::{self, start};
use hdps_xml::{Diagnostic, ElementSpec};

const NAMESPACE: &str = "urn:ODE";

pub const VOCABULARY: &[ElementSpec] = &[
    ElementSpec::new(NAMESPACE, "MODEL", &[], &["METHOD", "STEP", "TOLERANCE", "SWITCHES"]),
    ElementSpec::new(NAMESPACE, "STATE", &["NAME", "INITIAL"], &["RATE", "OVER", "DOC", "UNIT"]),
];

const AUTO: Method = Method {
    name: "AUTO",
    start: |it| start(ode::Method::Auto, it),
    fixed_step: false,
    straight: false,
    rank: 1,
};

const METHODS: [Method; 5] = [
    AUTO,
    Method { name: "RK45", start: |it| start(ode::Method::Rk45, it), rank: 0, ..AUTO },
    Method { name: "BDF", start: |it| start(ode::Method::Bdf, it), rank: 2, ..AUTO },
    Method {
        name: "EULER",
        start: |it| start(ode::Method::Euler, it),
        fixed_step: true,
        straight: true,
        ..AUTO
    },
    Method { name: "RK4", start: |it| start(ode::Method::Rk4, it), fixed_step: true, ..AUTO },
];

pub fn declare(declarer: &mut Declarer) -> Box<dyn Implementation> {
    for state in declarer.elements() {
        let rate = declarer.expression(state, "RATE");
        declarer.state(state, state.attribute("INITIAL"), rate.as_ref());
    }
    let body = &declarer.definition().body;
    let method = declarer.keyword(body, "METHOD", &METHODS.map(|it| (it.name, it))).unwrap_or(AUTO);
    let exact_switches =
        declarer.keyword(body, "SWITCHES", &[("EXACT", true), ("GRID", false)]).unwrap_or(true);
    let (step, tolerance) = (body.attribute("STEP"), body.attribute("TOLERANCE"));
    if method.fixed_step && step.is_none() {
        declarer.report(
            Diagnostic::at(&body.span, format!("{} needs a STEP", method.name))
                .hint("add STEP=\"0.25\", say"),
        );
    }
    if let Some(tolerance) = tolerance.filter(|_| method.fixed_step) {
        let message = format!("TOLERANCE has no effect on {}, whose step is fixed", method.name);
        declarer.report(
            Diagnostic::at(&tolerance.span, message)
                .hint("remove it, or use METHOD=\"AUTO\"")
                .warning(),
        );
    }
    if let Some(switches) =
        body.attribute("SWITCHES").filter(|_| !exact_switches && !method.fixed_step)
    {
        let message = format!("{} has no grid", method.name);
        declarer.report(
            Diagnostic::at(&switches.span, message)
                .hint("SWITCHES=\"GRID\" goes with EULER or RK4"),
        );
    }
    declarer.integrate(method, step, tolerance, exact_switches);
    Box::new(Plain)
}
