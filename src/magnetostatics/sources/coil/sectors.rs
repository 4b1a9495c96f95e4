//! A coil that periodic sides cut.
//!
//! Its path is found on its own cells with the sides joined and all signs left aside. Each piece
//! then gets the sign that the anti-periodic sides on the way to it call for.

use super::density::Density;
use crate::discrete::{FieldSpace, Sides, Ties};
use crate::error::{Error, Result, show_point};
use crate::magnetostatics::boundaries::planes::leading_component;
use crate::mesh::graph::Components;
use crate::mesh::{Mesh, Point};
use crate::parallel::Comm;
use crate::vem::quadrature::face_area;

pub struct Sectors {
    /// In the coil's own faces. Each pair has faces on some rank.
    sides: Vec<Sides>,
    /// By vertex: the piece that the coil would fall into without them.
    pieces: Components,
}

impl Sectors {
    /// None unless the coil goes on through a side. `mesh` has its cells, and `in_whole` the index of
    /// each of its faces in the whole mesh.
    pub fn new(
        comm: &Comm,
        whole: &FieldSpace,
        all: &[Sides],
        mesh: &Mesh,
        in_whole: &[usize],
    ) -> Option<Self> {
        let sharing = &whole.ties()?.faces.sharing;
        let mut holders = vec![0u32; whole.mesh().face_count()];
        for &face in in_whole.iter() {
            holders[face] = 1;
        }
        sharing.merge(comm, &mut holders, |a, b| a + b);
        let own = |side: &[usize]| -> Vec<usize> {
            let passes = |&face: &usize| {
                holders[in_whole[face]] == 2 && side.binary_search(&in_whole[face]).is_ok()
            };
            (0..mesh.face_count()).filter(passes).collect()
        };
        let mut sides: Vec<Sides> = all
            .iter()
            .map(|sides| Sides { from: own(&sides.from), to: own(&sides.to), ..sides.clone() })
            .collect();
        sides.retain(|sides| comm.any(!sides.from.is_empty()));
        let ids = mesh.vertex_ids.iter().map(|id| id.0).collect();
        let pieces = Components::new(comm, &mesh.shared_vertices, ids, mesh.edges.iter().copied());
        if sides.is_empty() { None } else { Some(Self { sides, pieces }) }
    }

    pub fn is_one_piece(&self) -> bool {
        self.pieces.count() == 1
    }

    pub fn ties(&self, comm: &Comm, mesh: &Mesh) -> Result<Ties> {
        Ok(Ties::new(comm, mesh, &self.sides)?.without_signs())
    }

    pub fn piece_of_face(&self, mesh: &Mesh, face: usize) -> usize {
        self.pieces.of[mesh.start_of(mesh.face_edges[face][0]) as usize] as usize
    }

    /// The piece by which the coil's sense is stated: that with the most area on the first `from`
    /// side that it passes.
    pub fn first_piece(&self, comm: &Comm, mesh: &Mesh) -> usize {
        let mut areas = vec![0.0; self.pieces.count()];
        for &face in &self.sides[0].from {
            areas[self.piece_of_face(mesh, face)] += face_area(mesh, face);
        }
        comm.sum_each(&mut areas);
        let most = areas.iter().copied().fold(0.0, f64::max);
        areas.iter().position(|&area| area >= 0.999 * most).unwrap_or(0)
    }

    /// ±1 for each piece. `space` is on the coil's cells, and has its ties.
    pub fn signs(&self, comm: &Comm, space: &FieldSpace) -> Result<Vec<f64>> {
        let (mesh, sharing) = (space.mesh(), space.face_bubbles().sharing);
        // A step is two pieces that a pair of sides joins, and 1 if the sign changes there.
        let mut steps = Vec::new();
        for (_, face, theirs) in
            sharing.received(sharing.exchange(comm, |f| self.piece_of_face(mesh, f)))
        {
            if let Some(sides) = self.sides.iter().find(|s| s.from.binary_search(&face).is_ok()) {
                steps.push([self.piece_of_face(mesh, face), theirs, sides.is_opposed.into()]);
            }
        }
        steps.sort_unstable();
        steps.dedup();
        let steps = comm.all_gather(steps);
        let mut signs = vec![0.0; self.pieces.count()];
        signs[self.first_piece(comm, mesh)] = 1.0;
        for _ in 0..signs.len() {
            for (from, to, is_opposed) in steps.iter().flat_map(|&[a, b, s]| [(a, b, s), (b, a, s)])
            {
                let wanted = if is_opposed == 1 { -signs[from] } else { signs[from] };
                if signs[to] * wanted < 0.0 {
                    return Err(Error::model(
                        "the coil runs from an anti-periodic side to its partner, where its current would have to \
                         flow the other way",
                    )
                    .remedy("a winding that circles the axis needs sign = 1; give each conductor a [[coil]] of its own"));
                }
                // Zero stands for a piece that has not been reached yet.
                if wanted != 0.0 {
                    signs[to] = wanted;
                }
            }
        }
        Ok(signs)
    }

    /// For a coil whose current `j` of `amperes` goes on from sector to sector: +1 if it turns
    /// right-handed about `axis`, or advances along it, and otherwise −1.
    pub fn sense(
        &self,
        comm: &Comm,
        mesh: &Mesh,
        j: &[f64],
        amperes: f64,
        density: &Density,
        axis: Point,
    ) -> Result<Option<f64>> {
        let outflow = |face: &usize| mesh.outward(*face).map_or(0.0, |face| face.of(j));
        let mut passed = None;
        for sides in &self.sides {
            let through = comm.sum(sides.to.iter().map(outflow).sum::<f64>());
            if through.abs() > 0.5 * amperes.abs() {
                passed = Some(sides);
                break;
            }
        }
        let Some(sides) = passed else { return Ok(None) };
        let mut sum = Point::zeros();
        for cell in 0..mesh.cell_count() {
            let solid = mesh.solid(cell);
            let current = density.at(cell, solid.centroid) * solid.volume;
            sum += match sides.motion.axis() {
                Some([along, centre]) => {
                    along * along.dot(&(solid.centroid - centre).cross(&current))
                }
                None => current,
            };
        }
        let direction = Point::from(comm.sums([sum.x, sum.y, sum.z])).normalize();
        if direction.dot(&axis.normalize()).abs() < 0.05 {
            return Err(Error::model("the coil passes the periodic sides, and neither circles its `axis` nor runs along it")
                .remedy(format!(
                    "give an axis near ±{}, or the two sides as `terminals`",
                    show_point(direction * leading_component(direction).signum())
                )));
        }
        Ok(Some(direction.dot(&axis).signum()))
    }
}
