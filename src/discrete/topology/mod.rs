//! The fields with a given curl and given tangential boundary values: one of them, found without
//! iteration, and a basis of their differences.
//!
//! The differences are the gradients of vertex functions, and one more field for each further
//! tangential-H patch and for each handle of the domain.

mod dependence;
mod edges;
mod lifting;
mod peeling;
mod pieces;
mod tree;

pub use edges::{along_chain, circulation};
pub use pieces::Pieces;

use crate::discrete::{ExtraFields, FieldSpace, Fixed, Potentials, Values};
use crate::error::{Error, Result, show_number, show_point};
use crate::mesh::Mesh;
use crate::parallel::threads::map_ranges;
use crate::parallel::{Comm, NONE};
use lifting::Lifting;
use pieces::Patches;

/// The share of the greatest magnetomotive force that Ampère's law may miss through faceting.
const AMPERE_FORGIVEN: f64 = 0.05;

pub struct Topology {
    space: FieldSpace,
    /// Where the lifting has given values: tangential-H faces, and any open boundary.
    pub fixed: Fixed,
    pub pieces: Pieces,
    /// Whether each piece has exactly one patch, which can then take up any net flux.
    pub one_patch: Vec<bool>,
    /// Each vertex's patch among the further ones, or [`NONE`], and the count of those.
    pub patch_of: Vec<u32>,
    pub patches: usize,
    /// With periodic sides, the fields of the further patches are among those of the handles.
    pub extra: ExtraFields,
    pub potentials: Potentials,
    lifting: Lifting,
}

impl Topology {
    /// H×n is `prescribed` on some faces.
    pub fn new(comm: &Comm, space: &FieldSpace, prescribed: Fixed) -> Result<Self> {
        let mesh = space.mesh();
        let prescribed = prescribed.completed(comm, space);
        let mut fixed = prescribed.clone();
        let mut rooted = &prescribed.vertices;
        let open;
        if let Some(outside) = space.exterior() {
            // The lifting vanishes on an open boundary, and the potential does far beyond it.
            let faces = || outside.cones.iter().map(|cone| cone.face.index());
            open = Fixed::on_faces(comm, mesh, faces()).tied(comm, space);
            rooted = &open.vertices;
            let both = faces().chain(prescribed.faces.iter().copied());
            fixed = Fixed::on_faces(comm, mesh, both).completed(comm, space);
        }
        let pieces = Pieces::new(comm, space, rooted);
        let patches = Patches::new(comm, space, &fixed, &pieces);
        let mut grounded = pieces.grounded(comm, space, &fixed);
        let (known, depth) = match space.ties() {
            None => tree::spanning_tree(comm, mesh, &fixed, &pieces, &patches),
            Some(_) => tree::periodic_forest(comm, space, &grounded),
        };
        let (lifting, mut handles) = Lifting::new(comm, space, known, &depth)?;
        // A potential that changes its sign has no free constant. So one of the handles is just the
        // gradient of the root's function, which serves better as an ordinary unknown.
        let changes_sign = space.ties().is_some_and(|ties| ties.changes_sign);
        let frees_root = changes_sign && pieces.floats(0) && handles.len() == 1;
        if frees_root {
            handles.clear();
        }
        if frees_root || space.exterior().is_some() {
            grounded = prescribed;
        }
        let mut has_further_patch = vec![0u32; pieces.0.count()];
        for (&patch, &piece) in patches.of.iter().zip(&pieces.0.of) {
            if patch != NONE {
                has_further_patch[piece as usize] = 1;
            }
        }
        comm.max_each(&mut has_further_patch);
        let one_patch = (0..pieces.0.count())
            .map(|piece| !pieces.floats(piece) && has_further_patch[piece] == 0)
            .collect();
        let gradients = if space.ties().is_some() { Vec::new() } else { patches.gradients(mesh) };
        let extra = ExtraFields { patches: gradients, handles };
        let potentials = Potentials::new(comm, space, &grounded, &extra);
        let Patches { of: patch_of, count: patches } = patches;
        Ok(Self {
            space: space.clone(),
            fixed,
            pieces,
            one_patch,
            patch_of,
            patches,
            extra,
            potentials,
            lifting,
        })
    }

    /// Completes `h`, which holds the boundary values and zero elsewhere, so that C h = j; or says
    /// why no field has that curl. The result is far from smooth.
    pub fn lift(&self, comm: &Comm, mesh: &Mesh, j: &[f64], mut h: Values) -> Result<Values> {
        let on_edges = &mut h[..mesh.edges.len()];
        self.lifting.complete(comm, &self.space, j, on_edges);
        let worse = |a: (f64, usize), b: (f64, usize)| if b.0 > a.0 { b } else { a };
        let defect = |face: usize| ((j[face] - circulation(mesh, face, on_edges)).abs(), face);
        let parts = map_ranges(mesh.face_count(), |faces| faces.map(defect).fold((0.0, 0), worse));
        let (defect, face) = parts.into_iter().fold((0.0, 0), worse);
        let mut greatest = [defect, on_edges.iter().fold(0.0, |most: f64, h| most.max(h.abs()))];
        comm.max_each(&mut greatest);
        let [greatest_defect, greatest_mmf] = greatest;
        if greatest_defect <= AMPERE_FORGIVEN * greatest_mmf {
            return Ok(h);
        }
        let place =
            comm.first((defect == greatest_defect).then(|| show_point(mesh.face_corners(face)[0])));
        let cause = format!(
            "the currents and the tangential-h boundaries break Ampère's law: around a loop, ∮H·dl and the enclosed current differ by {} A",
            show_number(greatest_defect)
        );
        Err(Error::model(cause).at(format!("a loop through {} m", place.unwrap_or_default())).remedy(
            "a net current cannot pass a loop on which H×n = 0: make that boundary normal-b, add the return conductor, or give the matching `value`",
        ))
    }
}
