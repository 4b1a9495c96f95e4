//! The one home for timings: which phase a run is in, and who is told.

use crate::error::plain;
use indexmap::IndexMap;
use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::time::Instant;

/// What a run is doing now.
#[derive(Clone, Copy, Debug)]
pub enum Event<'a> {
    Phase(&'static str),
    Iteration {
        method: &'static str,
        number: usize,
        residual: f64,
        tolerance: f64,
    },
    /// What a long step is at, as often as that is known.
    Status(&'a str),
    /// Worth a line of its own in a log.
    Milestone(&'a str),
}

impl std::fmt::Display for Event<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match *self {
            Self::Phase(name) => f.write_str(name),
            Self::Status(text) | Self::Milestone(text) => f.write_str(&plain(text)),
            Self::Iteration { method, number, residual, .. } => {
                write!(f, "{method} iteration {number}: residual {residual:.1e}")
            }
        }
    }
}

/// Times the phases of a run on one rank, and passes events to a listener. Its clones share one
/// clock. Not collective.
#[derive(Clone)]
pub struct Progress {
    start: Instant,
    current: Rc<Cell<Option<(&'static str, Instant)>>>,
    seconds: Rc<RefCell<IndexMap<String, f64>>>,
    listener: Rc<dyn Fn(Event)>,
    is_quiet: Rc<Cell<bool>>,
}

impl Default for Progress {
    fn default() -> Self {
        Self::silent()
    }
}

impl std::fmt::Debug for Progress {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Progress").finish_non_exhaustive()
    }
}

impl Progress {
    pub fn new(start: Instant, listener: impl Fn(Event) + 'static) -> Self {
        Self {
            start,
            current: Rc::default(),
            seconds: Rc::default(),
            listener: Rc::new(listener),
            is_quiet: Rc::default(),
        }
    }

    pub fn silent() -> Self {
        Self::new(Instant::now(), |_| ())
    }

    /// Runs `work` with its phases timed, but with no milestones told.
    pub fn quietly<T>(&self, work: impl FnOnce() -> T) -> T {
        let was_quiet = self.is_quiet.replace(true);
        let outcome = work();
        self.is_quiet.set(was_quiet);
        outcome
    }

    fn switch_to(&self, name: Option<&'static str>) {
        let now = Instant::now();
        if let Some((ended, since)) = self.current.replace(name.map(|name| (name, now))) {
            *self.seconds.borrow_mut().entry(ended.into()).or_default() +=
                (now - since).as_secs_f64();
        }
    }

    /// Ends the current phase and starts another. A phase that recurs adds up.
    pub fn phase(&self, name: &'static str) {
        self.switch_to(Some(name));
        self.tell(Event::Phase(name));
    }

    pub fn tell(&self, event: Event) {
        if !(self.is_quiet.get() && matches!(event, Event::Milestone(_))) {
            (self.listener)(event);
        }
    }

    /// Ends the current phase, and returns each phase's seconds and then the total.
    pub fn seconds(&self) -> IndexMap<String, f64> {
        self.switch_to(None);
        let mut seconds = self.seconds.borrow().clone();
        seconds.insert("total".into(), self.start.elapsed().as_secs_f64());
        seconds
    }
}
