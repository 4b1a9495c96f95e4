//! Refusing sizes whose cells no memory could hold, before Gmsh starts on them.

use crate::error::{Error, Result, show_number};
use crate::mesh::Room;
use serde::{Deserialize, Serialize};

/// Gmsh fills the cube of its size with about 4.6 tetrahedra.
const LEAST_CELLS_PER_CUBE: f64 = 4.0;

/// Gmsh itself takes more than this for each tetrahedron.
const BYTES_IN_GMSH: f64 = 300.0;

/// A volume, and a size that its cells do not exceed.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Filling {
    pub volume: f64,
    pub size: f64,
}

impl Filling {
    pub fn cells(&self) -> f64 {
        LEAST_CELLS_PER_CUBE * self.volume / self.size.powi(3)
    }
}

/// `remedy` says where the sizes are set.
pub fn check(fillings: &[Filling], room: Room, remedy: &str) -> Result<()> {
    let cells: f64 = fillings.iter().map(Filling::cells).sum();
    let bytes = cells * room.bytes_per_tetrahedron.max(BYTES_IN_GMSH);
    let worst = fillings.iter().max_by(|a, b| a.cells().total_cmp(&b.cells()));
    let Some(worst) = worst.filter(|_| bytes > room.bytes) else { return Ok(()) };
    let [needed, held] = [bytes, room.bytes].map(|bytes| roughly(bytes / f64::from(1 << 30)));
    Err(Error::case(format!(
        "a size of {} or less in a volume of {} gives at least {} cells, which need {needed} GiB \
         of memory, and the job has {held} GiB",
        roughly(worst.size),
        roughly(worst.volume),
        roughly(cells)
    ))
    .remedy(remedy))
}

/// To two significant digits.
pub fn roughly(x: f64) -> String {
    show_number(format!("{x:.1e}").parse().unwrap_or(x))
}
