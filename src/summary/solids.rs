//! The solids of a CAD file, as they are before meshing.

use super::Named;
use crate::formats::mesher::Assembly;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct CadFacts {
    /// The case's `mesh.unit`, in metres. All lengths here are in metres.
    pub unit: f64,
    pub solids: Named<SolidFacts>,
    /// Among the solids that are not ignored, from the largest.
    pub overlaps: Vec<OverlapFacts>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct SolidFacts {
    pub number: i64,
    pub volume: f64,
    pub centre: [f64; 3],
    /// The corners of the bounding box.
    pub min: [f64; 3],
    pub max: [f64; 3],
    pub ignored: bool,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct OverlapFacts {
    /// The one that keeps the space comes first.
    pub solids: [String; 2],
    pub volume: f64,
    pub centre: [f64; 3],
    /// "sliver", "inside" or "partial".
    pub kind: String,
}

impl CadFacts {
    pub fn new(assembly: &Assembly, metres_per_unit: f64) -> Self {
        let metres = assembly.unit(metres_per_unit);
        let point = |point: [f64; 3]| point.map(|x| x * metres);
        let solids = assembly.solids.iter().map(|solid| {
            let [min, max] = solid.shape.corners.map(point);
            let (volume, centre) = (solid.shape.size * metres.powi(3), point(solid.shape.centre));
            let facts = SolidFacts {
                number: solid.number,
                volume,
                centre,
                min,
                max,
                ignored: solid.is_ignored,
            };
            (solid.group().title(), facts)
        });
        let overlaps = assembly.overlaps.iter().map(|overlap| OverlapFacts {
            solids: overlap.solids.map(|at| assembly.solids[at].group().title()),
            volume: overlap.volume * metres.powi(3),
            centre: point(overlap.centre),
            kind: overlap.depth.name().into(),
        });
        Self { unit: metres_per_unit, solids: solids.collect(), overlaps: overlaps.collect() }
    }
}
