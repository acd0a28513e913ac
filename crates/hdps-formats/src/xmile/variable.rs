//! A stock, a flow, an auxiliary or a graphical function, as the file gives it.

use std::collections::BTreeMap;
use std::rc::Rc;

use hdps_xml::{Element, limits};

use super::curve::Curve;
use super::dimension::Dimension;
use super::document::{self, child, children, grandchildren, is_set_to};
use super::model::Model;
use super::syntax::{Equation, Expr};
use super::{Read, refuse};

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Stock,
    Flow,
    Auxiliary,
    /// A graphical function with no input of its own.
    Table,
}

pub struct Variable<'a> {
    pub element: &'a Element,
    /// The name that it is declared under.
    pub name: String,
    pub scope: usize,
    pub kind: Kind,
    pub dimensions: Vec<Rc<Dimension>>,
    pub equations: Members<Formula>,
    /// Vensim's active initial: what stocks see of it at the start.
    pub initial_equations: Members<Formula>,
    pub curves: Members<Rc<Curve>>,
    pub is_non_negative: bool,
}

#[derive(Clone)]
pub struct Formula {
    pub source: Rc<Equation>,
    pub expr: Rc<Expr>,
}

/// What is given for all of a variable, and for single members by their flat positions.
pub struct Members<T> {
    pub all: Option<T>,
    pub each: BTreeMap<usize, T>,
}

impl<T> Members<T> {
    fn none() -> Self {
        Self { all: None, each: BTreeMap::new() }
    }

    pub fn get(&self, member: Option<usize>) -> Option<&T> {
        member.and_then(|at| self.each.get(&at)).or(self.all.as_ref())
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.all.iter().chain(self.each.values())
    }

    pub fn is_empty(&self) -> bool {
        self.all.is_none() && self.each.is_empty()
    }
}

/// Options that change a result, each with what to do without it.
const UNSUPPORTED: [(&str, &str); 6] = [
    ("conveyor", "use a plain stock whose outflow is DELAY(inflow, transit_time)"),
    ("queue", "use a plain stock, or pipe this model to one of type QUEUE"),
    ("oven", "use a plain stock, or pipe this model to one of type DES"),
    ("leak", "use a plain stock, and an outflow that is a share of it"),
    ("overflow", "use a plain stock, and give the flow an equation"),
    ("multiplier", "use two flows, the second a multiple of the first"),
];

impl<'a> Variable<'a> {
    pub fn read(element: &'a Element, name: String, scope: usize, model: &Model) -> Read<Self> {
        refuse_unsupported(element, &name)?;
        let kind = match element.name.as_str() {
            "stock" => Kind::Stock,
            "flow" => Kind::Flow,
            "gf" => Kind::Table,
            _ => Kind::Auxiliary,
        };
        let dimensions = grandchildren(element, "dimensions").map(|dim| {
            let name = dim.require("name")?;
            model.require_dimension(&name.value, &name.span)
        });
        let mut this = Self {
            element,
            name,
            scope,
            kind,
            dimensions: dimensions.collect::<Read<_>>()?,
            equations: Members::none(),
            initial_equations: Members::none(),
            curves: Members::none(),
            is_non_negative: false,
        };
        if this.size() as u64 > limits::ARRAY_SIZE.get() {
            return Err(limits::ARRAY_SIZE.exceeded("the array's size").or_at(&element.span));
        }
        this.read_part(element, None)?;
        let whole = document::option(element, "non_negative")?;
        let whole = whole.map_or_else(|| model.is_non_negative(&element.name, scope), Ok)?;
        let mut agreed = None;
        for part in children(element, "element") {
            refuse_unsupported(part, &this.name)?;
            let own = document::option(part, "non_negative")?.unwrap_or(whole);
            let has_flows = child(part, "inflow").or(child(part, "outflow")).is_some();
            if *agreed.get_or_insert(own) != own || has_flows {
                let message =
                    "an `element` with flows or `non_negative` of its own is not supported";
                return refuse(&part.span, message, "give them once, for the whole array");
            }
            for member in this.members_of(part, model)? {
                this.read_part(part, Some(member))?;
            }
        }
        this.is_non_negative = agreed.unwrap_or(whole) && matches!(kind, Kind::Stock | Kind::Flow);
        if kind == Kind::Auxiliary && this.equations.is_empty() && !this.curves.is_empty() {
            this.kind = Kind::Table;
        }
        Ok(this)
    }

    pub fn size(&self) -> usize {
        self.dimensions.iter().fold(1, |size, it| size.saturating_mul(it.size))
    }

    fn read_part(&mut self, part: &Element, member: Option<usize>) -> Read<()> {
        let size = self.size();
        let both = [("eqn", &mut self.equations), ("init_eqn", &mut self.initial_equations)];
        for (name, members) in both {
            let Some(element) = child(part, name) else { continue };
            let source = Rc::new(Equation::of(element));
            let formula = |expr: Expr| Formula { source: source.clone(), expr: expr.into() };
            let mut list: Vec<_> = source.parse()?.into_iter().map(formula).collect();
            match (list.len(), member) {
                (0, _) => {}
                (1, None) => members.all = list.pop(),
                (1, Some(at)) => members.each.extend(list.pop().map(|it| (at, it))),
                (count, None) if count == size => members.each.extend((0..).zip(list)),
                (count, _) => {
                    let wanted = if member.is_some() { 1 } else { size };
                    let message =
                        format!("this equation lists {count} values, in place of {wanted}");
                    let hint = "give one value, or one for each member; decimals follow a point";
                    return refuse(&source.span, message, hint);
                }
            }
        }
        let is_curve = part.name == "gf" && child(part, "element").is_none();
        let has_points = self.kind == Kind::Table && child(part, "ypts").is_some();
        if let Some(gf) = child(part, "gf").or((is_curve || has_points).then_some(part)) {
            let curve = Rc::new(Curve::read(gf)?);
            match member {
                Some(at) => _ = self.curves.each.insert(at, curve),
                None => self.curves.all = Some(curve),
            }
        }
        Ok(())
    }

    /// The flat positions that an `element` stands for. A dimension's name stands for its members.
    fn members_of(&self, part: &Element, model: &Model) -> Read<Vec<usize>> {
        let subscript = part.require("subscript")?;
        let mut is_quoted = false;
        let separates = |c: char| {
            is_quoted ^= c == '"';
            c == ',' && !is_quoted
        };
        let written: Vec<_> = subscript.value.split(separates).map(str::trim).collect();
        if written.len() != self.dimensions.len() {
            let (name, count) = (&self.name, self.dimensions.len());
            let message = format!("`{name}` has {count} dimensions, not {}", written.len());
            return refuse(&subscript.span, message, "give one member for each dimension");
        }
        let mut flat = vec![0];
        for (name, dimension) in written.into_iter().zip(&self.dimensions) {
            let several = || match model.dimension(name)? {
                whole if Rc::ptr_eq(&whole, dimension) => Some((0..whole.size).collect()),
                some => some.positions_in(dimension)?.into_iter().collect(),
            };
            let Some(positions) = dimension.find_written(name).map(|at| vec![at]).or_else(several)
            else {
                let message = format!("`{}` has no member `{name}`", dimension.name);
                return refuse(&subscript.span, message, dimension.suggest(name));
            };
            let within = |outer: usize| positions.iter().map(move |at| outer * dimension.size + at);
            flat = flat.into_iter().flat_map(within).collect();
        }
        Ok(flat)
    }
}

fn refuse_unsupported(element: &Element, name: &str) -> Read<()> {
    for (option, hint) in UNSUPPORTED {
        if let Some(it) = child(element, option).filter(|it| it.text().trim() != "false") {
            return refuse(
                &it.span,
                format!("`{name}`: XMILE's `{option}` is not supported"),
                hint,
            );
        }
    }
    let mut events = grandchildren(element, "event_poster").flat_map(Element::elements);
    match events.find(|it| is_set_to(it, "sim_action", "stop")) {
        Some(event) => {
            let message = format!("`{name}`: an event_poster that stops the run is not supported");
            refuse(&event.span, message, "remove it, and give the host an EVENT with WHEN and STOP")
        }
        None => Ok(()),
    }
}
