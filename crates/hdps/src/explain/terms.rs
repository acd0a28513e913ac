//! What an expression depends on, and in which direction.

mod operators;

use hdps_expr::{Expr, Fold, NameId, Place, Slot, Value};
use hdps_kernel::program::Role;
use hdps_tape::Range;

use super::Sign;
use super::draft::Draft;

/// Deeper calls and expressions are still searched for causes, but give no signs.
const DEEPEST_CALL: usize = 6;
const DEEPEST_TERM: usize = 64;

#[derive(Clone, Debug)]
pub struct Term {
    /// Nodes, each with what more of it does to the term.
    pub causes: Vec<(usize, Sign)>,
    pub range: Range,
    /// Where the instances are that it gives, if that is known.
    pub sites: Option<Vec<usize>>,
}

/// Where an expression stands.
pub struct Frame {
    pub site: usize,
    pub locals: Vec<Term>,
}

impl Term {
    pub fn within(range: Range) -> Self {
        Self { causes: Vec::new(), range, sites: None }
    }

    pub fn of(node: usize, range: Range) -> Self {
        Self { causes: vec![(node, Sign::Positive)], range, sites: None }
    }

    pub fn at(sites: Vec<usize>) -> Self {
        Self { sites: Some(sites), ..Self::within(Range::ANY) }
    }

    /// Also depends on what `part` does, which acts on it with this sign.
    pub fn with(mut self, part: Self, sign: Sign) -> Self {
        self.causes.extend(part.causes.into_iter().map(|it| (it.0, it.1.then(sign))));
        self
    }

    /// Any one of the terms.
    pub fn either(terms: Vec<Self>) -> Self {
        let both = |mut a: Self, mut b: Self| {
            a.sites = a.sites.zip(b.sites.take()).map(|(a, b)| [a, b].concat());
            Self { range: a.range.or(b.range), ..a }.with(b, Sign::Positive)
        };
        terms.into_iter().reduce(both).unwrap_or(Self::within(Range::ANY))
    }

    /// Depends on the parts in a way that has no sign.
    pub fn unsigned(range: Range, parts: Vec<Self>) -> Self {
        parts.into_iter().fold(Self::within(range), |whole, it| whole.with(it, Sign::Unknown))
    }

    /// With each cause once, so that a local that is used often does not multiply them.
    fn tidied(mut self) -> Self {
        self.causes.sort_unstable_by_key(|it| it.0);
        self.causes.dedup_by(|later, first| {
            first.1 = if later.0 == first.0 { first.1.beside(later.1) } else { first.1 };
            later.0 == first.0
        });
        self
    }
}

impl Frame {
    pub fn new(site: usize) -> Self {
        Self { site, locals: Vec::new() }
    }

    pub fn set(&mut self, local: u32, term: Term) {
        let size = self.locals.len().max(local as usize + 1);
        self.locals.resize(size, Term::within(Range::ANY));
        self.locals[local as usize] = term.tidied();
    }

    pub fn get(&self, local: u32) -> Term {
        self.locals.get(local as usize).cloned().unwrap_or(Term::within(Range::ANY))
    }
}

impl Draft<'_, '_> {
    pub fn term(&mut self, frame: &mut Frame, expr: &Expr) -> Term {
        if self.depth == DEEPEST_TERM {
            return self.mentions(frame, expr);
        }
        self.depth += 1;
        let term = self.term_by_form(frame, expr);
        self.depth -= 1;
        term
    }

    fn terms(&mut self, frame: &mut Frame, all: &[Expr]) -> Vec<Term> {
        all.iter().map(|it| self.term(frame, it)).collect()
    }

    fn term_by_form(&mut self, frame: &mut Frame, expr: &Expr) -> Term {
        let site = frame.site;
        match expr {
            Expr::Number(number) => Term::within(Range::point(*number)),
            Expr::Constant(value) => {
                let numbers = value.leaves().into_iter().map(|it| it.number().unwrap_or(f64::NAN));
                Term::within(Range::around(numbers))
            }
            Expr::Local(local) => frame.get(*local),
            Expr::Load(place) => self.read(&self.locate(site, *place)),
            Expr::Stamp(place) => {
                Term::unsigned(Range::POSITIVE, vec![self.read(&self.locate(site, *place))])
            }
            Expr::Time => {
                let now = self.simulation.now(self.simulation.root());
                Term::within(Range { low: now.min(0.0), ..Range::ANY })
            }
            Expr::This => Term::at(vec![site]),
            Expr::Parent if self.has_moves => Term::within(Range::ANY),
            Expr::Parent => Term::at(self.sites[site].parents.iter().map(|it| it.0).collect()),
            Expr::Sender => Term::within(Range::ANY),
            Expr::MemberIndex => Term::within(Range { low: 1.0, ..Range::ANY }),
            Expr::Roster(id) => {
                let is_meant = |&it: &usize| self.blueprint(it).lineage.contains(id);
                let sites: Vec<_> = (0..self.sites.len()).filter(is_meant).collect();
                let holders = sites.iter().flat_map(|&it| self.holders(it)).collect::<Vec<_>>();
                Term::at(sites).with(self.read(&holders), Sign::Positive)
            }
            Expr::Member(of, name) => {
                let of = self.term(frame, of);
                self.member(&of, *name).with(of, Sign::Unknown)
            }
            Expr::Element(of, indices) => {
                let indices = Term::either(self.terms(frame, indices));
                self.term(frame, of).with(indices, Sign::Unknown)
            }
            Expr::List(items) => Term::either(self.terms(frame, items)),
            Expr::Unary(op, a) => operators::unary(*op, self.term(frame, a)),
            Expr::Binary(op, both) => {
                operators::binary(*op, self.term(frame, &both[0]), self.term(frame, &both[1]))
            }
            Expr::Run(first, rest) => {
                let first = self.term(frame, first);
                rest.iter().fold(first, |a, (op, b)| operators::binary(*op, a, self.term(frame, b)))
            }
            Expr::And(all) | Expr::Or(all) => operators::fold(Fold::All, self.terms(frame, all)),
            Expr::If(three) => {
                let [test, a, b] = three.each_ref().map(|it| self.term(frame, it));
                let sign = Sign::of(test.range).then(Sign::of(a.range.minus(b.range)));
                Term::either(vec![a, b]).with(test, sign)
            }
            Expr::IfError(both) => Term::either(self.terms(frame, &**both)),
            Expr::Exists(a) => Term::unsigned(Range::TRUTH, vec![self.term(frame, a)]),
            Expr::Fold(fold, all) => operators::fold(*fold, self.terms(frame, all)),
            Expr::Generator(generator) => {
                let mut scope = Vec::new();
                for it in &generator.loops {
                    let over = self.term(frame, &it.over);
                    frame.set(it.local, over.clone());
                    // The numbers in an array count only where they are used.
                    scope.push(match it.over {
                        Expr::Load(place) => self.extent(site, place),
                        _ => over,
                    });
                    scope.extend(it.filter.as_ref().map(|it| self.term(frame, it)));
                }
                self.term(frame, &generator.item).with(Term::either(scope), Sign::Unknown)
            }
            Expr::Let(first, parts) => {
                let (body, values) = parts.split_last().expect("a Let has a body");
                for (local, value) in (*first..).zip(values) {
                    let term = self.term(frame, value);
                    frame.set(local, term);
                }
                self.term(frame, body)
            }
            Expr::Call(place, arguments) => {
                let arguments = self.terms(frame, arguments);
                let functions = self.locate(site, *place).into_iter();
                Term::either(functions.map(|it| self.call(it, &arguments)).collect())
            }
            Expr::Lookup(place, point) => {
                let point = self.term(frame, point);
                let tables = self.locate(site, *place).into_iter();
                Term::either(tables.map(|it| self.look_up(it, point.clone())).collect())
            }
            Expr::Library(_, all) | Expr::Draw(_, all) => {
                Term::unsigned(Range::ANY, self.terms(frame, all))
            }
            Expr::Deep(a) => self.term(frame, a),
            Expr::Total(total) => self.term(frame, &total.expr),
        }
    }

    /// The slots that hold a site's instances.
    pub fn holders(&self, site: usize) -> Vec<(usize, Slot)> {
        self.sites[site].parents.iter().filter_map(|it| Some((it.0, it.1?))).collect()
    }

    pub fn read(&mut self, slots: &[(usize, Slot)]) -> Term {
        let each = |&(site, slot): &(usize, Slot)| {
            let node = self.slot_node(site, slot);
            let role = self.blueprint(site).declaration(slot).role;
            if !matches!(role, Role::Child | Role::Group) {
                return Term::of(node, self.range(site, slot));
            }
            let held = self.sites[site].children.iter().filter(|it| it.0 == Some(slot));
            let is_settled = !self.has_moves || role == Role::Child;
            Term {
                sites: is_settled.then(|| held.map(|it| it.1).collect()),
                ..Term::of(node, Range::ANY)
            }
        };
        Term::either(slots.iter().map(each).collect())
    }

    pub fn member(&mut self, of: &Term, name: NameId) -> Term {
        let slot_in = |site| Some((site, *self.blueprint(site).slots.get(&name)?));
        let slots: Vec<_> = self.sites_of(of).into_iter().filter_map(slot_in).collect();
        self.read(&slots)
    }

    /// What decides how many items the list at a place has.
    fn extent(&mut self, site: usize, place: Place) -> Term {
        let mut parts = Vec::new();
        for (site, slot) in self.locate(site, place) {
            let declaration = self.blueprint(site).declaration(slot);
            match &declaration.over.dimensions[..] {
                [] => parts.push(self.read(&[(site, slot)])),
                all => {
                    parts.extend(all.iter().map(|it| self.term(&mut Frame::new(site), &it.expr)))
                }
            }
        }
        Term::either(parts)
    }

    fn call(&mut self, function: (usize, Slot), arguments: &[Term]) -> Term {
        let (site, slot) = function;
        let is_followed = self.calls.len() < DEEPEST_CALL && !self.calls.contains(&function);
        let body = self.blueprint(site).declaration(slot).source.as_ref();
        let Some(body) = body.filter(|_| is_followed) else {
            let own = Term::of(self.slot_node(site, slot), Range::ANY);
            return Term::unsigned(Range::ANY, [arguments, &[own]].concat());
        };
        self.calls.push(function);
        let term = self.term(&mut Frame { site, locals: arguments.to_vec() }, &body.code.expr);
        self.calls.pop();
        term.tidied()
    }

    fn look_up(&mut self, (site, slot): (usize, Slot), point: Term) -> Term {
        let (mut heights, mut rises) = (Vec::new(), Vec::new());
        for &me in &self.sites[site].instances {
            if let Ok(Value::Curve(curve)) = self.simulation.read(me, slot) {
                heights.extend(&curve.y);
                rises.extend(curve.y.windows(2).map(|it| it[1] - it[0]));
            }
        }
        let slopes = Range::around(rises.iter().copied());
        let turns = !rises.is_empty() && slopes.low < 0.0 && slopes.high > 0.0;
        let table = Term::of(self.slot_node(site, slot), Range::around(heights));
        table.with(point, if turns { Sign::Mixed } else { Sign::of(slopes) })
    }

    /// All that an expression reads, found without recursion.
    fn mentions(&mut self, frame: &Frame, expr: &Expr) -> Term {
        let mut parts = Vec::new();
        expr.walk(&mut |it| match it {
            Expr::Local(local) => parts.push(frame.get(*local)),
            Expr::Member(_, name) => parts.push(self.member(&Term::within(Range::ANY), *name)),
            Expr::Load(place)
            | Expr::Stamp(place)
            | Expr::Call(place, _)
            | Expr::Lookup(place, _) => {
                for (site, slot) in self.locate(frame.site, *place) {
                    parts.push(Term::of(self.slot_node(site, slot), Range::ANY));
                }
            }
            _ => {}
        });
        Term::unsigned(Range::ANY, parts)
    }
}
