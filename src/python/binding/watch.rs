//! Telling Python of a run's steps, which is also when it can stop the run.

use crate::failure::Failure;
use crate::team::Team;
use pyo3::prelude::*;
use std::cell::RefCell;
use std::rc::Rc;
use vemag_mpi::Step;

type Watch = Box<dyn Fn(Step)>;

/// Gives `run` a watch that calls `callback`. If that raises, as it does on Ctrl-C, a run of one
/// rank stops at once. One of several goes on to its end, since the other ranks count on this one.
pub fn watched<T>(
    callback: Py<PyAny>,
    team: Team,
    run: impl FnOnce(Watch) -> vemag_mpi::Result<T>,
) -> Result<T, Failure> {
    // The solution keeps the watch, so the callback is taken from it when the run ends.
    let slot: Rc<RefCell<Option<PyResult<Py<PyAny>>>>> = Rc::new(RefCell::new(Some(Ok(callback))));
    let shared = slot.clone();
    let outcome = run(Box::new(move |step| {
        let state = &mut *shared.borrow_mut();
        let Some(Ok(callback)) = state else { return };
        let told =
            Python::attach(|py| callback.call1(py, (step.text, step.is_milestone)).map(drop));
        match told {
            Ok(()) => (),
            Err(raised) if team.is_several() => *state = Some(Err(raised)),
            Err(raised) => std::panic::resume_unwind(Box::new(raised)),
        }
    }));
    match slot.take() {
        Some(Err(raised)) => Err(Failure::Python(raised)),
        _ => Ok(outcome?),
    }
}
