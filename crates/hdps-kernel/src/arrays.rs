//! Arrays: giving a value the shape of its `OVER`, and working out one member at a time.

mod in_place;

use std::sync::Arc;

use hdps_expr::{Axis, Fault, FaultKind, Instance, List, Outcome, Slot, Value, index};
use hdps_xml::limits;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::Simulation;
use crate::program::{Arrayed, Loops, Over, Role};
use crate::store::{CellId, flag};

type Dimensions = SmallVec<[Dimension; 2]>;
type Positions = SmallVec<[usize; 4]>;
type Memo = FxHashMap<(CellId, usize), Value>;

/// The values and members that are being worked out.
#[derive(Default)]
pub struct Elements {
    /// Each needs the next.
    pub chain: Vec<(Instance, Slot)>,
    busy: FxHashSet<(CellId, usize)>,
    /// Members worked out for the present reader, so that a recurrence takes linear time.
    memo: Memo,
    shapes: FxHashMap<CellId, Dimensions>,
}

impl Elements {
    /// A new reader must itself read what members depend on.
    #[inline]
    pub fn set_aside(&mut self) -> Option<Memo> {
        self.forget_shapes();
        (!self.memo.is_empty()).then(|| std::mem::take(&mut self.memo))
    }

    #[inline]
    pub fn bring_back(&mut self, memo: Option<Memo>) {
        self.forget_shapes();
        if memo.is_some() || !self.memo.is_empty() {
            self.memo = memo.unwrap_or_default();
        }
    }

    #[inline]
    fn forget_shapes(&mut self) {
        if !self.shapes.is_empty() {
            self.shapes.clear();
        }
    }
}

/// The members of one dimension, and how an array over them is indexed.
#[derive(Clone)]
struct Dimension {
    members: Arc<List>,
    axis: Option<Arc<Axis>>,
}

fn lists_its_members(list: &List, axis: &Axis) -> bool {
    axis.members.iter().zip(&list.items).all(|(a, b)| a.same(b))
}

impl Dimension {
    fn of(members: Arc<List>) -> Self {
        let items = &members.items;
        let counts = || {
            items
                .iter()
                .zip(1..)
                .all(|(item, n)| matches!(item, Value::Number(it) if *it == f64::from(n)))
        };
        let axis = match members.axis.as_ref().filter(|axis| lists_its_members(&members, axis)) {
            Some(axis) => Some(axis.clone()),
            None if counts()
                || !items.iter().all(|it| matches!(it, Value::Number(_) | Value::Text(_))) =>
            {
                None
            }
            None => Axis::new(
                items.iter().map(Value::to_string).collect::<Vec<_>>().iter().map(String::as_str),
            )
            .ok(),
        };
        Self { members, axis }
    }

    fn len(&self) -> usize {
        self.members.items.len()
    }

    fn check_holds(&self, list: &List) -> Outcome<()> {
        if list.items.len() != self.len() {
            let message = format!(
                "shape mismatch: {} values were given for {} members",
                list.items.len(),
                self.len()
            );
            return Err(Fault::shape(message)
                .hint("give one value for all, or one for each member of OVER"));
        }
        match (&self.axis, &list.axis) {
            (Some(mine), Some(theirs)) if !mine.same(theirs) => {
                List { axis: self.axis.clone(), items: self.members.items.clone() }
                    .check_same_shape(list)
            }
            _ => Ok(()),
        }
    }

    fn position(&self, member: &Value) -> Outcome<usize> {
        match &self.axis {
            Some(axis) if let Some(at) = axis.position(member) => Ok(at),
            None if self.members.axis.is_none() => self.members.position(member),
            _ => {
                List { axis: self.axis.clone(), items: self.members.items.clone() }.position(member)
            }
        }
    }
}

fn conform(dimensions: &[Dimension], value: &Value) -> Outcome<Value> {
    let Some((first, rest)) = dimensions.split_first() else {
        return member_of(value, &[], &[]);
    };
    let Value::List(list) = value else {
        return Ok(Value::array(first.axis.clone(), vec![conform(rest, value)?; first.len()]));
    };
    first.check_holds(list)?;
    if let Some(odd) =
        list.items.iter().find(|item| matches!(item, Value::List(_)) == rest.is_empty())
    {
        return Err(rank_mismatch(1 + odd.rank(), dimensions.len()));
    }
    if !rest.is_empty() {
        let rows = list.items.iter().map(|row| conform(rest, row));
        return Ok(Value::array(first.axis.clone(), rows.collect::<Outcome<_>>()?));
    }
    let is_labelled = list.axis.as_ref().map(Arc::as_ptr) == first.axis.as_ref().map(Arc::as_ptr);
    Ok(if is_labelled {
        value.clone()
    } else {
        Value::array(first.axis.clone(), list.items.clone())
    })
}

fn rank_mismatch(found: usize, wanted: usize) -> Box<Fault> {
    Fault::shape(format!("shape mismatch: an array of {found} dimensions was given for {wanted}"))
        .hint("name the indices, as in OVER=\"p in Product\" and x[p]")
}

/// One member's value, from a result that is either that or a whole array.
fn member_of(value: &Value, dimensions: &[Dimension], positions: &[usize]) -> Outcome<Value> {
    match value {
        Value::List(_) if value.rank() != dimensions.len() => {
            Err(rank_mismatch(value.rank(), dimensions.len()))
        }
        Value::List(list) => {
            dimensions[0].check_holds(list)?;
            member_of(&list.items[positions[0]], &dimensions[1..], &positions[1..])
        }
        _ => Ok(value.clone()),
    }
}

fn build(
    dimensions: &[Dimension],
    positions: &mut Positions,
    member: &mut dyn FnMut(&[usize]) -> Outcome<Value>,
) -> Outcome<Value> {
    let Some(dimension) = dimensions.get(positions.len()) else { return member(positions) };
    let mut items = Vec::with_capacity(dimension.len());
    for at in 0..dimension.len() {
        positions.push(at);
        items.push(build(dimensions, positions, member)?);
        positions.pop();
    }
    Ok(Value::array(dimension.axis.clone(), items))
}

fn flat_position(dimensions: &[Dimension], positions: &[usize]) -> usize {
    dimensions.iter().zip(positions).fold(0, |flat, (dimension, at)| flat * dimension.len() + at)
}

impl Simulation<'_> {
    fn dimensions(&mut self, me: Instance, over: &Over) -> Outcome<Dimensions> {
        let mut dimensions = Dimensions::new();
        let mut size = 1u64;
        for code in &over.dimensions {
            let members = self.evaluate(me, code, &[])?;
            let members = members.as_list().map_err(|fault| fault.or_at(&code.span))?;
            size = size.saturating_mul(members.items.len().max(1) as u64);
            if size > limits::ARRAY_SIZE.get() {
                return Err(
                    Fault::limit(limits::ARRAY_SIZE.exceeded("the array's size")).or_at(&code.span)
                );
            }
            dimensions.push(Dimension::of(members.clone()));
        }
        Ok(dimensions)
    }

    /// One value for all, or a whole array, as an array over `over`. With no dimensions, the value itself.
    pub fn shaped(&mut self, me: Instance, over: &Over, value: &Value) -> Outcome<Value> {
        if self.has_shape(me, over, value) {
            return Ok(value.clone());
        }
        conform(&self.dimensions(me, over)?, value)
    }

    /// An array over `over`, from something that is evaluated once or, if it draws, for each member.
    pub(crate) fn for_array(
        &mut self,
        me: Instance,
        over: &Over,
        draws: bool,
        mut source: impl FnMut(&mut Self) -> Outcome<Value>,
    ) -> Outcome<Value> {
        if !draws || over.dimensions.is_empty() {
            let value = source(self)?;
            return self.shaped(me, over, &value);
        }
        let dimensions = self.dimensions(me, over)?;
        build(&dimensions, &mut Positions::new(), &mut |positions| {
            member_of(&source(self)?, &dimensions, positions)
        })
    }

    pub fn evaluate_arrayed(&mut self, me: Instance, arrayed: &Arrayed) -> Outcome<Value> {
        if !arrayed.per_member {
            let value = self.evaluate(me, &arrayed.code, &[])?;
            return self
                .shaped(me, &arrayed.over, &value)
                .map_err(|fault| fault.or_at(&arrayed.code.span));
        }
        let dimensions = self.dimensions(me, &arrayed.over)?;
        build(&dimensions, &mut Positions::new(), &mut |positions| {
            self.evaluate_member(me, arrayed, &dimensions, positions)
        })
    }

    fn evaluate_member(
        &mut self,
        me: Instance,
        arrayed: &Arrayed,
        dimensions: &[Dimension],
        positions: &[usize],
    ) -> Outcome<Value> {
        // Each member has its own stream, so that it draws the same whenever it is worked out.
        let whole_stream = self.initial_stream;
        self.initial_stream =
            whole_stream.map(|it| positions.iter().fold(it, |it, &at| it.branch(at as u64)));
        let at = self.activation(me, None);
        self.stack
            .extend(dimensions.iter().zip(positions).map(|(it, &at)| it.members.items[at].clone()));
        self.stack.resize((at.locals + arrayed.code.locals) as usize, Value::Empty);
        let value = self.value(&at, &arrayed.code);
        self.stack.truncate(at.locals as usize);
        self.initial_stream = whole_stream;
        value.and_then(|value| member_of(&value, dimensions, positions)).map_err(|mut fault| {
            if !fault.placed {
                let members: Vec<_> = dimensions
                    .iter()
                    .zip(positions)
                    .map(|(it, &at)| it.members.items[at].to_string())
                    .collect();
                fault.diagnostic.message += &format!(", for [{}]", members.join(", "));
            }
            fault.or_at(&arrayed.code.span)
        })
    }

    /// One member of an array. Its indices are the stack from `first` on.
    pub(crate) fn read_member_of_array(
        &mut self,
        me: Instance,
        slot: Slot,
        cell: CellId,
        first: usize,
    ) -> Outcome<Value> {
        let mut value = match self.store.has(cell, flag::BUSY) {
            true => match self.member_alone(me, slot, cell, first) {
                Some(member) => return member,
                None => return Err(self.loop_through(me, slot)),
            },
            false => match self.read_cell(me, slot, cell) {
                Ok(whole) => whole,
                // One member may be fine though another fails.
                Err(fault) if matches!(fault.kind, FaultKind::Limit | FaultKind::Shape) => {
                    return Err(fault);
                }
                Err(fault) => {
                    return self.member_alone(me, slot, cell, first).unwrap_or(Err(fault));
                }
            },
        };
        for at in first..self.stack.len() {
            let position = self.stack[at].clone();
            value = index(self, &value, &position)?;
        }
        if let Value::Empty = value { Err(value.not_a("a value")) } else { Ok(value) }
    }

    /// Works out one member without the others, so that it may follow from them.
    fn member_alone(
        &mut self,
        me: Instance,
        slot: Slot,
        cell: CellId,
        first: usize,
    ) -> Option<Outcome<Value>> {
        let declaration = self.blueprint_of(me).declaration(slot);
        let source = declaration
            .source
            .as_ref()
            .filter(|it| it.per_member && it.over.dimensions.len() == self.stack.len() - first)?;
        let is_formula = declaration.role == Role::Formula;
        if !is_formula && (!self.store.has(cell, flag::BUSY) || self.store.has(cell, flag::FED)) {
            return None;
        }
        if !is_formula {
            // A kept total that reads this member must hear when the array is set.
            self.note(cell);
        }
        let outer_stream = self.initial_stream;
        self.initial_stream = (!is_formula).then(|| self.keyed_stream(me, &declaration.key));
        let member = stacker::maybe_grow(512 << 10, 4 << 20, || {
            self.memoised_member(me, slot, source, first)
        });
        self.initial_stream = outer_stream;
        Some(member.map_err(|fault| self.place_in_value(fault, me, slot)))
    }

    fn memoised_member(
        &mut self,
        me: Instance,
        slot: Slot,
        source: &Arrayed,
        first: usize,
    ) -> Outcome<Value> {
        let cell = self.cell_of(me, slot);
        let dimensions = match self.elements.shapes.get(&cell) {
            Some(known) => known.clone(),
            None => self.dimensions(me, &source.over)?,
        };
        let positions =
            dimensions.iter().zip(&self.stack[first..]).map(|(it, member)| it.position(member));
        let positions = positions.collect::<Outcome<Positions>>()?;
        let key = (cell, flat_position(&dimensions, &positions));
        if let Some(known) = self.elements.memo.get(&key) {
            return Ok(known.clone());
        }
        if !self.elements.busy.insert(key) {
            return Err(self.loop_through(me, slot));
        }
        // Outside any computed value, nothing would ever clear what is kept.
        let may_keep = !self.elements.chain.is_empty();
        if may_keep {
            self.elements.shapes.insert(cell, dimensions.clone());
        }
        self.elements.chain.push((me, slot));
        let value = self.evaluate_member(me, source, &dimensions, &positions);
        self.elements.chain.pop();
        self.elements.busy.remove(&key);
        match (&value, may_keep) {
            (Ok(value), true) => drop(self.elements.memo.insert(key, value.clone())),
            (_, false) => self.elements.bring_back(None),
            _ => {}
        }
        value.and_then(|value| value.check_finite().map(|()| value))
    }

    /// Each combination that `loops` runs through, as the locals that it gives. They follow `outer`.
    pub fn combinations(
        &mut self,
        me: Instance,
        loops: &Loops,
        outer: &[Value],
    ) -> Outcome<Vec<Vec<Value>>> {
        let mut rows = vec![outer.to_vec()];
        for (_, over, filter) in &loops.loops {
            let mut longer = Vec::new();
            for row in rows {
                let members = self.evaluate(me, over, &row)?;
                let members = &members.as_list().map_err(|fault| fault.or_at(&over.span))?.items;
                if (longer.len() + members.len()) as u64 > limits::ARRAY_SIZE.get() {
                    return Err(Fault::limit(limits::ARRAY_SIZE.exceeded("the size of OVER"))
                        .or_at(&over.span));
                }
                for member in members {
                    let row = [&row[..], std::slice::from_ref(member)].concat();
                    if filter
                        .as_ref()
                        .map_or(Ok(1.0), |test| self.evaluate_number(me, test, &row))?
                        != 0.0
                    {
                        longer.push(row);
                    }
                }
            }
            rows = longer;
        }
        Ok(rows)
    }
}

/// Puts `value` at `indices` in `whole`. One value may stand for all of a row.
pub fn put(whole: &mut Value, indices: &[Value], value: &Value) -> Outcome<()> {
    let Some((first, rest)) = indices.split_first() else {
        *whole = match (&*whole, value) {
            (Value::List(old), Value::List(new)) => {
                old.check_same_shape(new)?;
                let mut items = old.items.clone();
                items.iter_mut().zip(&new.items).try_for_each(|(old, new)| put(old, &[], new))?;
                Value::array(old.axis.clone(), items)
            }
            (Value::List(_), _) => whole.map_leaves::<Box<Fault>>(&mut |_| Ok(value.clone()))?,
            (_, Value::List(_)) => return Err(value.not_a("one value")),
            _ => value.clone(),
        };
        return Ok(());
    };
    let Value::List(list) = whole else { return Err(whole.not_a("an array")) };
    let at = list.position(first)?;
    put(&mut Arc::make_mut(list).items[at], rest, value)
}
