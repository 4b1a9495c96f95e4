//! One of our HDF5 files as a .vtu file.

use crate::error::Result;
use crate::formats::hdf5::{Kind, ResultReader};
use crate::formats::{CellValues, PointField, Style, VtuWriter, atomic};
use std::io;
use std::path::Path;

/// Converts a block of cells at a time. Not collective.
pub fn to_vtu(ours: &Path, output: &Path) -> Result<()> {
    let reader = ResultReader::open(ours, &[Kind::Result, Kind::Mesh])?;
    atomic::write(output, |out| {
        let style = Style { is_curved: reader.is_curved, degree: reader.degree };
        let mut writer =
            VtuWriter::new(out, &reader.regions, &reader.boundaries, &reader.provenance, style)?;
        for block in reader.blocks() {
            let block = block.map_err(io::Error::other)?;
            let ranks = vec![block.rank; block.piece.cell_count()];
            let arrays = [
                ("B", CellValues::Vectors(&block.b)),
                ("H", CellValues::Vectors(&block.h)),
                ("J", CellValues::Vectors(&block.j)),
                ("mu_r", CellValues::Scalars(&block.mu_r)),
                ("error_indicator", CellValues::Scalars(&block.error_indicator)),
                ("rank", CellValues::Integers(&ranks)),
            ];
            let fields: [(&str, PointField); 2] = [
                ("B", &|cell, point| block.b_at(cell, point)),
                ("H", &|cell, point| block.h_at(cell, point)),
            ];
            let arrays = if block.b.is_empty() { &[][..] } else { &arrays };
            writer.write_piece(&block.piece, arrays, &fields)?;
        }
        writer.finish().map(drop)
    })
}
