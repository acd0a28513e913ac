//! The programs of recent tapes. A system is traced again whenever a discrete input changes, and
//! this lets its work add up and its code be found again.

use std::hash::BuildHasher;
use std::mem::take;
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Program;
use crate::Tape;

/// The size of a generation, in operations, and what each program counts for besides its own.
const GENERATION: usize = 1 << 19;
const OVERHEAD: usize = 1 << 10;

/// A program that is not asked for during a whole generation is dropped.
#[derive(Default)]
pub(super) struct Cache {
    young: FxHashMap<u64, Arc<Program>>,
    old: FxHashMap<u64, Arc<Program>>,
    young_size: usize,
}

impl Cache {
    pub fn find(&mut self, key: u64) -> Option<Arc<Program>> {
        if let Some(program) = self.young.get(&key) {
            return Some(program.clone());
        }
        let program = self.old.remove(&key)?;
        self.keep(key, program.clone());
        Some(program)
    }

    pub fn keep(&mut self, key: u64, program: Arc<Program>) {
        if self.young_size >= GENERATION {
            self.old = take(&mut self.young);
            self.young_size = 0;
        }
        self.young_size += OVERHEAD + program.tape.ops.len();
        self.young.insert(key, program);
    }
}

fn shared() -> MutexGuard<'static, Cache> {
    static CACHE: LazyLock<Mutex<Cache>> = LazyLock::new(Mutex::default);
    CACHE.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn program_for(tape: &Arc<Tape>) -> Arc<Program> {
    let key = FxBuildHasher.hash_one((&tape.ops, &tape.outputs));
    let found = shared().find(key);
    let fits = |known: &Arc<Tape>| {
        Arc::ptr_eq(known, tape) || (known.ops == tape.ops && known.outputs == tape.outputs)
    };
    found.filter(|program| fits(&program.tape)).unwrap_or_else(|| {
        let program = Arc::new(Program::new(tape));
        shared().keep(key, program.clone());
        program
    })
}
