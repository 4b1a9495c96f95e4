//! What is known of a mesh beside its cells and groups. Every file that we write keeps it, so that
//! the mesh means the same when it is read again.

use super::Group;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Provenance {
    pub pairing: Pairing,
    /// The regions that conditions have made, in their order.
    pub definitions: Vec<Definition>,
    /// Whether its outer cells were added to stand for free space.
    pub has_added_air: bool,
    /// Whether its coordinates are known to be metres, so that no unit applies to it.
    pub is_in_metres: bool,
}

/// What a mesh file says of its periodic sides.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Pairing {
    /// Pairs of boundaries, by name.
    pub patches: Vec<[String; 2]>,
    /// The first three rows of affine maps, in the unit of the mesh's coordinates.
    pub maps: Vec<[f64; 12]>,
}

/// A region that a condition has made.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Definition {
    pub name: String,
    /// With the values of its parameters, and its unit.
    pub condition: String,
    /// The groups that its cells were in before, if those were the same for all.
    pub taken_from: Option<Vec<Group>>,
}

impl Provenance {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

impl Pairing {
    /// Follows a scaling of the mesh about the origin.
    pub fn scale(&mut self, factor: f64) {
        for map in &mut self.maps {
            for row in map.chunks_mut(4) {
                row[3] *= factor;
            }
        }
    }
}
