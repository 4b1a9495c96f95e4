//! Writing one HDF5 file from all ranks, through MPI-IO.
#![allow(unsafe_code)]

use crate::error::Result;
use crate::formats::atomic::{Draft, failure};
use crate::parallel::Comm;
use bytemuck::Pod;
use hdf5::dataset::FillTime;
use hdf5::types::TypeDescriptor;
use hdf5::{Dataset, Dataspace, Datatype, H5Type};
use hdf5_sys::{h5d, h5p, h5s};
use mpi::raw::AsRaw;
use std::borrow::Cow;
use std::path::{Path, PathBuf};

/// MPI-IO counts bytes in 32 bits, so more than this goes in several transfers.
const TRANSFER_LIMIT: usize = if cfg!(test) { 1 << 10 } else { 1 << 30 };

/// Room for HDF5's own records, and for each dataset's.
const OVERHEAD_BYTES: u64 = 1 << 17;

type Sink<'s> = &'s mut dyn FnMut(&[u8]);

/// A dataset, and this rank's rows of it. They follow those of the lower ranks.
pub struct Array<'a> {
    name: &'static str,
    element: TypeDescriptor,
    /// 1 gives a dataset of one dimension.
    columns: usize,
    rows: usize,
    /// Called when its turn comes, so that one array at a time is in memory.
    bytes: Box<dyn FnOnce(Sink) + 'a>,
}

impl<'a> Array<'a> {
    /// `rows` rows of `columns` values, which `values` makes.
    pub fn lazy<T: H5Type + Pod>(
        name: &'static str,
        [rows, columns]: [usize; 2],
        values: impl FnOnce() -> Cow<'a, [T]> + 'a,
    ) -> Self {
        let bytes = Box::new(|write: Sink| write(bytemuck::cast_slice(&values())));
        Self { name, element: T::type_descriptor(), columns, rows, bytes }
    }

    pub fn of<T: H5Type + Pod>(
        name: &'static str,
        columns: usize,
        values: impl Into<Cow<'a, [T]>>,
    ) -> Self {
        let values = values.into();
        Self::lazy(name, [values.len() / columns, columns], || values)
    }

    /// One column.
    pub fn collect<T: H5Type + Pod>(
        name: &'static str,
        rows: usize,
        values: impl Iterator<Item = T> + 'a,
    ) -> Self {
        Self::lazy(name, [rows, 1], move || {
            let mut all = Vec::with_capacity(rows);
            values.for_each(|value| all.push(value));
            all.into()
        })
    }

    /// Values that all ranks have alike, and rank 0 writes.
    pub fn once<T: H5Type + Pod>(comm: &Comm, name: &'static str, values: &'a [T]) -> Self {
        Self::of(name, 1, if comm.is_root() { values } else { &[] })
    }

    fn row_bytes(&self) -> usize {
        self.columns * self.element.size()
    }
}

/// An unfinished file. If it is dropped, the target stays as it was.
pub struct Writer<'c> {
    comm: &'c Comm,
    target: &'c Path,
    /// Closed before the draft is removed.
    file: hdf5::File,
    /// On rank 0.
    draft: Option<Draft>,
}

impl<'c> Writer<'c> {
    /// Starts a file with room for `arrays` and `more_bytes`, and writes the arrays.
    ///
    /// Parallel HDF5 can hang or stay silent on a full disk, so the space is claimed first: before
    /// it opens the file, and again after, since opening empties it.
    pub fn create(
        comm: &'c Comm,
        target: &'c Path,
        arrays: Vec<Array>,
        more_bytes: usize,
    ) -> Result<Self> {
        hdf5::silence_errors(true);
        let mine: usize = arrays.iter().map(|array| array.rows * array.row_bytes()).sum();
        let bytes = comm.sum(mine as u64) + more_bytes as u64 + OVERHEAD_BYTES;
        let mut draft = None;
        let path: PathBuf = comm.on_root(|| {
            let draft = draft.insert(Draft::new(target)?);
            draft.reserve(bytes)?;
            let path = std::path::absolute(draft.path()).map_err(|error| failure(target, error))?;
            path.to_str().map(PathBuf::from).ok_or(failure(target, "HDF5 needs a path in UTF-8"))
        })?;
        let opened = hdf5::File::with_options()
            .with_fapl(|access| access.mpio(comm.raw().as_raw(), None))
            .create(&path);
        let file = comm.agree(opened.map_err(|error| failure(target, error)))?;
        let writer = Self { comm, target, file, draft };
        comm.on_root(|| writer.draft.iter().try_for_each(|draft| draft.reserve(bytes)))?;
        arrays.into_iter().try_for_each(|array| writer.write(array))?;
        Ok(writer)
    }

    fn agree<T>(&self, result: hdf5::Result<T>) -> Result<T> {
        self.comm.agree(result.map_err(|error| failure(self.target, error)))
    }

    /// Sets attributes, alike on all ranks.
    pub fn describe(&self, set: impl FnOnce(&hdf5::File) -> hdf5::Result<()>) -> Result<()> {
        self.agree(set(&self.file))
    }

    pub fn write(&self, array: Array) -> Result<()> {
        let (first, total) = self.comm.offset_and_total(array.rows as u64);
        let shape = [total as usize, array.columns];
        let builder =
            self.file.new_dataset_builder().fill_time(FillTime::Never).empty_as(&array.element);
        let dataset =
            self.agree(builder.shape(&shape[..array.columns.min(2)]).create(array.name))?;
        let (row_bytes, rows_at_once) = (array.row_bytes(), TRANSFER_LIMIT / array.row_bytes());
        let transfers = self.comm.max(array.rows.div_ceil(rows_at_once) as u64);
        let mut outcome = Ok(());
        (array.bytes)(&mut |bytes| {
            assert_eq!(bytes.len(), array.rows * row_bytes, "{}", array.name);
            let mut parts = bytes.chunks(rows_at_once * row_bytes);
            for start in (0..transfers).map(|transfer| first + transfer * rows_at_once as u64) {
                let written = transfer(
                    self.comm,
                    &dataset,
                    &array.element,
                    [start, array.columns as u64],
                    parts.next().unwrap_or_default(),
                );
                outcome = outcome.clone().and(written);
            }
        });
        self.agree(outcome)
    }

    pub fn finish(self) -> Result<()> {
        let Self { comm, target, file, draft } = self;
        comm.agree(file.close().map_err(|error| failure(target, error)))?;
        comm.on_root(|| draft.into_iter().try_for_each(Draft::publish))
    }
}

/// One collective write of whole rows from row `start`. The `hdf5` crate has only independent ones.
fn transfer(
    comm: &Comm,
    dataset: &Dataset,
    element: &TypeDescriptor,
    [start, columns]: [u64; 2],
    bytes: &[u8],
) -> hdf5::Result<()> {
    let count = bytes.len() / element.size();
    let (datatype, in_file, in_memory) =
        (Datatype::from_descriptor(element)?, dataset.space()?, Dataspace::try_new(count)?);
    let (corner, extent) = ([start, 0], [count as u64 / columns, columns]);
    // HDF5 refuses a null buffer even when there is nothing to write.
    let buffer = if bytes.is_empty() { &[0; 8] } else { bytes };
    // SAFETY: the ids are live, and HDF5's lock is held. `corner` and `extent` have an entry for
    // each of the dataset's at most two dimensions, and `buffer` has the `count` elements selected.
    hdf5::sync::sync(|| unsafe {
        let none = std::ptr::null();
        hdf5::h5check(match count {
            0 => h5s::H5Sselect_none(in_file.id()),
            _ => h5s::H5Sselect_hyperslab(
                in_file.id(),
                h5s::H5S_SELECT_SET,
                corner.as_ptr(),
                none,
                extent.as_ptr(),
                none,
            ),
        })?;
        let properties = hdf5::h5check(h5p::H5Pcreate(*h5p::H5P_CLS_DATASET_XFER))?;
        // Alone, a collective write would only copy the data through one more buffer.
        if comm.size() > 1 {
            h5p::H5Pset_dxpl_mpio(properties, h5p::H5FD_mpio_xfer_t::H5FD_MPIO_COLLECTIVE);
        }
        let status = h5d::H5Dwrite(
            dataset.id(),
            datatype.id(),
            in_memory.id(),
            in_file.id(),
            properties,
            buffer.as_ptr().cast(),
        );
        let outcome = hdf5::h5check(status).map(drop);
        h5p::H5Pclose(properties);
        outcome
    })
}
