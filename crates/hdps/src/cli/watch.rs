//! Watches a run from another thread: shows its progress, and ends it on a timeout or Ctrl-C.

use std::io::IsTerminal;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use hdps_expr::format_number;
use hdps_kernel::Interrupt;
use hdps_xml::Diagnostic;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::console;
use crate::{Error, Run};

const TICK: Duration = Duration::from_millis(100);
/// A run that is shorter than this shows no progress.
const QUIET: Duration = Duration::from_millis(700);
/// How long a run may take to end its instant before it is broken off.
const GRACE: Duration = Duration::from_secs(2);
const BAR_LENGTH: u64 = 1000;

static CTRL_C: AtomicU32 = AtomicU32::new(0);

pub struct Watch {
    bar: ProgressBar,
    started: Instant,
    timeout: Option<Duration>,
    /// Dropping it ends the thread.
    _alive: Sender<()>,
}

impl Watch {
    pub fn start(interrupt: &Interrupt, timeout: Option<Duration>, may_draw: bool) -> Self {
        let _ = ctrlc::set_handler(|| _ = CTRL_C.fetch_add(1, Ordering::Relaxed));
        let (alive, ended) = mpsc::channel();
        let watch =
            Self { bar: ProgressBar::hidden(), started: Instant::now(), timeout, _alive: alive };
        watch.bar.set_style(style("{spinner} {elapsed} {msg}"));
        let (bar, started, interrupt) = (watch.bar.clone(), watch.started, interrupt.clone());
        let draws = may_draw && std::io::stderr().is_terminal();
        std::thread::spawn(move || {
            let mut told_to_end = None;
            while ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                let is_late = timeout.is_some_and(|it| started.elapsed() >= it);
                if is_late || CTRL_C.load(Ordering::Relaxed) > 0 {
                    press(
                        &interrupt,
                        told_to_end.get_or_insert_with(Instant::now).elapsed(),
                        is_late,
                    );
                } else if draws && started.elapsed() > QUIET {
                    if bar.is_hidden() {
                        bar.set_draw_target(ProgressDrawTarget::stderr());
                    }
                    bar.tick();
                    interrupt.pause();
                }
            }
        });
        watch
    }

    /// Prints a line without tearing the progress bar.
    pub fn printer(&self) -> impl Fn(&str) + Send + Sync + use<> {
        let bar = self.bar.clone();
        move |line| bar.suspend(|| console::remark(line))
    }

    /// Why the run must end, if it must.
    pub fn reason_to_end(&self) -> Option<(String, &'static str)> {
        match self.timeout.filter(|it| self.started.elapsed() >= *it) {
            Some(timeout) => Some((
                format!("the timeout of {} s ran out", timeout.as_secs_f64()),
                "raise --timeout",
            )),
            None => (CTRL_C.load(Ordering::Relaxed) > 0).then(|| {
                ("the run was interrupted".into(), "pass --save FILE to be able to resume")
            }),
        }
    }

    /// Called when the run has paused between two instants.
    pub fn attend(&mut self, run: &Run) -> Result<(), Error> {
        let time = run.time();
        if let Some((reason, hint)) = self.reason_to_end() {
            return Err(Error::run(
                Diagnostic::new(format!(
                    "{reason}, in {} at time {}",
                    run.model().name(),
                    format_number(time)
                ))
                .hint(hint),
            ));
        }
        self.bar.set_message(format!("time {}", super::summary::short(time)));
        if let Some(stop) = run.plan.stop {
            if self.bar.length().is_none() {
                self.bar.set_length(BAR_LENGTH);
                self.bar.set_style(style("{bar:30} {percent}%  {msg}  {eta} left"));
            }
            self.bar.set_position(
                ((time - run.plan.start) / (stop - run.plan.start) * BAR_LENGTH as f64) as u64,
            );
        }
        Ok(())
    }

    /// Says why a run was broken off.
    pub fn explain(&self, error: Error) -> Error {
        match (self.reason_to_end(), error.messages()) {
            (Some((reason, hint)), [only]) if only.text().contains(Interrupt::MESSAGE) => {
                Error::run(
                    Diagnostic {
                        message: only.text().replace(Interrupt::MESSAGE, &reason),
                        ..only.0.clone()
                    }
                    .hint(hint),
                )
            }
            _ => error,
        }
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar())
}

/// Asks the run to end, more firmly the longer it takes. A solver or a plugin may never listen.
fn press(interrupt: &Interrupt, waited: Duration, is_late: bool) {
    interrupt.pause();
    let patience = if is_late { TICK } else { GRACE };
    if waited > patience || CTRL_C.load(Ordering::Relaxed) > 1 {
        interrupt.abort();
    }
    if waited > patience + GRACE {
        let why = if is_late { "the timeout ran out" } else { "the run was interrupted" };
        console::remark(&format!(
            "error: {why} inside a step that cannot be broken off; earlier outputs are unchanged"
        ));
        std::process::exit(1);
    }
}
