//! Writing one HDF5 file from all ranks: through MPI-IO, or through rank 0 where that cannot work.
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
use std::path::Path;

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

/// How the ranks' rows reach the file.
#[derive(Clone, Copy, PartialEq)]
enum Route {
    MpiIo,
    /// Rank 0 receives and writes the rows of one rank after another.
    ThroughRoot,
}

impl Route {
    /// For the draft at `path`, which rank 0 has made.
    fn choose(comm: &Comm, path: &str, draft: Option<&Draft>) -> Self {
        // MPI-IO locks bytes on network file systems, and ROMIO aborts the job if it cannot.
        let lacks_locks = draft.is_some_and(|draft| !draft.has_locks());
        // ROMIO takes what precedes a colon for the name of a file system.
        let is_misread = path.contains(':');
        // The folder may be on a disk of rank 0's own node.
        let is_hidden = !Path::new(path).exists();
        if comm.size() == 1 || comm.any(lacks_locks || is_misread || is_hidden) {
            Self::ThroughRoot
        } else {
            Self::MpiIo
        }
    }
}

/// An unfinished file. If it is dropped, the target stays as it was.
pub struct Writer<'c> {
    comm: &'c Comm,
    target: &'c Path,
    route: Route,
    /// On the ranks that write. Closed before the draft is removed.
    file: Option<hdf5::File>,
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
        let path: String = comm.on_root(|| {
            let draft = draft.insert(Draft::new(target)?);
            draft.reserve(bytes)?;
            let path = std::path::absolute(draft.path()).map_err(|error| failure(target, error))?;
            path.to_str().map(String::from).ok_or(failure(target, "HDF5 needs a path in UTF-8"))
        })?;
        let route = Route::choose(comm, &path, draft.as_ref());
        let mut options = hdf5::File::with_options();
        match route {
            Route::MpiIo => options.with_fapl(|access| access.mpio(comm.raw().as_raw(), None)),
            Route::ThroughRoot => options.with_fapl(|access| access.sec2().file_locking(false)),
        };
        let writes = route == Route::MpiIo || comm.is_root();
        let opened = if writes { Some(options.create(&path)) } else { None };
        let file = comm.agree(opened.transpose().map_err(|error| failure(target, error)))?;
        let writer = Self { comm, target, route, file, draft };
        comm.on_root(|| match &writer.draft {
            Some(draft) => draft.reserve(bytes),
            None => Ok(()),
        })?;
        arrays.into_iter().try_for_each(|array| writer.write(array))?;
        Ok(writer)
    }

    fn agree<T>(&self, result: hdf5::Result<T>) -> Result<T> {
        self.comm.agree(result.map_err(|error| failure(self.target, error)))
    }

    /// Sets attributes, alike on all ranks.
    pub fn describe(&self, set: impl FnOnce(&hdf5::File) -> hdf5::Result<()>) -> Result<()> {
        self.agree(self.file.as_ref().map_or(Ok(()), set))
    }

    pub fn write(&self, array: Array) -> Result<()> {
        let (first, total) = self.comm.offset_and_total(array.rows as u64);
        let shape = [total as usize, array.columns];
        let created = self.file.as_ref().map(|file| {
            let builder =
                file.new_dataset_builder().fill_time(FillTime::Never).empty_as(&array.element);
            builder.shape(&shape[..array.columns.min(2)]).create(array.name)
        });
        let row_bytes = array.row_bytes();
        let table = self.agree(created.transpose())?.map(|dataset| Table {
            dataset,
            element: array.element,
            columns: array.columns,
            route: self.route,
        });
        let mut outcome = Ok(());
        (array.bytes)(&mut |bytes| {
            assert_eq!(bytes.len(), array.rows * row_bytes, "{}", array.name);
            outcome = match &table {
                Some(table) if self.route == Route::MpiIo => {
                    table.write_together(self.comm, first, bytes)
                }
                _ => write_through_root(self.comm, table.as_ref(), bytes),
            };
        });
        self.agree(outcome)
    }

    /// Returns the draft, on rank 0.
    fn close(mut self) -> Result<Option<Draft>> {
        let closed = self.file.take().map_or(Ok(()), hdf5::File::close);
        self.agree(closed)?;
        Ok(self.draft)
    }

    pub fn finish(self) -> Result<()> {
        let comm = self.comm;
        let draft = self.close()?;
        comm.on_root(|| match draft {
            Some(draft) => draft.publish(),
            None => Ok(()),
        })
    }
}

/// Finds out before a long computation whether its result could be written, by writing a small
/// draft in the same way.
pub fn check_writable(comm: &Comm, target: &Path) -> Result<()> {
    let trial = Array::of("trial", 1, vec![0.0]);
    Writer::create(comm, target, vec![trial], 0)?.close().map(drop)
}

/// Rank 0, which alone has the `table`, writes every rank's `bytes` in turn.
fn write_through_root(comm: &Comm, table: Option<&Table>, bytes: &[u8]) -> hdf5::Result<()> {
    let lengths = comm.gather(vec![bytes.len()]);
    let Some(table) = table else {
        comm.swap(&[(0, bytes.to_vec())], &mut [], || ());
        return Ok(());
    };
    let mut outcome = table.transfer(0, bytes);
    let mut written = bytes.len();
    // After a failure the other ranks' rows are still received, or those ranks would wait for ever.
    for (rank, &length) in lengths.iter().enumerate().skip(1) {
        let mut incoming = [(rank, vec![0; length])];
        comm.swap(&[], &mut incoming, || ());
        let start = (written / table.row_bytes()) as u64;
        outcome = outcome.and_then(|()| table.transfer(start, &incoming[0].1));
        written += length;
    }
    outcome
}

/// A dataset that is being written.
struct Table {
    dataset: Dataset,
    element: TypeDescriptor,
    columns: usize,
    route: Route,
}

impl Table {
    fn row_bytes(&self) -> usize {
        self.columns * self.element.size()
    }

    /// Each rank writes its `bytes` from row `first` on.
    fn write_together(&self, comm: &Comm, first: u64, bytes: &[u8]) -> hdf5::Result<()> {
        let rows_at_once = TRANSFER_LIMIT / self.row_bytes();
        let mut parts = bytes.chunks(rows_at_once * self.row_bytes());
        let mut outcome = Ok(());
        for transfer in 0..comm.max(parts.len() as u64) {
            let start = first + transfer * rows_at_once as u64;
            outcome = outcome.and(self.transfer(start, parts.next().unwrap_or_default()));
        }
        outcome
    }

    /// One write of whole rows from row `start`. Through MPI-IO it is collective, which the `hdf5`
    /// crate does not offer.
    fn transfer(&self, start: u64, bytes: &[u8]) -> hdf5::Result<()> {
        let Self { dataset, element, .. } = self;
        let columns = self.columns as u64;
        let count = bytes.len() / element.size();
        let datatype = Datatype::from_descriptor(element)?;
        let in_file = dataset.space()?;
        let in_memory = Dataspace::try_new(count)?;
        let corner = [start, 0];
        let extent = [count as u64 / columns, columns];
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
            if self.route == Route::MpiIo {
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
}
