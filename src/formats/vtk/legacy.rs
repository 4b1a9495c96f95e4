//! Reading legacy `.vtk` files, as text or binary, up to version 5.1.

use super::array::{Array, Scalar};
use super::grid::{Dataset, Grid, TABLE, other_dataset};
use super::regions;
use crate::error::Result;
use crate::formats::faults::damaged;
use crate::formats::scanner::Scanner;
use crate::formats::text;

pub fn read(mut input: Scanner, region_array: Option<&str>) -> Result<Dataset> {
    // The first two lines are the version and a title.
    input.skip_line()?;
    input.skip_line()?;
    let binary = input.accept("BINARY")?;
    if !binary {
        input.expect("ASCII")?;
    }
    input.expect("DATASET")?;
    let kind = input.word("the kind of dataset")?;
    if !kind.eq_ignore_ascii_case("UNSTRUCTURED_GRID") {
        return Err(other_dataset(&kind));
    }
    input.big_endian = true;
    let mut reader = Reader {
        input,
        binary,
        region_array,
        grid: Grid::default(),
        table: None,
        on_cells: false,
        tuples: 0,
    };
    while reader.input.peek()?.is_some() {
        reader.section()?;
    }
    if !reader.grid.topology.contains_key("types") {
        return Err(reader.input.truncated("CELL_TYPES"));
    }
    Ok(Dataset { grids: vec![reader.grid], table: reader.table })
}

struct Reader<'a> {
    input: Scanner<'a>,
    binary: bool,
    region_array: Option<&'a str>,
    grid: Grid,
    table: Option<Array>,
    /// Whether attributes now belong to cells, and how many tuples each has.
    on_cells: bool,
    tuples: usize,
}

impl Reader<'_> {
    fn section(&mut self) -> Result<()> {
        let keyword = self.input.word("a keyword")?.to_ascii_uppercase();
        match keyword.as_str() {
            "POINTS" => {
                self.grid.point_count = self.input.count(3, "points")?;
                let kind = self.input.word("a type")?;
                self.grid.points = self.values(&kind, self.grid.point_count, 3, true)?;
            }
            "CELLS" => self.cells()?,
            "CELL_TYPES" => {
                self.grid.cell_count = self.input.count(2, "cells")?;
                self.topology("types", "int", self.grid.cell_count)?;
            }
            "CELL_DATA" | "POINT_DATA" => {
                self.on_cells = keyword == "CELL_DATA";
                self.tuples = self.input.count(0, "tuples")?;
            }
            "SCALARS" => {
                let (name, kind) = (self.name()?, self.input.word("a type")?);
                let components = self.input.line()?.parse().unwrap_or(1);
                self.input.expect("LOOKUP_TABLE")?;
                self.input.word("the name of a table")?;
                self.attribute(name, &kind, self.tuples, components)?;
            }
            "FIELD" => self.field()?,
            "COLOR_SCALARS" | "LOOKUP_TABLE" => {
                let (name, count) = (self.name()?, self.input.count(0, "values")?);
                let kind = if self.binary { "unsigned_char" } else { "float" };
                match keyword.as_str() {
                    "LOOKUP_TABLE" => drop(self.values(kind, count, 4, false)?),
                    _ => self.colours(name, kind, count)?,
                }
            }
            _ => {
                let name = self.name()?;
                let components = match keyword.as_str() {
                    "GLOBAL_IDS" | "PEDIGREE_IDS" | "EDGE_FLAGS" => 1,
                    "VECTORS" | "NORMALS" => 3,
                    "TENSORS6" => 6,
                    "TENSORS" => 9,
                    "TEXTURE_COORDINATES" => self.input.count(0, "components")?,
                    _ => return Err(self.input.damaged(format!("{keyword:?} is no VTK keyword"))),
                };
                let kind = self.input.word("a type")?;
                self.attribute(name, &kind, self.tuples, components)?;
            }
        }
        Ok(())
    }

    fn name(&mut self) -> Result<String> {
        let name = unescape(self.input.word_bytes("a name")?);
        Ok(text::decode_8_bit(&name).into_owned())
    }

    fn topology(&mut self, name: &str, kind: &str, count: usize) -> Result<()> {
        if let Some(array) = self.values(kind, count, 1, true)? {
            self.grid.topology.insert(name.into(), array);
        }
        Ok(())
    }

    fn cells(&mut self) -> Result<()> {
        let (count, size) = (self.input.count(1, "cells")?, self.input.count(1, "indices")?);
        let ahead = self.input.ahead(64)?.trim_ascii_start();
        if !ahead.get(..7).is_some_and(|word| word.eq_ignore_ascii_case(b"OFFSETS")) {
            let list = self.values("int", size, 1, true)?;
            return list.map_or(Ok(()), |list| self.counted_cells(&list, count));
        }
        for (name, count) in [("offsets", count), ("connectivity", size)] {
            self.input.expect(name)?;
            let kind = self.input.word("a type")?;
            self.topology(name, &kind, count)?;
        }
        // Here the offsets start with a zero.
        if let Some(offsets) = self.grid.topology.get_mut("offsets").filter(|a| a.len() > 0) {
            offsets.bytes.drain(..offsets.scalar.size());
        }
        Ok(())
    }

    /// Up to version 4.2, each cell is its count of indices and then those.
    fn counted_cells(&mut self, list: &Array, count: usize) -> Result<()> {
        let mut connectivity = Vec::new();
        let mut offsets = Vec::new();
        let mut at = 0;
        let size = list.scalar.size();
        for cell in 0..count {
            let length = list.whole(at).and_then(|length| usize::try_from(length).ok());
            let Some(length) = length.filter(|length| at + length < list.len()) else {
                return Err(damaged(format!("cell {cell} overruns the list")).at("CELLS"));
            };
            connectivity.extend_from_slice(&list.bytes[(at + 1) * size..][..length * size]);
            offsets.extend(((connectivity.len() / size) as u32).to_le_bytes());
            at += 1 + length;
        }
        self.grid.topology.extend([
            ("connectivity".into(), Array { scalar: list.scalar, bytes: connectivity }),
            ("offsets".into(), Array { scalar: Scalar::Unsigned(4), bytes: offsets }),
        ]);
        Ok(())
    }

    fn field(&mut self) -> Result<()> {
        self.name()?;
        for _ in 0..self.input.count(4, "arrays")? {
            let name = self.name()?;
            if name != "NULL_ARRAY" {
                let components = self.input.count(0, "components")?;
                let (tuples, kind) = (self.input.count(0, "tuples")?, self.input.word("a type")?);
                self.attribute(name, &kind, tuples, components)?;
            }
        }
        Ok(())
    }

    /// VTK writes active scalars of one byte as colours, which in text are fractions of 255.
    fn colours(&mut self, name: String, kind: &str, components: usize) -> Result<()> {
        self.attribute(name.clone(), kind, self.tuples, components)?;
        if let Some(Some(array)) = self.grid.cell_arrays.get_mut(&name)
            && self.on_cells
            && !self.binary
        {
            let bytes = (0..array.len()).map(|at| (array.real(at) * 255.0).round() as u8).collect();
            *array = Array { scalar: Scalar::Unsigned(1), bytes };
        }
        Ok(())
    }

    fn attribute(&mut self, name: String, kind: &str, tuples: usize, width: usize) -> Result<()> {
        let is_candidate = self.on_cells && width == 1 && Scalar::named(kind).is_some();
        let keep = name == TABLE || is_candidate && regions::is_needed(&name, self.region_array);
        let array = self.values(kind, tuples, width, keep)?;
        if name == TABLE {
            self.table = array;
        } else if is_candidate {
            self.grid.cell_arrays.insert(name, array);
        }
        Ok(())
    }

    /// Reads the values that start on the next line, and gives them if they are to be kept.
    fn values(
        &mut self,
        kind: &str,
        tuples: usize,
        components: usize,
        keep: bool,
    ) -> Result<Option<Array>> {
        let count = tuples.saturating_mul(components) as u64;
        let (scalar, count) = match Scalar::named(kind) {
            Some(scalar) => (scalar, count),
            None if kind == "bit" && self.binary => (Scalar::Unsigned(1), count.div_ceil(8)),
            None if kind == "bit" => (Scalar::Unsigned(1), count),
            None => return Err(self.input.damaged(format!("{kind:?} is no type of values"))),
        };
        let size = if self.binary { scalar.size() as u64 } else { 1 };
        self.input.check_room(count, size, "values")?;
        if self.binary || scalar == Scalar::Text {
            self.input.skip_line()?;
        }
        let mut bytes = Vec::new();
        let array = if scalar == Scalar::Text {
            for _ in 0..count {
                self.string(&mut bytes)?;
            }
            Array { scalar, bytes }
        } else if self.binary {
            self.input.bytes(count * size, |part| bytes.extend(if keep { part } else { &[] }))?;
            Array::from_binary(scalar, bytes, true)
        } else if keep {
            let mut left = 0..count;
            Array::from_text(scalar, &mut self.input, |_| Ok(left.next().is_some()))?
        } else {
            for _ in 0..count {
                self.input.word_bytes("a number")?;
            }
            Array { scalar, bytes }
        };
        self.metadata(components)?;
        Ok(keep.then_some(array))
    }

    /// Appends a string and a zero byte.
    fn string(&mut self, into: &mut Vec<u8>) -> Result<()> {
        if self.binary {
            // The top two bits tell whether the length takes 8, 4, 2 or 1 bytes.
            let [first] = self.input.binary()?;
            let mut length = u64::from(first & 0x3f);
            for _ in 1..8 >> (first >> 6) {
                length = length << 8 | u64::from(self.input.binary::<1>()?[0]);
            }
            self.input.bytes(length, |part| into.extend_from_slice(part))?;
        } else if self.input.ahead(1)?.is_empty() {
            return Err(self.input.truncated("the end of an array of strings"));
        } else {
            into.extend(unescape(self.input.line()?.as_bytes()));
        }
        into.push(0);
        Ok(())
    }

    /// Skips what may follow an array: a line for each component's name, and keys up to an
    /// empty line.
    fn metadata(&mut self, components: usize) -> Result<()> {
        if !self.input.accept("METADATA")? {
            return Ok(());
        }
        self.input.skip_line()?;
        loop {
            match self.input.line()?.as_str() {
                "" => return Ok(()),
                "COMPONENT_NAMES" => {
                    self.input.check_room(components as u64, 1, "components")?;
                    for _ in 0..components {
                        self.input.skip_line()?;
                    }
                }
                _ => {}
            }
        }
    }
}

/// Replaces each `%XX` by its byte.
fn unescape(mut text: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    while let Some((&first, rest)) = text.split_first() {
        let digits = rest.get(..2).filter(|_| first == b'%').and_then(|d| str::from_utf8(d).ok());
        let escaped = digits.and_then(|digits| u8::from_str_radix(digits, 16).ok());
        bytes.push(escaped.unwrap_or(first));
        text = if escaped.is_some() { &rest[2..] } else { rest };
    }
    bytes
}
