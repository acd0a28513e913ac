//! The workbench's side of the API. A run cannot leave its thread, so the server's threads hand it
//! their calls.

mod calls;
mod files;
mod forms;
mod inspection;
mod scenario;
mod session;
mod state;
mod trial;

use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use hdps_kernel::Interrupt;
use hdps_web::server::{Api, Call, Reply};

use crate::{LoadOptions, RunOptions};
use calls::Answer;
use session::Session;

/// How long a call waits for a run that does not get past one instant.
const PATIENCE: Duration = Duration::from_secs(5);
const PATIENCE_OF_RESET: Duration = Duration::from_secs(1);

/// A call, which whoever gives up on it or answers it takes out.
struct Job {
    call: Arc<Mutex<Option<Call>>>,
    reply: Sender<Reply>,
}

/// The end that the server holds.
pub struct Door {
    jobs: Sender<Job>,
    /// That of the present run.
    interrupt: Arc<Mutex<Interrupt>>,
}

pub struct Workbench {
    session: Session,
    jobs: Receiver<Job>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Api for Door {
    fn answer(&self, call: Call) -> Reply {
        let is_reset = call.is_change && call.name == "reset";
        let (call, (reply, replies)) = (Arc::new(Mutex::new(Some(call))), mpsc::channel());
        let _ = self.jobs.send(Job { call: call.clone(), reply });
        locked(&self.interrupt).pause();
        if let Ok(reply) = replies.recv_timeout(if is_reset { PATIENCE_OF_RESET } else { PATIENCE })
        {
            return reply;
        }
        if is_reset && locked(&call).is_some() {
            locked(&self.interrupt).abort();
        } else if locked(&call).take().is_some() {
            return Reply::refusal(503, "the model is busy at one instant", "wait, or press Reset");
        }
        replies
            .recv()
            .unwrap_or_else(|_| Reply::refusal(500, "the workbench has ended", "restart it"))
    }
}

impl Workbench {
    pub fn new(file: &Path, load: LoadOptions, options: RunOptions) -> (Self, Door) {
        let (sender, jobs) = mpsc::channel();
        let session = Session::new(file, load, options);
        let door = Door { jobs: sender, interrupt: session.interrupt.clone() };
        (Self { session, jobs }, door)
    }

    /// Runs the model, follows its files and answers calls, for as long as the door exists.
    pub fn attend(mut self) {
        // Those who get the state once the run stands still, or at their deadline.
        let mut waiting: Vec<(Sender<Reply>, Option<Instant>)> = Vec::new();
        loop {
            self.session.follow_files();
            let rest = self.session.work();
            let (now, is_moving) = (Instant::now(), self.session.is_moving());
            let is_due =
                |it: &mut (_, Option<Instant>)| !is_moving || it.1.is_some_and(|it| it <= now);
            for (reply, _) in waiting.extract_if(.., is_due) {
                let _ = reply.send(self.session.state());
            }
            let first = match self.jobs.recv_timeout(rest) {
                Err(RecvTimeoutError::Disconnected) => return,
                job => job.ok(),
            };
            for job in first.into_iter().chain(self.jobs.try_iter()).collect::<Vec<_>>() {
                let Some(call) = locked(&job.call).take() else { continue };
                match self.session.answer(&call) {
                    Ok(Answer::State(deadline)) => waiting.push((job.reply, deadline)),
                    Ok(Answer::Now(reply)) | Err(reply) => _ = job.reply.send(reply),
                }
            }
        }
    }
}
