//! Settling the edges that peeling left free.
//!
//! Each gives a field y: peeling with that edge at one and no current. Combinations with C y = 0
//! circulate around handles. The rest only mark where peeling stalled, and C h = j fixes them.

use super::edges::circulation;
use super::peeling::Schedule;
use crate::discrete::{FieldSpace, Sparse};
use crate::error::Result;
use crate::mesh::Mesh;
use crate::parallel::Comm;
use nalgebra::{DMatrix, DVector};

pub(super) struct Lifting {
    schedule: Schedule,
    /// The fields with C y ≠ 0.
    stalls: Vec<FreeField>,
    /// The pseudo-inverse of (C Y)ᵀ(C Y).
    inverse: DMatrix<f64>,
}

/// What peeling gives with one free edge at one, and no current.
struct FreeField {
    y: Sparse,
    /// C y on the owned faces.
    curl: Sparse,
    /// Whether C y is not zero on some rank.
    has_curl: bool,
}

fn non_zeros(values: impl Iterator<Item = (usize, f64)>) -> Sparse {
    values.filter(|(_, value)| value.abs() > 1e-11).map(|(i, value)| (i as u32, value)).collect()
}

fn free_fields(comm: &Comm, space: &FieldSpace, schedule: &Schedule) -> Vec<FreeField> {
    let mesh = space.mesh();
    let count = schedule.free_edges.len();
    if count == 0 {
        return Vec::new();
    }
    let dependence = schedule.dependence(comm, space);
    let (mut fields, mut curls) = (vec![Sparse::new(); count], vec![Sparse::new(); count]);
    for (&edge, combination) in &dependence.0 {
        for &(free, value) in combination.iter() {
            fields[free as usize].push((edge, value));
        }
    }
    for field in fields.iter_mut() {
        field.sort_unstable_by_key(|(edge, _)| *edge);
    }
    for face in mesh.shared_faces.owned() {
        for (free, value) in dependence.around(mesh, face) {
            curls[free as usize].push((face as u32, value));
        }
    }
    let mut have_curl: Vec<u32> = curls.iter().map(|curl| (!curl.is_empty()).into()).collect();
    comm.max_each(&mut have_curl);
    fields
        .into_iter()
        .zip(curls)
        .zip(have_curl)
        .map(|((y, curl), flag)| FreeField { y, curl, has_curl: flag > 0 })
        .collect()
}

impl Lifting {
    /// Also returns a basis of the fields around handles.
    pub fn new(
        comm: &Comm,
        space: &FieldSpace,
        known: Vec<bool>,
        depth: &[u64],
    ) -> Result<(Self, Vec<Sparse>)> {
        let schedule = Schedule::new(comm, space, known, depth)?;
        let (mut handles, mut stalls) = (Vec::new(), Vec::new());
        for field in free_fields(comm, space, &schedule) {
            if field.has_curl { stalls.push(field) } else { handles.push(field.y) }
        }
        let mut lifting =
            Self { schedule, inverse: DMatrix::zeros(stalls.len(), stalls.len()), stalls };
        if !lifting.stalls.is_empty() {
            handles.extend(lifting.factor(comm, space.mesh()));
        }
        Ok((lifting, handles))
    }

    /// Sets `inverse`, and returns the combinations of stalled fields that have no curl.
    fn factor(&mut self, comm: &Comm, mesh: &Mesh) -> Vec<Sparse> {
        let count = self.stalls.len();
        let curls: Vec<sprs::CsVecI<f64, u32>> = (self.stalls.iter())
            .map(|stall| {
                let (faces, values) = stall.curl.iter().copied().unzip();
                sprs::CsVecI::new(mesh.face_count(), faces, values)
            })
            .collect();
        let mut gram = DMatrix::from_fn(count, count, |k, l| curls[k].dot(&curls[l]));
        comm.sum_each(gram.as_mut_slice());
        // The entries are integers, so every rank factors the very same matrix.
        let eigen = gram.symmetric_eigen();
        let mut handles = Vec::new();
        for (&value, vector) in eigen.eigenvalues.iter().zip(eigen.eigenvectors.column_iter()) {
            if value > 1e-11 * eigen.eigenvalues.max() {
                self.inverse += vector * vector.transpose() / value;
            } else {
                let mut y = vec![0.0; mesh.edges.len()];
                self.add_stalls(vector.as_slice(), &mut y);
                handles.push(non_zeros(y.into_iter().enumerate()));
            }
        }
        handles
    }

    fn add_stalls(&self, amounts: &[f64], h: &mut [f64]) {
        for (stall, amount) in self.stalls.iter().zip(amounts) {
            for &(edge, value) in stall.y.iter() {
                h[edge as usize] += amount * value;
            }
        }
    }

    /// Fills in `h` so that C h = j. The stalled fields Y take up the defect d that peeling leaves,
    /// in least squares: their amounts are ((C Y)ᵀ(C Y))⁺ (C Y)ᵀ d.
    pub fn complete(&self, comm: &Comm, space: &FieldSpace, j: &[f64], h: &mut [f64]) {
        let mesh = space.mesh();
        self.schedule.replay(comm, space, |face| j[face], h);
        if self.stalls.is_empty() {
            return;
        }
        let defect = |face: u32| j[face as usize] - circulation(mesh, face as usize, h);
        let mut tested: Vec<f64> = (self.stalls.iter())
            .map(|stall| stall.curl.iter().map(|&(face, value)| value * defect(face)).sum())
            .collect();
        comm.sum_each(&mut tested);
        self.add_stalls((&self.inverse * DVector::from_vec(tested)).as_slice(), h);
    }
}
