//! The variables of a netCDF file: classic with offsets of 32 or 64 bits, CDF-5, or netCDF-4, which
//! is HDF5.

use crate::error::{Error, Result};
use crate::formats::faults::damaged;
use crate::formats::source::most_unpacked;
use crate::formats::text::decode_8_bit;
use hdf5::types::{FixedAscii, FixedUnicode, VarLenAscii, VarLenUnicode};
use netcdf_reader::NcFile;
use std::cell::Cell;
use std::path::Path;

enum Storage {
    Classic(Box<NcFile>),
    Hdf5(hdf5::File),
}

pub struct Variables {
    storage: Storage,
    /// How many more values the file could hold.
    room: Cell<u64>,
}

fn unreadable(error: impl std::fmt::Display) -> Error {
    Error::mesh(format!("the netCDF file is truncated or damaged: {error}"))
        .remedy("copy or export it again")
}

impl Variables {
    pub fn classic(bytes: &[u8]) -> Result<Self> {
        let room = Cell::new(bytes.len() as u64);
        let file = NcFile::from_bytes(bytes).map_err(unreadable)?;
        Ok(Self { storage: Storage::Classic(Box::new(file)), room })
    }

    pub fn hdf5(path: &Path) -> Result<Self> {
        hdf5::silence_errors(true);
        let mut options = hdf5::File::with_options();
        let file = options.with_fapl(|access| access.file_locking(false)).open(path);
        let size = path.metadata().map_err(unreadable)?.len();
        let storage = Storage::Hdf5(file.map_err(unreadable)?);
        Ok(Self { storage, room: Cell::new(most_unpacked(size) / 4) })
    }

    /// None if there is no such variable.
    pub fn shape(&self, name: &str) -> Option<Vec<u64>> {
        match &self.storage {
            Storage::Classic(file) => Some(file.variable(name).ok()?.shape()),
            Storage::Hdf5(file) => {
                Some(file.dataset(name).ok()?.shape().iter().map(|&size| size as u64).collect())
            }
        }
    }

    /// Checks that the variable is there, and no larger than the file can hold.
    fn claim(&self, name: &str) -> Result<Vec<u64>> {
        let shape =
            self.shape(name).ok_or_else(|| damaged(format!("the file has no variable {name}")))?;
        let count = shape.iter().fold(1u64, |count, &size| count.saturating_mul(size.max(1)));
        self.room.set(self.room.get().checked_sub(count).ok_or_else(|| {
            unreadable(format!("it announces {count} values of {name}, more than it could hold"))
        })?);
        Ok(shape)
    }

    pub fn reals(&self, name: &str) -> Result<Vec<f64>> {
        self.claim(name)?;
        let values = match &self.storage {
            Storage::Classic(file) => {
                let array = file.read_variable_as_f64(name);
                array.map(|array| array.into_iter().collect()).map_err(unreadable)
            }
            Storage::Hdf5(file) => {
                file.dataset(name).and_then(|dataset| dataset.read_raw()).map_err(unreadable)
            }
        };
        values.map_err(|error| error.at(name))
    }

    /// Whole numbers of up to 53 bits, whatever their type in the file.
    pub fn integers(&self, name: &str) -> Result<Vec<i64>> {
        Ok(self.reals(name)?.into_iter().map(|value| value as i64).collect())
    }

    /// The rows of a table of characters, each up to its first NUL. Empty if there is none.
    pub fn names(&self, name: &str) -> Result<Vec<String>> {
        if self.shape(name).is_none() {
            return Ok(Vec::new());
        }
        let width = self.claim(name)?.last().map_or(1, |&width| width.max(1) as usize);
        let rows: Vec<String> = match &self.storage {
            Storage::Classic(file) => file.read_variable_as_strings(name).map_err(unreadable)?,
            Storage::Hdf5(file) => {
                let characters = file.dataset(name).and_then(|d| d.read_raw::<FixedAscii<1>>());
                let byte = |one: &FixedAscii<1>| one.as_bytes().first().copied().unwrap_or(0);
                let bytes: Vec<u8> = characters.map_err(unreadable)?.iter().map(byte).collect();
                bytes.chunks(width).map(|row| decode_8_bit(row).into_owned()).collect()
            }
        };
        Ok(rows.iter().map(|row| row.split('\0').next().unwrap_or("").trim().into()).collect())
    }

    /// A variable's attribute of text.
    pub fn text(&self, variable: &str, attribute: &str) -> Option<String> {
        match &self.storage {
            Storage::Classic(file) => {
                file.variable(variable).ok()?.attribute(attribute)?.value.as_string()
            }
            Storage::Hdf5(file) => {
                let attribute = file.dataset(variable).ok()?.attr(attribute).ok()?;
                first_text::<FixedAscii<64>>(&attribute)
                    .or_else(|| first_text::<FixedUnicode<64>>(&attribute))
                    .or_else(|| first_text::<VarLenAscii>(&attribute))
                    .or_else(|| first_text::<VarLenUnicode>(&attribute))
            }
        }
    }
}

fn first_text<T: hdf5::H5Type + AsRef<[u8]>>(attribute: &hdf5::Attribute) -> Option<String> {
    if attribute.size() != 1 {
        return None;
    }
    let texts = attribute.read_raw::<T>().ok()?;
    Some(decode_8_bit(texts.first()?.as_ref()).into_owned())
}
