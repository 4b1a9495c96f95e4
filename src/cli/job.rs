//! What every command is given.

use super::console;
use crate::parallel::Comm;
use crate::progress::Progress;
use std::time::Instant;

pub struct Job<'a> {
    pub comm: &'a Comm,
    pub start: Instant,
    pub quiet: bool,
}

impl Job<'_> {
    pub fn progress(&self) -> Progress {
        console::progress(self.comm, self.start, self.quiet)
    }

    /// Prints, unless the user asked for quiet.
    pub fn say(&self, text: &str) {
        if !self.quiet {
            console::print(self.comm, text);
        }
    }
}
