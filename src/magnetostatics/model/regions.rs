//! Regions that a case defines by a condition, and finding the cells of a region.

use crate::case::{Case, Scope, Selector};
use crate::error::{Error, Result};
use crate::mesh::{Group, Mesh};
use crate::parallel::Comm;

/// Moves each cell into the first `[[region]]` whose condition holds at its centroid.
pub fn define_regions(comm: &Comm, mesh: &mut Mesh, case: &Case, scope: &Scope) -> Result<()> {
    let mut taken = vec![false; mesh.cell_count()];
    for region in &case.region {
        let label = mesh.regions.label_of(Group::named(&region.name));
        let claim = |mesh: &mut Mesh, taken: &mut [bool]| {
            let condition = region.condition.field(scope)?;
            let mut count = 0u64;
            for (cell, taken) in taken.iter_mut().enumerate() {
                if !*taken && condition.holds(mesh.solid(cell).centroid)? {
                    mesh.cell_labels[cell] = label;
                    *taken = true;
                    count += 1;
                }
            }
            Ok(count)
        };
        if comm.sum(comm.agree(claim(mesh, &mut taken))?) == 0 {
            return Err(Error::model(format!("the region \"{}\" has no cells", region.name)).at(&region.place).remedy(
                "its condition is tested at cell centroids, in mesh.unit, on cells that no earlier [[region]] took",
            ));
        }
    }
    Ok(())
}

/// For each label, whether any rank has a cell with it.
pub fn labels_in_use(comm: &Comm, mesh: &Mesh) -> Vec<bool> {
    let mut used = vec![0u32; mesh.regions.labels.len()];
    for &label in &mesh.cell_labels {
        used[label as usize] = 1;
    }
    comm.max_each(&mut used);
    used.iter().map(|&used| used == 1).collect()
}

/// The labels of a region that must have cells. Not collective.
pub fn select(mesh: &Mesh, in_use: &[bool], selector: &Selector) -> Result<Vec<bool>> {
    let labels = selector.labels(&mesh.regions, "region")?;
    if !labels.iter().zip(in_use).any(|(selected, used)| selected & used) {
        return Err(Error::model(format!("the region {selector} has no cells"))
            .remedy("`vemag-mpi check` lists the regions and their cells"));
    }
    Ok(labels)
}

pub fn cells_with<'a>(mesh: &'a Mesh, labels: &'a [bool]) -> impl Iterator<Item = usize> + 'a {
    (0..mesh.cell_count()).filter(|&cell| labels[mesh.cell_labels[cell] as usize])
}
