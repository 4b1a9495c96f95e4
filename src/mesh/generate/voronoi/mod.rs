//! Voronoi meshes of a box and of the truncated octahedron.
//!
//! Seeds are put on an integer lattice, so that every decision is exact. Each cell is cut out on
//! its own, and exactness makes neighbours agree, however degenerate the seeds are.

mod diagram;
mod exact;
mod join;
mod polytope;
mod seeds;
#[cfg(test)]
mod tests;
mod walls;

use super::check;
use super::grid::SIDES;
use super::share::Part;
use crate::error::{Error, Result, show_point};
use crate::mesh::room::weight;
use crate::mesh::{Bounds, Group, Piece, Point, Shape};
use diagram::Diagram;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use walls::Domain;

/// One rank builds the whole mesh, and can index this many cells.
const MOST_CELLS: f64 = 5e6;

/// The most that a box may be longer than it is thin. The lattice then has 1,600 steps across it.
const MOST_ASPECT: f64 = 1e4;

/// A Voronoi mesh.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Voronoi {
    /// The count of cells. Structured seeds give about as many.
    pub cells: u64,
    /// The solid that the cells fill.
    pub domain: Domain,
    /// The corner of the domain's bounding box with the least coordinates.
    pub min: [f64; 3],
    /// The corner of the domain's bounding box with the greatest coordinates.
    pub max: [f64; 3],
    /// How the seeds are placed.
    pub seeds: Seeds,
    /// Selects the random numbers of random and centroidal seeds.
    pub seed: u64,
}

impl Default for Voronoi {
    fn default() -> Self {
        Self {
            cells: 1000,
            domain: Domain::Box,
            min: [0.0; 3],
            max: [1.0; 3],
            seeds: Seeds::Centroidal,
            seed: 0,
        }
    }
}

/// How the seeds of a Voronoi mesh are placed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Seeds {
    /// On a cubic grid, so that the cells away from slanted walls are cubes.
    Structured,
    /// Near the centroids of their cells, by Lloyd's algorithm from random seeds.
    Centroidal,
    /// Uniformly at random, which gives some very short edges and very small faces.
    Random,
}

impl Voronoi {
    /// All cells on rank 0, and none elsewhere.
    pub(super) fn build(&self, part: Part) -> Result<Piece> {
        self.check()?;
        // A truncated octahedron's faces have 72 sides, and a random cell's have more.
        part.room.check(self.cells as f64, weight(Shape::Polyhedron, 72))?;
        let diagram = if part.rank == 0 { Some(self.diagram()) } else { None };
        Ok(self.piece(diagram))
    }

    fn widths(&self) -> Point {
        Point::from(self.max) - Point::from(self.min)
    }

    fn check(&self) -> Result<()> {
        check::within("cells", self.cells as f64, 1.0..=MOST_CELLS)?;
        check::corners(self.min, self.max)?;
        let widths = self.widths();
        let aspect = widths.max() / widths.min();
        let shown = show_point(widths);
        if self.domain == Domain::TruncatedOctahedron && aspect > 1.0 + 1e-9 {
            return Err(Error::case(format!(
                "a truncated octahedron cannot have the widths {shown}"
            ))
            .remedy("make `min` and `max` the corners of a cube"));
        }
        if aspect > MOST_ASPECT {
            return Err(Error::case(format!(
                "a box of widths {shown} is too thin for Voronoi cells"
            ))
            .remedy(format!("keep widths within a factor of {MOST_ASPECT}, or use kind \"box\"")));
        }
        let spacing = self.domain.spacing(widths, self.cells as usize);
        (0..3).try_for_each(|axis| {
            check::resolved(&[self.min[axis], self.min[axis] + spacing.min(widths[axis])])
        })
    }

    fn diagram(&self) -> Diagram {
        let count = self.cells as usize;
        // A cube, whatever round-off did to its corners.
        let widths = if self.domain == Domain::Box { self.widths() } else { Point::repeat(1.0) };
        match self.seeds {
            Seeds::Structured => seeds::structured(self.domain, widths, count),
            Seeds::Random => seeds::random(self.domain, widths, count, self.seed),
            Seeds::Centroidal => {
                seeds::centroidal(seeds::random(self.domain, widths, count, self.seed))
            }
        }
    }

    fn piece(&self, diagram: Option<Diagram>) -> Piece {
        let mut piece = Piece::default();
        let region = piece.regions.label_of(Group::named("domain"));
        let mut boundary = |name| piece.boundaries.label_of(Group::named(name));
        let labels = match self.domain {
            Domain::Box => SIDES.map(boundary).to_vec(),
            Domain::TruncatedOctahedron => vec![boundary("outer"); walls::WALLS as usize],
        };
        if let Some(diagram) = diagram {
            let bounds = Bounds { min: self.min.into(), max: self.max.into() };
            join::join(&diagram, bounds, region, &labels, &mut piece);
        }
        piece
    }
}
