//! The field inside sheets and gaps.

use crate::case::MU0;
use crate::formats::hdf5::{ThinFaces, ThinTriangle};
use crate::magnetostatics::{Field, Place, State};
use crate::mesh::Point;
use crate::mesh::repair::triangles;
use crate::summary::{Named, Peak};
use crate::vem::quadrature::Node;
use crate::vem::rules::GAUSS;
use crate::vem::thin::Surface;
use crate::vem::{Element, Samples};

/// Reports each node of this rank's surfaces with the element's field there.
pub(super) fn visit_surfaces(field: Field, mut visit: impl FnMut(&Surface, Place, &Node, Point)) {
    let mut samples = Samples::default();
    for (cell, surface) in (field.mesh().cell_count()..).zip(field.medium.space.elements.surfaces())
    {
        surface.element.sample(field.h, &mut samples);
        for (node, (point, &h)) in surface.element.nodes.iter().zip(&samples.vectors).enumerate() {
            visit(surface, Place { cell, node }, point, h);
        }
    }
}

/// The field in the metal of a sheet or in the air of a gap, on one face.
#[derive(Clone, Copy, Default)]
pub struct InFace {
    pub part: usize,
    pub face: usize,
    /// The means.
    pub h: Point,
    pub b: Point,
    area: f64,
    /// The greatest |B| at its nodes, and where that is.
    peak: (f64, Point),
}

/// For each of this rank's surfaces. Not collective.
pub(super) fn in_faces(state: &State) -> Vec<InFace> {
    let State { model, point, .. } = state;
    let mut all = vec![InFace::default(); model.space.elements.surfaces().len()];
    visit_surfaces(state.field(), |surface, place, node, field| {
        let at = place.cell - model.mesh().cell_count();
        let part = model.thin.part_of_label(surface.label).expect("a surface is on a thin part");
        let thickness = point.thicknesses[part];
        let (h, flux) = match model.thin.openings.get(at) {
            Some(opening)
                if place.node + GAUSS.len() * opening.rim.len() >= opening.normals.len() =>
            {
                return;
            }
            Some(_) => (field / thickness, field / thickness),
            None => (
                field,
                field + point.medium.laws[surface.label].respond(place, field, 0.0).b / thickness,
            ),
        };
        let sums = &mut all[at];
        *sums = InFace {
            part,
            face: surface.face,
            h: sums.h + h * node.weight,
            b: sums.b + flux * (MU0 * node.weight),
            area: sums.area + node.weight,
            ..*sums
        };
        if MU0 * flux.norm() >= sums.peak.0 {
            sums.peak = (MU0 * flux.norm(), node.site.position);
        }
    });
    all.into_iter()
        .map(|sums| InFace { h: sums.h / sums.area, b: sums.b / sums.area, ..sums })
        .collect()
}

/// The greatest |B| of each part. Among places that symmetry makes equal, that of the lowest face counts.
pub(super) fn peaks(State { model, .. }: &State, faces: &[InFace]) -> Named<Peak> {
    let mut all = Named::new();
    for (part, entry) in model.case.thin_parts().enumerate() {
        let own = || faces.iter().filter(|face| face.part == part);
        let b = model.comm.max(own().map(|face| face.peak.0).fold(0.0, f64::max));
        let places = own().filter(|face| face.peak.0 >= (1.0 - 1e-5) * b).map(|face| {
            (model.mesh().face_key(face.face).map(|id| id.0), <[f64; 3]>::from(face.peak.1))
        });
        if let Some(at) = model.comm.least(places.min_by_key(|(key, _)| *key)) {
            all.insert(entry.title(), Peak { b, at });
        }
    }
    all
}

/// For a result file. A curved face is cut into four. Not collective.
pub fn thin_faces(state: &State) -> ThinFaces {
    let mesh = state.model.mesh();
    let mut all = ThinFaces {
        names: state.model.case.thin_parts().map(|part| part.title()).collect(),
        triangles: Vec::new(),
    };
    for InFace { part, face, b, .. } in in_faces(state) {
        let mut points = mesh.face_corners(face);
        let mut parts = triangles(&points);
        if points.len() == 3 && !mesh.bulges.is_empty() {
            for edge in &mesh.face_edges[face] {
                let [tail, head] = mesh.edge_ends(edge.index());
                points.push((tail + head) / 2.0 + mesh.bulge(edge.index()));
            }
            parts = vec![[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]];
        }
        all.triangles.extend(parts.into_iter().map(|corners| ThinTriangle {
            corners: corners.map(|at| points[at]),
            b,
            part: part as f64,
        }));
    }
    all
}
