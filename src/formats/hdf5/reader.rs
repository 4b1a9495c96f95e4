//! Opening our files, and reading rows of their datasets. Each rank reads by itself.

use super::layout::{FORMAT, Kind};
use crate::error::{Error, Result};
use crate::parallel::Comm;
use crate::vem::Order;
use hdf5::H5Type;
use hdf5::types::FixedAscii;
use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};

/// Whether the file starts with HDF5's signature. Not collective.
pub fn is_hdf5(path: &Path) -> bool {
    let mut start = [0; 8];
    std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == *b"\x89HDF\r\n\x1a\n"
}

pub(super) struct Reader {
    file: hdf5::File,
    path: PathBuf,
    pub kind: Kind,
    pub format: u32,
    pub order: Order,
}

fn damaged(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::mesh(format!("the file is damaged or cut short: {cause}"))
        .at(path.display())
        .remedy("copy or write it again")
}

impl Reader {
    /// Opens a file of one of the `wanted` kinds.
    pub fn open(path: &Path, wanted: &[Kind]) -> Result<Self> {
        hdf5::silence_errors(true);
        let refuse =
            |cause: String, remedy: &str| Error::mesh(cause).at(path.display()).remedy(remedy);
        std::fs::File::open(path)
            .map_err(|error| refuse(format!("cannot read the file: {error}"), "check the path"))?;
        let foreign = || {
            refuse(
                format!("this is not a {} of vemag-mpi", wanted[0].name()),
                "give a file that it wrote; docs/mesh-formats.md lists the other formats of meshes",
            )
        };
        if !is_hdf5(path) {
            return Err(foreign());
        }
        let opened =
            hdf5::File::with_options().with_fapl(|access| access.file_locking(false)).open(path);
        let file = opened.map_err(|error| damaged(path, error))?;
        let ours = file.group("vemag").map_err(|_| foreign())?;
        let format: u32 = ours
            .attr("format")
            .and_then(|a| a.read_scalar())
            .map_err(|error| damaged(path, error))?;
        if format > FORMAT {
            return Err(refuse(
                format!("the file has format {format}, and this version reads up to {FORMAT}"),
                "use a newer vemag-mpi",
            ));
        }
        let name: FixedAscii<16> = ours
            .attr("kind")
            .and_then(|a| a.read_scalar())
            .map_err(|error| damaged(path, error))?;
        let kind = *wanted
            .iter()
            .find(|kind| kind.name().as_bytes() == name.as_bytes())
            .ok_or_else(foreign)?;
        let order: i64 = match format {
            ..2 => 1,
            _ => ours.attr("order").and_then(|a| a.read_scalar()).map_err(|e| damaged(path, e))?,
        };
        let order = Order::try_from(order).map_err(|cause| damaged(path, cause))?;
        Ok(Self { file, path: path.into(), kind, format, order })
    }

    pub fn damaged(&self, cause: impl std::fmt::Display) -> Error {
        damaged(&self.path, cause)
    }

    /// A dataset with `columns` columns, and its count of rows, which the file has room for.
    fn dataset(&self, name: &str, columns: usize) -> Result<(hdf5::Dataset, usize)> {
        let dataset =
            self.file.dataset(name).map_err(|_| self.damaged(format!("it has no {name}")))?;
        let shape = dataset.get_shape().unwrap_or_default();
        // One column is stored as a dataset of one dimension.
        let rows = match shape[..] {
            [rows] if columns == 1 => Some(rows),
            [rows, width] if columns > 1 && width == columns => Some(rows),
            _ => None,
        };
        match rows {
            Some(rows) if rows as u64 <= self.file.size() => Ok((dataset, rows)),
            _ => Err(self.damaged(format!("{name} has the shape {shape:?}"))),
        }
    }

    pub fn length(&self, name: &str, columns: usize) -> Result<usize> {
        Ok(self.dataset(name, columns)?.1)
    }

    /// Rows of a dataset, one value after another.
    pub fn rows<T: H5Type>(
        &self,
        name: &str,
        columns: usize,
        rows: Range<usize>,
    ) -> Result<Vec<T>> {
        let (dataset, length) = self.dataset(name, columns)?;
        if rows.start > rows.end || rows.end > length {
            return Err(self.damaged(format!("{name} has no rows {rows:?}")));
        }
        let values = match columns {
            _ if rows.is_empty() => Ok(Vec::new()),
            1 => dataset.read_slice_1d(rows).map(|values| values.into_raw_vec_and_offset().0),
            _ => dataset.read_slice_2d((rows, ..)).map(|values| values.into_raw_vec_and_offset().0),
        };
        values.map_err(|error| self.damaged(format!("{name}: {error}")))
    }

    /// The rows whose first column is among `values`, in a dataset where that column rises.
    pub fn rows_among(
        &self,
        name: &str,
        columns: usize,
        values: &Range<usize>,
    ) -> Result<Range<usize>> {
        let first_row_from = |value: usize| {
            let (mut low, mut high) = (0, self.length(name, columns)?);
            while low < high {
                let middle = low.midpoint(high);
                if self.rows::<u64>(name, columns, middle..middle + 1)?[0] < value as u64 {
                    low = middle + 1;
                } else {
                    high = middle;
                }
            }
            Ok(low)
        };
        Ok(first_row_from(values.start)?..first_row_from(values.end)?)
    }

    pub fn all<T: H5Type>(&self, name: &str) -> Result<Vec<T>> {
        self.rows(name, 1, 0..self.length(name, 1)?)
    }

    pub fn text(&self, name: &str) -> Result<String> {
        String::from_utf8(self.all(name)?).map_err(|_| self.damaged(format!("{name} is not UTF-8")))
    }
}

pub fn read_checkpoint_state(comm: &Comm, path: &Path) -> Result<String> {
    comm.on_root(|| Reader::open(path, &[Kind::Checkpoint])?.text("vemag/state"))
}
