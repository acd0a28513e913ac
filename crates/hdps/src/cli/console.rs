//! Writing to the terminal. A reader that has gone away is no reason to panic.

use std::io::{self, IsTerminal, Write};

use hdps_xml::Diagnostic;

use crate::{Error, Message};

/// More than this many would bury the first, which is often the cause of the rest.
const MOST_MESSAGES: usize = 100;

pub fn print(text: &str) -> Result<(), Error> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::run(Diagnostic::new(format!("cannot write to standard output: {error}"))))
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error.
pub fn remark(line: &str) {
    let _ = writeln!(io::stderr(), "{line}");
}

pub fn report(messages: &[Message]) {
    let colour = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
    for message in messages.iter().take(MOST_MESSAGES) {
        remark(&(message.0.render(colour) + "\n"));
    }
    let errors = messages.iter().filter(|it| !it.is_warning()).count();
    match messages.len().saturating_sub(MOST_MESSAGES) {
        0 if errors > 1 => remark(&format!("{errors} errors")),
        0 => {}
        more => remark(&format!("and {more} more")),
    }
}

pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
