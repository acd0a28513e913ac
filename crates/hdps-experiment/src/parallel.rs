//! Work on many cores, with results that do not depend on how many.

use std::cell::Cell;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

const STACK_BYTES: usize = 16 << 20;
/// Work that is over sooner than this is not worth a thread.
const WORTH_A_THREAD: Duration = Duration::from_micros(300);

thread_local! {
    static IS_WORKING: Cell<bool> = const { Cell::new(false) };
}

/// The number in `HDPS_JOBS`, or else the number of cores.
pub fn default_jobs() -> usize {
    static JOBS: OnceLock<usize> = OnceLock::new();
    *JOBS.get_or_init(|| {
        let given = std::env::var("HDPS_JOBS").ok().and_then(|it| it.trim().parse().ok());
        let cores = || thread::available_parallelism().map_or(1, usize::from);
        given.filter(|&it| it > 0).unwrap_or_else(cores)
    })
}

/// Gives `work(0)` to `work(count - 1)` in order, or the error of the lowest number that fails.
///
/// It uses up to `jobs` threads, the caller's among them. Called from inside `work`, it uses no
/// more threads.
pub fn try_map<T: Send, E: Send>(
    count: usize,
    jobs: usize,
    work: impl Fn(usize) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    let jobs = jobs.min(count);
    if jobs <= 1 || IS_WORKING.get() {
        let _working = Working::begin();
        return (0..count).map(work).collect();
    }
    let (next, end) = (AtomicUsize::new(0), AtomicUsize::new(count));
    let take_turns = || {
        let _working = Working::begin();
        let (mut done, mut size) = (Vec::new(), 1);
        loop {
            let (first, began) = (next.fetch_add(size, Relaxed), Instant::now());
            if first >= end.load(Relaxed) {
                return done;
            }
            let numbers = (first..first + size).take_while(|&it| it < end.load(Relaxed));
            let results =
                numbers.map(|it| work(it).inspect_err(|_| _ = end.fetch_min(it, Relaxed)));
            done.push((first, results.collect::<Result<Vec<T>, E>>()));
            // Quick items are taken many at a time, so that threads seldom meet.
            size = if began.elapsed() < WORTH_A_THREAD { size * 2 } else { size.div_ceil(2) };
            size = size.min(count.div_ceil(8 * jobs));
        }
    };
    let mut parts = thread::scope(|scope| {
        // If the system has no more threads to give, the others do the work.
        let helpers: Vec<_> = (1..jobs)
            .map_while(|_| {
                thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, take_turns).ok()
            })
            .collect();
        let mut parts = take_turns();
        for helper in helpers {
            parts.extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        parts
    });
    parts.sort_unstable_by_key(|part| part.0);
    let mut all = Vec::with_capacity(count);
    for (_, part) in parts {
        all.extend(part?);
    }
    Ok(all)
}

/// The same, for work that may be too brief to share: it starts on the caller's thread alone.
pub fn try_map_brief<T: Send, E: Send>(
    count: usize,
    jobs: usize,
    work: impl Fn(usize) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    let (mut all, began) = (Vec::with_capacity(count), Instant::now());
    // A few long items would lose a core for the whole of the first.
    while all.len() < count && count > 4 * jobs && began.elapsed() < WORTH_A_THREAD {
        let _working = Working::begin();
        all.push(work(all.len())?);
    }
    let first = all.len();
    all.extend(try_map(count - first, jobs, |number| work(first + number))?);
    Ok(all)
}

/// Marks this thread as one of a parallel map's for as long as it lives.
struct Working(bool);

impl Working {
    fn begin() -> Self {
        Self(IS_WORKING.replace(true))
    }
}

impl Drop for Working {
    fn drop(&mut self) {
        IS_WORKING.set(self.0);
    }
}
