//! Reading `.vtu` files, and `.pvtu` files that list them.

use super::array::{Array, Scalar};
use super::encoding::{Compressor, Encoding};
use super::grid::{Dataset, Grid, TABLE, other_dataset};
use super::regions;
use super::xml::{Tag, Xml};
use crate::error::{Error, Result};
use crate::formats::faults::damaged;
use crate::formats::scanner::{Scanner, Syntax};
use crate::formats::source::{Source, most_unpacked};
use std::collections::BTreeSet;
use std::path::Path;

/// Reads a file whose pieces, if it only lists them, are relative to `folder`.
pub fn read(input: Scanner, folder: Option<&Path>, region_array: Option<&str>) -> Result<Dataset> {
    let mut xml = Xml::new(input);
    xml.input.syntax = Syntax::Xml;
    let root = xml.next_tag()?.filter(|tag| tag.name == "VTKFile").ok_or_else(|| {
        Error::mesh("this XML file is not a VTK file").remedy("convert it to .vtu or .msh")
    })?;
    match (root.get("type").unwrap_or_default(), folder) {
        ("UnstructuredGrid", _) => {
            let encoding = encoding(&root, &xml.input)?;
            Reader {
                xml,
                encoding,
                region_array,
                dataset: Dataset::default(),
                appended: Vec::new(),
            }
            .read()
        }
        ("PUnstructuredGrid", Some(folder)) => read_listed(xml, folder, region_array),
        (other, _) => Err(other_dataset(other)),
    }
}

fn read_listed(mut xml: Xml, folder: &Path, region_array: Option<&str>) -> Result<Dataset> {
    let mut all = Dataset::default();
    let mut seen = BTreeSet::new();
    while let Some(tag) = xml.next_tag()? {
        let Some(name) = tag.get("Source").filter(|_| tag.name == "Piece") else { continue };
        let path = folder.join(name.replace('\\', "/"));
        if !seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())) {
            return Err(xml.input.damaged(format!("the piece {name:?} is listed twice")));
        }
        let part = Source::open(&path)
            .and_then(|source| read(Scanner::new(source, Syntax::Xml), None, region_array))
            .map_err(|error| error.at(format!("{name:?}")))?;
        all.grids.extend(part.grids);
        all.table = all.table.or(part.table);
    }
    Ok(all)
}

fn encoding(root: &Tag, input: &Scanner) -> Result<Encoding> {
    let unknown = |what: &str, value: &str| {
        Error::mesh(format!("the {what} {value:?} is not supported"))
            .at(input.place())
            .remedy("save the file again with VTK or ParaView")
    };
    let compressor = root.get("compressor").filter(|name| !name.is_empty());
    Ok(Encoding {
        big_endian: root.get("byte_order") == Some("BigEndian"),
        header_size: match root.get("header_type") {
            None | Some("UInt32" | "Int32") => 4,
            Some("UInt64" | "Int64") => 8,
            Some(other) => return Err(unknown("header type", other)),
        },
        compressor: compressor
            .map(|name| Compressor::named(name).ok_or_else(|| unknown("compressor", name)))
            .transpose()?,
        allowance: most_unpacked(input.stored_size()),
    })
}

/// Where an array belongs: in which grid, and under which name.
enum Slot {
    Table,
    Points(usize),
    Topology(usize, String),
    CellArray(usize, String),
}

struct Reader<'a> {
    xml: Xml<'a>,
    encoding: Encoding,
    region_array: Option<&'a str>,
    dataset: Dataset,
    /// The arrays still to come, with their offsets.
    appended: Vec<(u64, Scalar, Slot)>,
}

impl Reader<'_> {
    fn read(mut self) -> Result<Dataset> {
        while let Some(tag) = self.xml.next_tag()? {
            match tag.name.as_str() {
                "Piece" => self.dataset.grids.push(Grid {
                    point_count: self.number(&tag, "NumberOfPoints")? as usize,
                    cell_count: self.number(&tag, "NumberOfCells")? as usize,
                    ..Grid::default()
                }),
                "DataArray" | "Array" => self.array(&tag)?,
                "AppendedData" if !tag.is_empty => {
                    self.appended_data(tag.get("encoding") == Some("base64"))?;
                    break;
                }
                _ => {}
            }
        }
        if !self.appended.is_empty() {
            return Err(damaged("arrays refer to appended data, but there are none"));
        }
        Ok(self.dataset)
    }

    fn number(&self, tag: &Tag, key: &str) -> Result<u64> {
        tag.get(key).and_then(|value| value.parse().ok()).ok_or_else(|| {
            self.xml.input.damaged(format!("<{}> has no whole number as its {key}", tag.name))
        })
    }

    /// Where an array belongs, if it is needed.
    fn slot(&mut self, tag: &Tag) -> Option<Slot> {
        let name = tag.get("Name").unwrap_or_default();
        match (self.xml.parent(), self.dataset.grids.len().checked_sub(1)) {
            ("FieldData", _) if name == TABLE => Some(Slot::Table),
            ("Points", Some(grid)) => Some(Slot::Points(grid)),
            ("Cells", Some(grid)) => Some(Slot::Topology(grid, name.to_ascii_lowercase())),
            ("CellData", Some(grid)) => {
                let single = matches!(tag.get("NumberOfComponents"), None | Some("1" | ""));
                if !single || tag.get("type").and_then(Scalar::named).is_none() {
                    return None;
                }
                self.dataset.grids[grid].cell_arrays.entry(name.into()).or_default();
                regions::is_needed(name, self.region_array)
                    .then(|| Slot::CellArray(grid, name.into()))
            }
            _ => None,
        }
    }

    fn array(&mut self, tag: &Tag) -> Result<()> {
        let Some(slot) = self.slot(tag) else { return Ok(()) };
        let kind = tag.get("type").unwrap_or_default();
        let scalar = Scalar::named(kind).ok_or_else(|| {
            self.xml.input.damaged(format!("an array has the unknown type {kind:?}"))
        })?;
        let format = tag.get("format").unwrap_or("ascii").to_ascii_lowercase();
        if format == "appended" {
            self.appended.push((self.number(tag, "offset")?, scalar, slot));
            return Ok(());
        }
        let input = &mut self.xml.input;
        let array = match format.as_str() {
            _ if tag.is_empty || !has_data(input)? => Array { scalar, bytes: Vec::new() },
            "ascii" => Array::from_text(scalar, input, has_data)?,
            "binary" => self.binary(scalar, true)?,
            _ => return Err(input.damaged(format!("an array has the unknown format {format:?}"))),
        };
        self.store(slot, array);
        Ok(())
    }

    fn binary(&mut self, scalar: Scalar, base64: bool) -> Result<Array> {
        let bytes = self.encoding.read(&mut self.xml.input, base64)?;
        Ok(Array::from_binary(scalar, bytes, self.encoding.big_endian))
    }

    fn store(&mut self, slot: Slot, array: Array) {
        let grids = &mut self.dataset.grids;
        match slot {
            Slot::Table => self.dataset.table = Some(array),
            Slot::Points(grid) => grids[grid].points = Some(array),
            Slot::Topology(grid, name) => drop(grids[grid].topology.insert(name, array)),
            Slot::CellArray(grid, name) => drop(grids[grid].cell_arrays.insert(name, Some(array))),
        }
    }

    fn appended_data(&mut self, base64: bool) -> Result<()> {
        self.xml.input.expect("_")?;
        let start = self.xml.input.offset();
        self.appended.sort_by_key(|&(offset, ..)| offset);
        for (offset, scalar, slot) in std::mem::take(&mut self.appended) {
            let input = &mut self.xml.input;
            let Some(gap) = offset.checked_sub(input.offset() - start) else {
                return Err(input.damaged("two appended arrays overlap"));
            };
            input.bytes(gap, |_| {})?;
            let array = self.binary(scalar, base64)?;
            self.store(slot, array);
        }
        self.xml.input.skip_past("</VTKFile>")
    }
}

/// Skips comments, and tells whether more comes before the next tag.
fn has_data(input: &mut Scanner) -> Result<bool> {
    while input.peek()? == Some(b'<') {
        if !input.accept("<!--")? {
            return Ok(false);
        }
        input.skip_past("-->")?;
    }
    Ok(true)
}
