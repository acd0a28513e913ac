//! Subscripts, and the functions that fold an array.
//!
//! Every expression gives one number, for the indices in force. A fold adds an index for each
//! wildcard that it meets.

use std::ops::Range;
use std::rc::Rc;

use super::{Translator, indexed};
use crate::xmile::Read;
use crate::xmile::curve::Curve;
use crate::xmile::dimension::Dimension;
use crate::xmile::spelling::{identifier, numbers};
use crate::xmile::syntax::{Expr, Form, Subscript};
use crate::xmile::variable::{Kind, Variable};

#[derive(Clone)]
pub struct Axis {
    pub dimension: Rc<Dimension>,
    pub at: At,
}

#[derive(Clone)]
pub enum At {
    /// In the equation of one member.
    Fixed(usize),
    Index(String),
}

#[derive(Clone, Copy)]
pub struct Fold {
    /// The first of the axes that it added.
    first: usize,
    /// Whether an array with no subscripts means all of it, even along the variable's own axes.
    pub takes_whole_arrays: bool,
    /// The most of its axes that one array has.
    widest: usize,
}

/// An expression, and the axes along which a fold takes it.
pub struct Folded {
    pub value: String,
    pub axes: Vec<Axis>,
}

/// One subscript, worked out.
pub struct Pick {
    key: String,
    pub position: String,
    /// The test that it lies in the array, if it may not.
    guard: Option<String>,
}

impl Axis {
    pub fn new(dimension: Rc<Dimension>, depth: usize) -> Self {
        Self { dimension, at: At::Index(format!("_i{}", depth + 1)) }
    }

    pub fn key(&self) -> String {
        match &self.at {
            At::Fixed(position) => self.dimension.key(*position),
            At::Index(index) => index.clone(),
        }
    }

    pub fn position(&self) -> String {
        match &self.at {
            At::Fixed(position) => (position + 1).to_string(),
            At::Index(index) => self.dimension.position_of(index),
        }
    }

    /// The member of the same name in another dimension, or if they share none, of the same number.
    fn pick_in(&self, other: &Rc<Dimension>) -> Pick {
        if Rc::ptr_eq(&self.dimension, other) {
            return Pick { key: self.key(), position: self.position(), guard: None };
        }
        match (self.dimension.positions_in(other), &self.at) {
            (Some(positions), At::Fixed(at)) => Pick::fixed(positions[*at], other),
            (None, At::Fixed(at)) => Pick::fixed(Some(*at), other),
            (None, At::Index(_)) => Pick::computed(self.position(), other, other.size),
            (Some(positions), At::Index(_)) => {
                let listed: Vec<_> =
                    positions.iter().map(|it| it.map_or(0.0, |at| at as f64 + 1.0)).collect();
                let position = format!("choose({}, {})", self.position(), numbers(&listed));
                Pick::computed(position, other, other.size)
            }
        }
    }
}

impl Pick {
    fn fixed(position: Option<usize>, dimension: &Dimension) -> Self {
        let inside = position.filter(|&at| at < dimension.size);
        let (at, guard) = (inside.unwrap_or(0), inside.is_none().then(|| "0".into()));
        Self { key: dimension.key(at), position: (at + 1).to_string(), guard }
    }

    fn computed(position: String, dimension: &Dimension, last: usize) -> Self {
        let guard = Some(format!("{position} ge 1 and {position} le {last}"));
        Self { key: dimension.key_at(&position), position, guard }
    }
}

/// XMILE gives 0 for a member that an array does not have.
pub fn guarded(picks: &[Pick], value: String) -> String {
    let guards: Vec<_> = picks.iter().filter_map(|it| it.guard.as_deref()).collect();
    if guards.is_empty() { value } else { format!("if({}, {value}, 0)", guards.join(" and ")) }
}

/// The clauses of an `OVER`, and the indices that they name.
pub fn clauses(axes: &[Axis]) -> (Vec<String>, Vec<String>) {
    let named = axes.iter().filter(|it| matches!(it.at, At::Index(_)));
    named.map(|it| (format!("{} in {}", it.key(), it.dimension.set), it.key())).unzip()
}

/// The position in row-major order, from each dimension's position and size.
pub fn flat_position(positions: impl Iterator<Item = (String, usize)>) -> String {
    let inner = |(outer, _), (position, size)| (format!("({outer} - 1) * {size} + {position}"), 0);
    positions.reduce(inner).map_or("1".into(), |it| it.0)
}

impl Translator<'_> {
    /// A variable that is named outside an equation, as a stock's flow is.
    pub(super) fn whole(&mut self, id: usize) -> Read<String> {
        let equation = self.here.equation.take();
        let value = self.reference(id, &[], &(0..0));
        self.here.equation = equation;
        value
    }

    pub(super) fn reference(
        &mut self,
        id: usize,
        subscripts: &[Subscript],
        range: &Range<usize>,
    ) -> Read<String> {
        let variable = self.model.variables[id].clone();
        if variable.kind == Kind::Table {
            return self.curve_point(&variable, subscripts, range);
        }
        let picks = self.picks(&variable.name, &variable.dimensions, subscripts, range)?;
        let mut keys = self.caller_indices(&variable);
        keys.extend(picks.iter().map(|it| it.key.clone()));
        Ok(guarded(&picks, indexed(&identifier(&self.name_to_read(id)), &keys)))
    }

    fn caller_indices(&self, variable: &Variable) -> Vec<String> {
        self.calls.get(&variable.scope).map_or_else(Vec::new, |it| clauses(&it.axes).1)
    }

    /// A graphical function is also the array of its y values.
    fn curve_point(
        &mut self,
        table: &Variable,
        subscripts: &[Subscript],
        range: &Range<usize>,
    ) -> Read<String> {
        let is_array =
            !subscripts.is_empty() || self.here.fold.is_some_and(|it| it.takes_whole_arrays);
        match table.curves.all.as_deref() {
            Some(Curve::Points(points)) if is_array && table.dimensions.is_empty() => {
                let dimension = Rc::new(Dimension::numbered(points.y.len()));
                let picks = self.picks(&table.name, &[dimension], subscripts, range)?;
                Ok(guarded(&picks, format!("[{}][{}]", numbers(&points.y), picks[0].key)))
            }
            _ => {
                let message =
                    format!("`{}` is a graphical function, so it needs an input", table.name);
                self.refuse(range, message, "write LOOKUP(function, input)")
            }
        }
    }

    /// `array(n)`: the member at a position in row-major order.
    pub(super) fn flat_member(&mut self, id: usize, position: &Expr) -> Read<String> {
        let variable = self.model.variables[id].clone();
        let position = format!("int({})", self.shared(position)?);
        let pick = Pick::computed(position, &Dimension::default(), variable.size());
        let array = indexed(&identifier(&self.name_to_read(id)), &self.caller_indices(&variable));
        let value = format!("flatten({array})[{}]", pick.key);
        Ok(guarded(&[pick], value))
    }

    pub(super) fn picks(
        &mut self,
        array: &str,
        dimensions: &[Rc<Dimension>],
        subscripts: &[Subscript],
        range: &Range<usize>,
    ) -> Read<Vec<Pick>> {
        if !subscripts.is_empty() && subscripts.len() != dimensions.len() {
            let message =
                format!("`{array}` has {} dimensions, not {}", dimensions.len(), subscripts.len());
            return self.refuse(range, message, "give one subscript for each dimension");
        }
        let mut order: Vec<_> = dimensions.iter().enumerate().collect();
        if self.here.is_transposed {
            order.reverse();
        }
        let (mut picks, mut used) = (Vec::new(), Vec::new());
        for (at, dimension) in order {
            match self.pick(dimension, subscripts.get(at), &mut used, range)? {
                Some(pick) => picks.push(pick),
                None => {
                    let owner = &self.model.variables[self.here.variable].name;
                    let message = format!(
                        "`{array}` is an array over `{}`, and `{owner}` is not",
                        dimension.name
                    );
                    return self.refuse(
                        range,
                        message,
                        "name one member, or use a function such as SUM",
                    );
                }
            }
        }
        if self.here.is_transposed {
            picks.reverse();
        }
        if let Some(fold) = &mut self.here.fold {
            fold.widest = fold.widest.max(used.iter().filter(|&&at| at >= fold.first).count());
        }
        Ok(picks)
    }

    /// `used` lists the axes that the array's other subscripts have taken.
    fn pick(
        &mut self,
        dimension: &Rc<Dimension>,
        subscript: Option<&Subscript>,
        used: &mut Vec<usize>,
        range: &Range<usize>,
    ) -> Read<Option<Pick>> {
        let axis = match subscript {
            None if !self.here.fold.is_some_and(|it| it.takes_whole_arrays) => {
                self.own_axis(dimension, used).or_else(|| self.folded_axis(dimension, used))
            }
            None => self.folded_axis(dimension, used),
            Some(Subscript::All(part)) => {
                let part = part.as_ref().map(|it| self.model.require_dimension(it, self.span()));
                let part = part.transpose()?.unwrap_or_else(|| dimension.clone());
                self.folded_axis(&part, used).or_else(|| self.own_axis(&part, used))
            }
            Some(Subscript::Own(number)) => {
                let at = number.checked_sub(1).and_then(|it| self.here.own.clone().nth(it));
                if at.is_none() {
                    let message = format!("this variable has no dimension number {number}");
                    return self.refuse(range, message, "@1 is its first dimension");
                }
                at
            }
            Some(Subscript::Range(first, last)) => {
                return self.pick_in_range(dimension, [first, last], used);
            }
            Some(Subscript::At(expr)) => {
                if let Some(position) = self.fixed_position(dimension, expr) {
                    return Ok(Some(Pick::fixed(position, dimension)));
                }
                let Some(named) = self.dimension_named(expr) else {
                    return self.pick_computed(dimension, expr).map(Some);
                };
                let again = self.own_axes(&named).next();
                let unused = self.own_axes(&named).find(|it| !used.contains(it));
                unused.or(again).or_else(|| self.folded_axis(&named, used))
            }
        };
        used.extend(axis);
        Ok(axis.map(|at| self.here.axes[at].pick_in(dimension)))
    }

    fn pick_computed(&mut self, dimension: &Dimension, expr: &Expr) -> Read<Pick> {
        if let Form::Name(name, _) = &expr.form
            && self.variable(name).is_none()
            && self.argument(name).is_none()
            && !self.takes_no_arguments(name)
            && !name.contains('.')
        {
            let message = format!("`{}` has no member `{name}`", dimension.name);
            return self.refuse(&expr.range, message, dimension.suggest(name));
        }
        let position = format!("int({})", self.bare(expr)?);
        Ok(Pick::computed(self.share(position)?, dimension, dimension.size))
    }

    fn pick_in_range(
        &mut self,
        dimension: &Rc<Dimension>,
        ends: [&Expr; 2],
        used: &mut Vec<usize>,
    ) -> Read<Option<Pick>> {
        let [first, last] = ends.map(|end| self.fixed_position(dimension, end).flatten());
        let Some((first, last)) =
            first.zip(last).filter(|it| it.0 <= it.1 && it.1 < dimension.size)
        else {
            let message =
                format!("a range must run from one member of `{}` to a later one", dimension.name);
            let hint =
                "give each end as a member's name or number; computed ends are not supported";
            return self.refuse(&(ends[0].range.start..ends[1].range.end), message, hint);
        };
        let axis = self.folded_axis(&Rc::new(Dimension::numbered(last - first + 1)), used);
        let Some(axis) = axis.or_else(|| self.here.own.clone().find(|it| !used.contains(it)))
        else {
            return Ok(None);
        };
        used.push(axis);
        let position = format!("({} + {first})", self.here.axes[axis].position());
        Ok(Some(Pick::computed(position, dimension, last + 1)))
    }

    /// The position that a number or a member's name gives, which is none for one before the first.
    fn fixed_position(&self, dimension: &Dimension, expr: &Expr) -> Option<Option<usize>> {
        match &expr.form {
            Form::Number(number) => {
                Some(dimension.find(&number.to_string()).or((*number as usize).checked_sub(1)))
            }
            Form::Name(name, subscripts) if subscripts.is_empty() => {
                let qualified = || {
                    let (owner, member) = name.split_once('.')?;
                    self.model.dimension(owner).and(dimension.find(member))
                };
                dimension.find(name).or_else(qualified).map(Some)
            }
            _ => None,
        }
    }

    pub(super) fn dimension_named(&self, expr: &Expr) -> Option<Rc<Dimension>> {
        match &expr.form {
            Form::Name(name, subscripts) if subscripts.is_empty() => self.model.dimension(name),
            _ => None,
        }
    }

    /// The value of `Region`, which is the present position, or of `Region.North`.
    pub(super) fn position_named(
        &mut self,
        name: &str,
        range: &Range<usize>,
    ) -> Read<Option<String>> {
        if let Some(dimension) = self.model.dimension(name) {
            let own = self.own_axes(&dimension).next();
            let Some(at) = own.or_else(|| self.folded_axis(&dimension, &[])) else {
                let message = format!("this variable is not an array over `{name}`");
                return self.refuse(range, message, format!("name a member, as in {name}.first"));
            };
            return Ok(Some(self.here.axes[at].position()));
        }
        let qualified =
            name.split_once('.').and_then(|it| Some((self.model.dimension(it.0)?, it.1)));
        let Some((dimension, member)) = qualified else {
            let mut own = self.here.axes[self.here.own.clone()].iter();
            return Ok(own.find_map(|it| it.dimension.find(name)).map(|at| (at + 1).to_string()));
        };
        match dimension.find_written(member) {
            Some(at) => Ok(Some((at + 1).to_string())),
            None => {
                let message = format!("`{}` has no member `{member}`", dimension.name);
                self.refuse(range, message, dimension.suggest(member))
            }
        }
    }

    fn own_axes(&self, dimension: &Rc<Dimension>) -> impl Iterator<Item = usize> {
        self.here.own.clone().filter(|&at| Rc::ptr_eq(&self.here.axes[at].dimension, dimension))
    }

    /// One of the variable's own axes over this dimension, or else over a part of it.
    fn own_axis(&self, dimension: &Rc<Dimension>, used: &[usize]) -> Option<usize> {
        let parts =
            self.here.own.clone().filter(|&at| self.here.axes[at].dimension.is_part_of(dimension));
        self.own_axes(dimension).chain(parts).find(|at| !used.contains(at))
    }

    /// The open fold's axis over this dimension. Arrays in one fold share it.
    fn folded_axis(&mut self, dimension: &Rc<Dimension>, used: &[usize]) -> Option<usize> {
        let (first, axes) = (self.here.fold?.first, &mut self.here.axes);
        let is_free = |at: &usize| axes[*at].dimension.set == dimension.set && !used.contains(at);
        (first..axes.len()).find(is_free).or_else(|| {
            axes.push(Axis::new(dimension.clone(), axes.len()));
            Some(axes.len() - 1)
        })
    }

    pub(super) fn fold(&mut self, expr: &Expr, takes_whole_arrays: bool) -> Read<Folded> {
        let first = self.here.axes.len();
        let outer = self.here.fold.replace(Fold { first, takes_whole_arrays, widest: 1 });
        let value = self.bare(expr)?;
        let fold = std::mem::replace(&mut self.here.fold, outer);
        let axes = self.here.axes.split_off(first);
        if fold.is_some_and(|it| it.widest < axes.len()) {
            let message =
                "these arrays have different dimensions, so their members cannot be paired";
            return self.refuse(&expr.range, message, "put the expression in an array of its own");
        }
        Ok(Folded { value, axes })
    }

    /// A function such as `sum` of all the members.
    pub(super) fn reduce(
        &mut self,
        function: &str,
        expr: &Expr,
        takes_whole_arrays: bool,
    ) -> Read<String> {
        let Folded { value, axes } = self.fold(expr, takes_whole_arrays)?;
        Ok(match axes.is_empty() {
            true if takes_whole_arrays => format!("({value})"),
            true => value,
            false => format!("{function}({value} for {})", clauses(&axes).0.join(", ")),
        })
    }

    /// All the members, as one list.
    pub(super) fn members(&mut self, expr: &Expr) -> Read<String> {
        let Folded { value, axes } = self.fold(expr, true)?;
        if axes.is_empty() {
            return Ok(format!("[{value}]"));
        }
        let mut helper = self.helper("members")?;
        helper.over.extend(clauses(&axes).0);
        Ok(format!("flatten({})", self.declare("FORMULA", &helper, &[("IS", &value)])))
    }
}
