//! Regions and boundaries from a cell array, and the table in which our writer keeps their names.

use super::array::{Array, Scalar};
use super::grid::{Dataset, Grid, TABLE};
use crate::error::{Error, Result};
use crate::formats::draft::Draft;
use crate::formats::faults::{damaged, listed};
use crate::formats::labeller::Labeller;
use crate::mesh::{Group, Groups, Provenance};
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

/// The cell array that our writer fills.
pub const REGION: &str = "region";

/// Cell arrays that hold regions by custom, in any letter case and in order of preference.
#[rustfmt::skip]
const USUAL: [&str; 22] = [
    REGION, "regions", "region_id", "gmsh:physical", "material", "materials", "material_id",
    "materialid", "materialids", "mat_id", "attribute", "cellentityids", "geometryids", "subdomain",
    "subdomains", "subdomain_id", "cell_tags", "medit:ref", "tetgen:ref", "elementblockids",
    "blockid", "gmsh:geometrical",
];

/// Whether the values of a cell array are worth reading.
pub fn is_needed(name: &str, region_array: Option<&str>) -> bool {
    name.starts_with("vtkGhost")
        || match region_array {
            Some(wanted) => name == wanted,
            None => USUAL.iter().any(|usual| usual.eq_ignore_ascii_case(name)),
        }
}

#[derive(Serialize, Deserialize)]
pub struct Table {
    pub regions: Groups,
    /// For each label of `regions`, its value in the array [`REGION`].
    pub values: Vec<i32>,
    pub boundaries: Groups,
    #[serde(default, skip_serializing_if = "Provenance::is_empty")]
    pub provenance: Provenance,
}

impl Table {
    /// A label of one numbered region has that number, and any other the next free one.
    pub fn new(regions: &Groups, boundaries: &Groups) -> Self {
        let number = |group: &Group| i32::try_from(group.number?).ok();
        let taken: FxHashSet<i32> = regions.groups.iter().filter_map(number).collect();
        let mut free = (0..).filter(|value| !taken.contains(value));
        let mut given = FxHashSet::default();
        let values = regions.labels.iter().filter_map(|members| {
            let own = match members[..] {
                [only] => number(&regions.groups[only as usize]),
                _ => None,
            };
            own.filter(|&value| given.insert(value)).or_else(|| free.next())
        });
        Self {
            values: values.collect(),
            regions: regions.clone(),
            boundaries: boundaries.clone(),
            provenance: Provenance::default(),
        }
    }

    fn parse(array: &Array) -> Result<Self> {
        serde_json::from_str(&array.strings().next().unwrap_or_default())
            .map_err(|error| damaged(format!("the array {TABLE:?} is not valid: {error}")))
    }
}

/// For each label, its value in the cell array `region` of the files that we write.
pub fn region_values(regions: &Groups) -> Vec<i32> {
    Table::new(regions, &Groups::default()).values
}

/// Adds stored groups to `table`, and gives the new label for each stored one.
fn restore(stored: Groups, table: &mut Labeller) -> Result<Vec<u32>> {
    let positions: Vec<u32> = stored.groups.into_iter().map(|group| table.add(group)).collect();
    let label = |members: &Vec<u32>| {
        let members = members.iter().map(|&member| positions.get(member as usize).copied());
        let missing = || damaged(format!("the array {TABLE:?} refers to a group that it lacks"));
        table.label(members.collect::<Option<_>>().ok_or_else(missing)?)
    };
    stored.labels.iter().map(label).collect()
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Value {
    Number(i64),
    Name(String),
}

impl Value {
    fn label(self, known: &mut FxHashMap<Value, u32>, table: &mut Labeller) -> u32 {
        *known.entry(self).or_insert_with_key(|value| match value {
            Self::Number(number) => table.label_of(Group { name: None, number: Some(*number) }),
            Self::Name(name) if name.is_empty() => 0,
            Self::Name(name) => table.label_of(Group::named(name)),
        })
    }
}

/// From the values of the chosen cell array to labels.
#[derive(Default)]
pub struct Labels {
    array: Option<String>,
    cells: FxHashMap<Value, u32>,
    faces: FxHashMap<Value, u32>,
    stored_boundaries: Vec<u32>,
}

impl Labels {
    pub fn new(dataset: &Dataset, wanted: Option<&str>, draft: &mut Draft) -> Result<Self> {
        let grids = || dataset.grids.iter().filter(|grid| grid.cell_count > 0);
        let names: IndexSet<&String> = grids().flat_map(|grid| grid.cell_arrays.keys()).collect();
        let names: Vec<String> = names.into_iter().cloned().collect();
        let array = match wanted {
            Some(name) if names.iter().any(|known| known == name) => Some(name.to_owned()),
            Some(name) => return Err(unknown_array(name, &names)),
            None => {
                let usual = USUAL.iter().filter_map(|usual| {
                    names.iter().find(|name| usual.eq_ignore_ascii_case(name)).cloned()
                });
                usual.into_iter().find(|name| grids().all(|grid| holds_groups(grid, name)))
            }
        };
        let mut labels = Self { array, ..Self::default() };
        let mut is_ours = false;
        if let Some(table) = &dataset.table {
            let table = Table::parse(table)?;
            draft.piece.provenance = table.provenance;
            labels.stored_boundaries = restore(table.boundaries, &mut draft.boundaries)?;
            is_ours = labels.array.as_deref() == Some(REGION);
            if is_ours {
                let values = table.values.iter().map(|&value| Value::Number(value.into()));
                labels.cells = values.zip(restore(table.regions, &mut draft.regions)?).collect();
            }
        }
        match &labels.array {
            _ if wanted.is_some() || is_ours || names.is_empty() => {}
            Some(name) => draft.notices.push(format!(
                "regions are taken from the cell array {name:?}; `mesh.region_array` picks another"
            )),
            None => draft.notices.push(format!(
                "all cells form one region; for more, set `mesh.region_array` to one of {}",
                listed(&names)
            )),
        }
        Ok(labels)
    }

    /// For each cell its value, if that is a whole number or a name.
    pub fn values<'a>(&self, grid: &'a Grid) -> Box<dyn Iterator<Item = Option<Value>> + 'a> {
        match self.array.as_ref().and_then(|name| grid.cell_array(name)) {
            None => Box::new(std::iter::empty()),
            Some(array) if array.scalar == Scalar::Text => {
                Box::new(array.strings().map(|name| Some(Value::Name(name.trim().into()))))
            }
            Some(array) => Box::new((0..array.len()).map(|at| array.whole(at).map(Value::Number))),
        }
    }

    pub fn of_cell(&mut self, value: Option<Value>, draft: &mut Draft) -> Result<u32> {
        match (value, &self.array) {
            (Some(value), _) => Ok(value.label(&mut self.cells, &mut draft.regions)),
            (None, None) => Ok(0),
            (None, Some(name)) => Err(Error::mesh(format!(
                "the cell array {name:?} has no whole number or name for this cell"
            ))
            .remedy("set `mesh.region_array` to an array that has one for every cell")),
        }
    }

    pub fn of_face(&mut self, value: Option<Value>, draft: &mut Draft) -> u32 {
        value.map_or(0, |value| value.label(&mut self.faces, &mut draft.boundaries))
    }

    pub fn stored_boundary(&self, label: i64) -> Option<u32> {
        self.stored_boundaries.get(usize::try_from(label).ok()?).copied()
    }
}

/// Whether an array is no field of fractions. NaN may stand in where a face has no value.
fn holds_groups(grid: &Grid, name: &str) -> bool {
    grid.cell_array(name).is_none_or(|array| {
        (0..array.len()).all(|at| array.whole(at).is_some() || array.real(at).is_nan())
    })
}

fn unknown_array(name: &str, known: &[String]) -> Error {
    Error::mesh(format!("the file has no cell array {name:?} with one component")).remedy(
        match known {
            [] => "it has none at all: remove `mesh.region_array`".into(),
            _ => format!("set `mesh.region_array` to one of {}", listed(known)),
        },
    )
}
