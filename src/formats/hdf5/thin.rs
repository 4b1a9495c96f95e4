//! The faces of sheets and gaps in a result, with the field inside them.

use super::collective::Array;
use super::reader::Reader;
use crate::error::Result;
use crate::mesh::Point;
use crate::parallel::Comm;
use bytemuck::{Pod, Zeroable};

const TRIANGLES: &str = "vemag/thin_triangles";
const NAMES: &str = "vemag/thin_names";
const COLUMNS: usize = 13;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct ThinTriangle {
    pub corners: [Point; 3],
    /// The mean B of its face.
    pub b: Point,
    /// A position among the names.
    pub part: f64,
}

#[derive(Default)]
pub struct ThinFaces {
    /// Of the sheets, and then of the gaps.
    pub names: Vec<String>,
    pub triangles: Vec<ThinTriangle>,
}

impl ThinFaces {
    /// None without any names.
    pub(super) fn arrays(&self, comm: &Comm) -> Vec<Array<'_>> {
        if self.names.is_empty() {
            return Vec::new();
        }
        let json = if comm.is_root() {
            serde_json::to_vec(&self.names).expect("names are JSON")
        } else {
            Vec::new()
        };
        vec![
            Array::of(TRIANGLES, COLUMNS, bytemuck::cast_slice::<_, f64>(&self.triangles)),
            Array::of(NAMES, 1, json),
        ]
    }

    pub(super) fn read(reader: &Reader) -> Result<Self> {
        let Ok(json) = reader.text(NAMES) else { return Ok(Self::default()) };
        let names: Vec<String> =
            serde_json::from_str(&json).map_err(|error| reader.damaged(error))?;
        let numbers =
            reader.rows::<f64>(TRIANGLES, COLUMNS, 0..reader.length(TRIANGLES, COLUMNS)?)?;
        let triangles: Vec<ThinTriangle> = bytemuck::cast_slice(&numbers).to_vec();
        if numbers.iter().any(|x| !x.is_finite())
            || triangles.iter().any(|triangle| triangle.part as usize >= names.len())
        {
            return Err(reader.damaged("a face of a sheet or a gap is out of range"));
        }
        Ok(Self { names, triangles })
    }
}
