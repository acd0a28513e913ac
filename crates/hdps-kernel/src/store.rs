//! Every value of a run, and which computed values read which.
//!
//! A computed cell remembers the cells that it read. Touching one of those makes it stale, and so
//! on downstream. Formulas, conditions and continuous systems are all kept current this way, at a
//! cost in proportion to what changed.

use hdps_expr::Value;
use rustc_hash::FxHashMap;

pub type CellId = u32;

pub const NONE: u32 = u32::MAX;

pub mod flag {
    /// The value must be worked out before it is read.
    pub const STALE: u16 = 1;
    /// It is being worked out now.
    pub const BUSY: u16 = 1 << 1;
    /// It follows time or a continuous state.
    pub const FLOWING: u16 = 1 << 2;
    /// A signal pipe ends here.
    pub const FED: u16 = 1 << 3;
    pub const STAMPED: u16 = 1 << 4;
    /// The cell stands for an observer or a system, which is alerted rather than recomputed.
    pub const OBSERVER: u16 = 1 << 5;
    pub const SYSTEM: u16 = 1 << 6;
    /// Its maker gave it its value, in an action.
    pub const GIVEN: u16 = 1 << 7;
    /// `EVALUATE` gave it its value.
    pub const PASSED: u16 = 1 << 8;
    /// While parameters are being set: it has a value, which may have to follow theirs.
    pub const REVISING: u16 = 1 << 9;
    /// While parameters are being set: it was set, or follows one that was.
    pub const REVISED: u16 = 1 << 10;
    pub const STATE: u16 = 1 << 11;
    /// It is stamped, and has been assigned since it was made.
    pub const ASSIGNED: u16 = 1 << 12;
    /// What a reader inherits from the cells that it reads.
    pub const TAINTS: u16 = FLOWING | REVISED;
    /// Any of these means that a read has more to do than to take the value.
    pub const UNSETTLED: u16 = STALE | REVISED;
    /// Any of these means that a write has more to do than to put the value.
    pub const WATCHED: u16 = !(GIVEN | PASSED);
}

#[derive(Clone)]
pub struct Cell {
    pub value: Value,
    /// The first edge to a reader.
    pub(crate) readers: u32,
    pub flags: u16,
}

impl Cell {
    const BLANK: Self = Self { value: Value::Empty, readers: NONE, flags: 0 };

    #[inline]
    pub fn has_readers(&self) -> bool {
        self.readers != NONE
    }

    /// Its number, if nothing need be done to read it. Otherwise NaN.
    #[inline(always)]
    pub fn peek(&self) -> f64 {
        match self.value {
            Value::Number(number) if self.flags & flag::UNSETTLED == 0 => number,
            _ => f64::NAN,
        }
    }

    /// Replaces its number, if nothing more need be done for that.
    #[inline(always)]
    pub fn set_if_unwatched(&mut self, number: f64) -> Option<()> {
        let is_unwatched = self.flags & flag::WATCHED == 0 && !self.has_readers();
        match &mut self.value {
            Value::Number(old) if is_unwatched => *old = number,
            _ => return None,
        }
        Some(())
    }
}

#[derive(Clone, Copy)]
struct Edge {
    source: CellId,
    reader: CellId,
    /// Neighbours among the source's edges.
    previous: u32,
    next: u32,
    /// The reader's next edge, or the next free one.
    sibling: u32,
}

pub struct Store {
    pub cells: Vec<Cell>,
    /// For a stamped cell, the index of its last change.
    pub stamps: Vec<u64>,
    /// For each cell, the first edge to what it read.
    sources: Vec<u32>,
    edges: Vec<Edge>,
    free_edge: u32,
    free_frames: FxHashMap<u32, Vec<CellId>>,
    /// Observers and systems whose sources changed.
    pub alerted: Vec<CellId>,
    spreading: Vec<CellId>,
}

impl Store {
    pub fn new() -> Self {
        Self {
            cells: Vec::new(),
            stamps: Vec::new(),
            sources: Vec::new(),
            edges: Vec::new(),
            free_edge: NONE,
            free_frames: FxHashMap::default(),
            alerted: Vec::new(),
            spreading: Vec::new(),
        }
    }

    /// The first of `size` blank cells in a row.
    pub fn allocate(&mut self, size: u32) -> CellId {
        if let Some(first) = self.free_frames.get_mut(&size).and_then(Vec::pop) {
            return first;
        }
        let first = self.cells.len();
        self.cells.resize(first + size as usize, Cell::BLANK);
        self.stamps.resize(self.cells.len(), 0);
        self.sources.resize(self.cells.len(), NONE);
        first as CellId
    }

    pub fn allocate_one(&mut self, value: Value, flags: u16) -> CellId {
        let id = self.allocate(1);
        self[id] = Cell { value, flags, ..Cell::BLANK };
        id
    }

    pub fn release(&mut self, first: CellId, size: u32) {
        for id in first..first + size {
            self.forget_sources(id);
            self.touch(id);
            self[id] = Cell::BLANK;
            self.stamps[id as usize] = 0;
        }
        if size > 0 {
            self.free_frames.entry(size).or_default().push(first);
        }
    }

    #[inline]
    pub fn has(&self, id: CellId, flags: u16) -> bool {
        self[id].flags & flags != 0
    }

    pub fn link(&mut self, source: CellId, reader: CellId) {
        let next = self[source].readers;
        if next != NONE && self.edges[next as usize].reader == reader {
            return;
        }
        let edge =
            Edge { source, reader, previous: NONE, next, sibling: self.sources[reader as usize] };
        let id = match self.free_edge {
            NONE => {
                self.edges.push(edge);
                self.edges.len() as u32 - 1
            }
            free => {
                self.free_edge = std::mem::replace(&mut self.edges[free as usize], edge).sibling;
                free
            }
        };
        if next != NONE {
            self.edges[next as usize].previous = id;
        }
        self[source].readers = id;
        self.sources[reader as usize] = id;
    }

    pub fn forget_sources(&mut self, reader: CellId) {
        let mut id = std::mem::replace(&mut self.sources[reader as usize], NONE);
        while id != NONE {
            let edge = self.edges[id as usize];
            match edge.previous {
                NONE => self[edge.source].readers = edge.next,
                previous => self.edges[previous as usize].next = edge.next,
            }
            if edge.next != NONE {
                self.edges[edge.next as usize].previous = edge.previous;
            }
            self.edges[id as usize].sibling = std::mem::replace(&mut self.free_edge, id);
            id = edge.sibling;
        }
    }

    /// Makes all that depends on a cell stale.
    #[inline]
    pub fn touch(&mut self, id: CellId) {
        if self[id].has_readers() {
            self.spread(id);
        }
    }

    /// Makes a computed cell itself stale too.
    pub fn invalidate(&mut self, id: CellId) {
        self.forget_sources(id);
        self[id].flags |= flag::STALE;
        self.touch(id);
    }

    fn spread(&mut self, from: CellId) {
        self.spreading.push(from);
        while let Some(source) = self.spreading.pop() {
            while self[source].has_readers() {
                let reader = self.edges[self[source].readers as usize].reader;
                self.forget_sources(reader);
                if self.has(reader, flag::OBSERVER | flag::SYSTEM) {
                    self.alerted.push(reader);
                } else {
                    self[reader].flags |= flag::STALE;
                    self.spreading.push(reader);
                }
            }
        }
    }
}

impl std::ops::Index<CellId> for Store {
    type Output = Cell;

    #[inline]
    fn index(&self, id: CellId) -> &Cell {
        &self.cells[id as usize]
    }
}

impl std::ops::IndexMut<CellId> for Store {
    #[inline]
    fn index_mut(&mut self, id: CellId) -> &mut Cell {
        &mut self.cells[id as usize]
    }
}
