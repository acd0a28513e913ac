//! `hdps experiment`.

mod design;
mod summary;

use std::io::IsTerminal;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Once};
use std::time::Duration;

use clap::Args;
use hdps_formats::output::{self, is_closed_pipe};
use hdps_kernel::Interrupt;
use hdps_xml::Diagnostic;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::arguments::LoadArguments;
use super::console::{self, counted};
use super::outputs::is_same_file;
use super::watch::Watch;
use crate::experiment::{Options, Progress, Results, Study, View};
use crate::presentation::{Picture, write_experiment};
use crate::table::cells;
use crate::{Column, Error};

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    load: LoadArguments,
    #[command(flatten)]
    design: design::Arguments,
    /// Write the table here, in the format of its extension; `-` is CSV on standard output
    #[arg(short = 'o', long = "output", value_name = "OUT", help_heading = "Running")]
    outputs: Vec<PathBuf>,
    /// The table to write: runs, summary, indices, estimates or residuals
    #[arg(long, value_name = "TABLE", requires = "outputs", help_heading = "Running")]
    table: Option<String>,
    /// Use this many threads [default: all cores]
    #[arg(short = 'j', long, value_name = "N", help_heading = "Running")]
    jobs: Option<NonZeroUsize>,
    /// Make only the I-th of N shares of the runs, counting from 1
    #[arg(long, value_name = "I/N", value_parser = shard, help_heading = "Running")]
    shard: Option<(usize, usize)>,
    /// Make no run, and join these shards: their outputs or their journals
    #[arg(long, value_name = "SHARD", num_args = 1.., conflicts_with_all = ["shard", "journal", "restart"], help_heading = "Running")]
    merge: Vec<PathBuf>,
    /// Make only the run of this number, and show what it logs
    #[arg(long, value_name = "N", conflicts_with_all = ["shard", "merge", "journal", "restart"], help_heading = "Running")]
    run: Option<usize>,
    /// Keep finished runs in this file [default: OUT.journal, until the end]
    #[arg(long, value_name = "FILE", help_heading = "Running")]
    journal: Option<PathBuf>,
    /// Discard the journal's runs
    #[arg(long, help_heading = "Running")]
    restart: bool,
    /// Break off after this many seconds; the same command goes on from there
    #[arg(long, value_name = "SECONDS", value_parser = super::run::seconds, help_heading = "Running")]
    timeout: Option<Duration>,
}

fn shard(text: &str) -> Result<(usize, usize), &'static str> {
    let numbers =
        text.split_once('/').and_then(|(i, n)| i.trim().parse().ok().zip(n.trim().parse().ok()));
    numbers.ok_or("write two numbers, such as 1/4")
}

pub fn experiment(arguments: &Arguments) -> Result<(), Error> {
    let study = arguments.design.experiment()?.prepare(&arguments.load.load()?)?;
    console::report(&study.warnings());
    let view = arguments.view(&study)?;
    check_outputs(&arguments.outputs, arguments.journal.as_deref(), &study)?;
    let journal = arguments.journal();
    let results = arguments.perform(&study, journal.as_deref())?;

    let failure = results.total_failure();
    if arguments.run.is_none() || failure.is_none() {
        console::report(&results.warnings());
    }
    if arguments.outputs.is_empty() && failure.is_none() {
        console::print(&summary::render(&results))?;
    }
    arguments.outputs.iter().try_for_each(|path| write(&results, view, path))?;
    // A shard's journal is what --merge reads.
    if let Some(journal) =
        journal.filter(|_| arguments.journal.is_none() && arguments.shard.is_none())
    {
        let _ = std::fs::remove_file(journal);
    }
    // The other shards may have runs that work.
    failure
        .filter(|_| arguments.shard.is_none() || results.runs() == study.runs())
        .map_or(Ok(()), Err)
}

impl Arguments {
    fn view(&self, study: &Study) -> Result<View, Error> {
        let is_part = self.shard.is_some() || self.run.is_some();
        let view = match &self.table {
            Some(name) => name.parse()?,
            None if is_part => View::Runs,
            None => study.main_view(),
        };
        if is_part && view != View::Runs {
            let refusal = Diagnostic::new("statistics need all the runs, and this makes only some");
            return Err(Error::input(
                refusal.hint("leave out --table here, and give it with --merge"),
            ));
        }
        study.check_view(view).map(|()| view)
    }

    fn journal(&self) -> Option<PathBuf> {
        let file = self.outputs.iter().find(|it| is_plain_file(it));
        let beside =
            file.filter(|_| self.merge.is_empty() && self.run.is_none()).map(|it| journal_of(it));
        self.journal.clone().or(beside)
    }

    fn options(&self, journal: Option<&Path>) -> Options {
        let mut options = Options::new();
        if let Some(jobs) = self.jobs {
            options = options.jobs(jobs.get());
        }
        if let Some(journal) = journal {
            options = options.journal(journal);
        }
        if self.restart {
            options = options.restart();
        }
        if let Some((number, count)) = self.shard {
            options = options.shard(number, count);
        }
        if let Some(run) = self.run {
            options = options.only(run);
            options.surroundings.log = Some(Arc::new(console::remark));
        }
        let journal = |shard: &PathBuf| {
            Some(journal_of(shard)).filter(|it| it.is_file()).unwrap_or(shard.clone())
        };
        self.merge.iter().map(journal).fold(options, Options::merge)
    }

    fn perform(&self, study: &Study, journal: Option<&Path>) -> Result<Results, Error> {
        let options = self.options(journal);
        let watch = Arc::new(Watch::start(&options.interrupt(), self.timeout, false));
        let bar = ProgressBar::hidden();
        let (watching, shown, begun) = (watch.clone(), bar.clone(), Once::new());
        let (is_merging, is_alone) = (!self.merge.is_empty(), self.run.is_some());
        let ran = study.run(&options.on_progress(move |progress| {
            begun.call_once(|| {
                if progress.resumed > 0 && !is_merging {
                    console::remark(&format!(
                        "resuming: the journal holds {}",
                        counted(progress.resumed, "finished run")
                    ));
                }
                if !is_alone {
                    show(&shown, progress);
                }
            });
            shown.set_position(progress.done as u64);
            watching.reason_to_end().is_none()
        }));
        let done = counted(bar.position() as usize, "run");
        bar.finish_and_clear();
        ran.map_err(|error| match watch.reason_to_end() {
            Some((reason, _))
                if error.messages().iter().all(|it| it.text() == Interrupt::MESSAGE) =>
            {
                let reason = reason.replace("the run", "the experiment");
                let hint = match journal {
                    Some(path) => format!(
                        "they are in {}; the same command goes on from there",
                        path.display()
                    ),
                    None => {
                        "with -o FILE or --journal FILE, finished runs are kept for the next try"
                            .into()
                    }
                };
                Error::run(Diagnostic::new(format!("{reason} after {done}")).hint(hint))
            }
            _ => error,
        })
    }
}

fn show(bar: &ProgressBar, progress: Progress) {
    let template = match progress.total {
        Some(total) => {
            bar.set_length(total as u64);
            "{bar:30} {human_pos} of {human_len} runs, {eta} left"
        }
        None => "{spinner} calibrating: {human_pos} runs in {elapsed}",
    };
    bar.set_style(
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()),
    );
    bar.set_position(progress.done as u64);
    bar.reset_eta();
    if std::io::stderr().is_terminal() {
        bar.set_draw_target(ProgressDrawTarget::stderr());
        bar.enable_steady_tick(Duration::from_millis(200));
    }
}

fn journal_of(output: &Path) -> PathBuf {
    output.with_added_extension("journal")
}

/// Whether it is, or will be, a file and not a stream.
fn is_plain_file(path: &Path) -> bool {
    path != Path::new("-") && path.metadata().map_or(true, |it| it.is_file() || it.is_dir())
}

/// Refuses, before the runs, an output that could not be written after them.
fn check_outputs(paths: &[PathBuf], journal: Option<&Path>, study: &Study) -> Result<(), Error> {
    let inputs = study.files();
    for (at, path) in paths.iter().enumerate() {
        let is_same = |other: &PathBuf| is_same_file(other, path);
        let clash = if paths[..at].iter().any(is_same)
            || journal.is_some_and(|it| is_same_file(it, path))
        {
            "is named twice as an output"
        } else if inputs.iter().any(is_same) {
            "is one of the experiment's own files"
        } else {
            if Picture::of(path).is_some() {
                output::check_writable(path).map_err(Error::input)?;
            } else if is_plain_file(path) {
                output::create(path, &[Column::named("run").for_output()]).map_err(Error::input)?;
            }
            continue;
        };
        return Err(Error::input(
            Diagnostic::new(format!("{} {clash}", path.display())).hint("write to another file"),
        ));
    }
    Ok(())
}

fn write(results: &Results, view: View, path: &Path) -> Result<(), Error> {
    if let Some(picture) = Picture::of(path) {
        return write_experiment(results, picture, path).map(|warnings| console::report(&warnings));
    }
    let columns: Vec<_> = results.header(view).iter().map(Column::for_output).collect();
    let opened = if path == Path::new("-") {
        output::stdout_csv(&columns)
    } else {
        output::create(path, &columns)
    };
    let written = opened.map_err(Error::run).and_then(|mut writer| {
        results.for_each_row(view, &mut |row| writer.row(&cells(&row)).map_err(Error::run))?;
        writer.finish().map_err(Error::run)
    });
    match written {
        Err(error) if error.messages().iter().all(|it| is_closed_pipe(&it.0)) => Ok(()),
        written => written,
    }
}
