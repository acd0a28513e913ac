//! The type TSP by local search, in place of the integer program that its stylesheet writes.

mod search;

use hdps_plugin::{Declarer, Element, Error, Event, Input, Output, Paradigm, Result, Run};

struct Tour {
    element: Element,
    distance: Input,
    position: Output,
    leg: Output,
    status: Output,
}

impl Paradigm for Tour {
    type State = ();

    const REPLACES_STYLESHEET: bool = true;

    fn define(model: &mut Declarer) -> Result<Self> {
        let mut tours = model.children(Element::BODY);
        tours.retain(|&it| model.namespace(it) == "urn:TSP" && model.name(it) == "TOUR");
        let [element] = tours[..] else {
            return Err(Error::new("a TSP has exactly one TOUR")
                .hint("give each tour a definition of its own")
                .at(tours.last().copied().unwrap_or(Element::BODY), None));
        };
        let cities = model.attribute(element, "CITIES").unwrap_or_default();
        let pairs = format!("from in {cities}, to in {cities}");
        let [name, distance] =
            ["NAME", "DISTANCE"].map(|it| model.attribute(element, it).unwrap_or_default());
        let name = name.trim();
        // As under LP, the tour holds until the next EVAL, and its length follows the distances.
        model.formula(
            element,
            Some("length"),
            None,
            &format!("sum(`{name}.distance` * `{name}.leg`)"),
        );
        model.event("EVAL");
        Ok(Self {
            element,
            distance: model.formula(element, Some("distance"), Some(&pairs), &distance),
            position: model.output(element, Some("position"), Some(&cities), None),
            leg: model.output(element, Some("leg"), Some(&pairs), None),
            status: model.output(Element::BODY, Some("status"), None, Some("'unsolved'")),
        })
    }

    fn handle(&self, run: &mut Run, _: &mut (), _: Event) -> Result<()> {
        let distances = run.numbers(self.distance)?;
        let count = distances.len().isqrt();
        if !distances.iter().map(|it| it.abs()).sum::<f64>().is_finite() {
            return Err(Error::new("the distances are too large to add up")
                .at(self.element, Some("DISTANCE")));
        }
        let order = search::short_tour(&distances, &|| run.check().is_err());
        let (mut positions, mut legs) = (vec![0.0; count], vec![0.0; count * count]);
        for (at, &city) in order.iter().enumerate() {
            let next = order[(at + 1) % count];
            positions[city] = at as f64 + 1.0;
            legs[city * count + next] = f64::from(next != city);
        }
        run.set_numbers(self.position, &positions)?;
        run.set_numbers(self.leg, &legs)?;
        run.set_text(self.status, "feasible")
    }
}

hdps_plugin::export!(paradigm Tour, implements "TSP");
