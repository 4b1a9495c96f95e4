//! Reading a file's cells with their fields on one rank, a block at a time.

use super::layout::{Kind, Notes};
use super::partitions::Cells;
use super::thin::ThinFaces;
use crate::error::Result;
use crate::mesh::{Groups, Piece, Point, Provenance};
use crate::vem::monomials;
use rustc_hash::FxHashMap;
use std::path::Path;

/// Some cells of one rank. A mesh file leaves the fields empty.
#[derive(Default)]
pub struct Block {
    pub piece: Piece,
    pub rank: i32,
    pub b: Vec<[f64; 3]>,
    pub h: Vec<[f64; 3]>,
    pub j: Vec<[f64; 3]>,
    pub mu_r: Vec<f64>,
    pub error_indicator: Vec<f64>,
    /// The [polynomials](super::Polynomials) of the cells. These are empty at order 1.
    pub origins: Vec<Point>,
    pub b_coefficients: Vec<Point>,
    pub h_coefficients: Vec<Point>,
}

impl Block {
    pub fn b_at(&self, cell: usize, point: Point) -> Point {
        self.evaluate(&self.b_coefficients, cell, point).unwrap_or(self.b[cell].into())
    }

    pub fn h_at(&self, cell: usize, point: Point) -> Point {
        self.evaluate(&self.h_coefficients, cell, point).unwrap_or(self.h[cell].into())
    }

    fn evaluate(&self, coefficients: &[Point], cell: usize, point: Point) -> Option<Point> {
        if self.origins.is_empty() {
            return None;
        }
        let terms = coefficients.len() / self.origins.len();
        Some(monomials::evaluate(
            &coefficients[terms * cell..][..terms],
            point - self.origins[cell],
        ))
    }
}

/// Not collective.
pub struct ResultReader {
    cells: Cells,
    pub regions: Groups,
    pub boundaries: Groups,
    pub provenance: Provenance,
    pub notes: Notes,
    pub is_curved: bool,
    /// Of the fields inside the cells; zero if there are only cell means, or no fields.
    pub degree: usize,
}

impl ResultReader {
    pub fn open(path: &Path, wanted: &[Kind]) -> Result<Self> {
        let cells = Cells::open(path, wanted)?;
        let reader = &cells.reader;
        let mut notes = Notes::default();
        if reader.kind == Kind::Result {
            let mut residuals = reader.all::<f64>("vemag/residuals")?.into_iter();
            let runs = reader.all::<u64>("vemag/residual_runs")?;
            notes = Notes {
                case: reader.text("vemag/case")?,
                summary: reader.text("vemag/summary")?,
                residuals: runs
                    .iter()
                    .map(|&length| residuals.by_ref().take(length as usize).collect())
                    .collect(),
                newton_residuals: reader.all("vemag/newton_residuals")?,
                curves: reader.text("vemag/curves")?,
                inputs: reader.text("vemag/inputs").ok(),
            };
        }
        let has_polynomials = reader.length("vemag/origins", 3).is_ok();
        Ok(Self {
            is_curved: reader.format >= 2 && reader.length("vemag/curved_cells", 1)? > 0,
            degree: if has_polynomials { reader.order.get() - 1 } else { 0 },
            regions: cells.tables.regions.clone(),
            boundaries: cells.tables.boundaries.clone(),
            provenance: Provenance {
                is_in_metres: reader.kind == Kind::Result || cells.tables.provenance.is_in_metres,
                ..cells.tables.provenance.clone()
            },
            cells,
            notes,
        })
    }

    pub fn thin_faces(&self) -> Result<ThinFaces> {
        ThinFaces::read(&self.cells.reader)
    }

    pub fn blocks(&self) -> impl Iterator<Item = Result<Block>> {
        let reader = &self.cells.reader;
        self.cells.blocks(0..self.cells.count()).map(move |(partition, cells)| {
            let rank = reader.rows("VTKHDF/CellData/rank", 1, cells.start..cells.start + 1)?[0];
            let mut block = Block { piece: self.cells.empty_piece(), rank, ..Block::default() };
            self.cells.add(
                &mut block.piece,
                &mut FxHashMap::default(),
                partition,
                cells.clone(),
            )?;
            if reader.kind == Kind::Result {
                let array = |name: &str, columns| {
                    reader.rows::<f64>(&format!("VTKHDF/CellData/{name}"), columns, cells.clone())
                };
                let vectors = |name| array(name, 3).map(|values| values.as_chunks().0.to_vec());
                block.b = vectors("B")?;
                block.h = vectors("H")?;
                block.j = vectors("J")?;
                block.mu_r = array("mu_r", 1)?;
                block.error_indicator = array("error_indicator", 1)?;
            }
            if self.degree > 0 {
                let vectors = |name: &str, count: usize| -> Result<Vec<Point>> {
                    let numbers = reader.rows::<f64>(name, 3 * count, cells.clone())?;
                    Ok(numbers.chunks(3).map(Point::from_row_slice).collect())
                };
                let terms = monomials::count(self.degree);
                block.origins = vectors("vemag/origins", 1)?;
                block.b_coefficients = vectors("vemag/B_coefficients", terms)?;
                block.h_coefficients = vectors("vemag/H_coefficients", terms)?;
            }
            Ok(block)
        })
    }
}
