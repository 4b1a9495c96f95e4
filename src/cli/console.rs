//! Standard output for answers and standard error for progress, from rank 0 alone.

use crate::error::{Error, plain};
use crate::parallel::Comm;
use crate::progress::{Event, Progress};
use indicatif::{ProgressBar, ProgressStyle};
use std::cell::{Cell, RefCell};
use std::io::{IsTerminal, Write};
use std::time::{Duration, Instant};

/// A log gets a line about a running solve at most this often.
const LOG_INTERVAL: Duration = Duration::from_secs(5);

/// Prints an answer. A closed pipe, as from `| head`, is not an error.
pub fn print(comm: &Comm, text: &str) {
    if comm.is_root() {
        _ = writeln!(std::io::stdout(), "{}", text.trim_end());
    }
}

fn in_colour() -> bool {
    std::io::stderr().is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

fn label(word: &str, colour: u8, text: &str) {
    let word = if in_colour() { format!("\x1b[1;{colour}m{word}\x1b[0m") } else { word.into() };
    _ = writeln!(std::io::stderr(), "{word}: {}", plain(text));
}

pub fn error(error: &Error) {
    label("error", 31, &error.to_string());
}

pub fn warn(comm: &Comm, warnings: &[String]) {
    if comm.is_root() {
        for text in warnings {
            label("warning", 33, text);
        }
    }
}

/// A moving line on a terminal, which is gone when the result is dropped; plain lines in a log.
pub fn progress(comm: &Comm, start: Instant, quiet: bool) -> Progress {
    if quiet || !comm.is_root() {
        return Progress::new(start, |_| ());
    }
    if std::io::stderr().is_terminal()
        && std::env::var_os("TERM").is_some_and(|name| name != "dumb")
    {
        return on_terminal(start);
    }
    in_log(start)
}

/// A phase gets a line when it first starts. After that, it and the iterations get one now and then.
fn in_log(start: Instant) -> Progress {
    let last_line = Cell::new(start);
    let seen = RefCell::new(Vec::new());
    Progress::new(start, move |event| {
        let is_due = last_line.get().elapsed() > LOG_INTERVAL;
        let line = match event {
            Event::Phase(name) if is_due || !seen.borrow().contains(&name) => {
                seen.borrow_mut().push(name);
                name.into()
            }
            Event::Iteration { .. } | Event::Status(_) if is_due => event.to_string(),
            Event::Milestone(text) => plain(text),
            _ => return,
        };
        last_line.set(Instant::now());
        _ = writeln!(std::io::stderr(), "[{:7.2} s] {line}", start.elapsed().as_secs_f64());
    })
}

fn on_terminal(start: Instant) -> Progress {
    let style =
        |template: &str| ProgressStyle::with_template(template).expect("the template is valid");
    let spinning = style("{spinner} {elapsed:>3} {msg}");
    let filling = style("{spinner} {elapsed:>3} [{bar:24}] {msg}");
    let bar = ProgressBar::new(100)
        .with_style(spinning.clone())
        .with_finish(indicatif::ProgressFinish::AndClear);
    bar.enable_steady_tick(Duration::from_millis(120));
    Progress::new(start, move |event| {
        match event {
            Event::Milestone(text) => return bar.println(plain(text)),
            Event::Phase(_) | Event::Status(_) => bar.set_style(spinning.clone()),
            Event::Iteration { residual, tolerance, .. } => {
                bar.set_style(filling.clone().progress_chars("=> "));
                bar.set_position((100.0 * residual.ln() / tolerance.ln()).clamp(0.0, 100.0) as u64);
            }
        }
        bar.set_message(event.to_string());
    })
}
