//! Regions that a case defines by a condition, and finding the cells of a region.

use crate::case::{Case, Region, Scope, Selector};
use crate::error::{Error, Result};
use crate::mesh::{Definition, Group, Groups, Mesh};
use crate::parallel::Comm;

/// Moves each cell into the first `[[region]]` whose condition holds at its centroid.
///
/// A mesh that we wrote may have been through this already, and have been refined since. The regions
/// that it has from the same conditions keep their cells.
pub fn define_regions(comm: &Comm, mesh: &mut Mesh, case: &Case, scope: &Scope) -> Result<()> {
    let is_same = |(region, earlier): &(&Region, &Definition)| {
        region.name == earlier.name && region.condition.with_values(scope) == earlier.condition
    };
    let kept = case.region.iter().zip(&mesh.provenance.definitions).take_while(is_same).count();
    let (old, new) = case.region.split_at(kept);
    for region in new.iter().rev() {
        undo(comm, mesh, kept, &region.name).map_err(|error| error.at(&region.place))?;
    }
    let labels: Vec<u32> =
        old.iter().map(|region| mesh.regions.label_of(Group::named(&region.name))).collect();
    let mut taken: Vec<bool> =
        mesh.cell_labels.iter().map(|label| labels.contains(label)).collect();
    for (position, region) in (kept..).zip(new) {
        let definition = define(comm, mesh, region, scope, &mut taken)?;
        mesh.provenance.definitions.insert(position, definition);
    }
    Ok(())
}

/// Moves the cells that are not `taken` yet and meet its condition into a region.
fn define(
    comm: &Comm,
    mesh: &mut Mesh,
    region: &Region,
    scope: &Scope,
    taken: &mut [bool],
) -> Result<Definition> {
    let label = mesh.regions.label_of(Group::named(&region.name));
    let mut has_given = vec![0u32; mesh.regions.labels.len()];
    let mut claim = || {
        let condition = region.condition.field(scope)?;
        for (cell, taken) in taken.iter_mut().enumerate() {
            if !*taken && condition.holds(mesh.solid(cell).centroid)? {
                has_given[mesh.cell_labels[cell] as usize] = 1;
                mesh.cell_labels[cell] = label;
                *taken = true;
            }
        }
        Ok(())
    };
    comm.agree(claim())?;
    comm.max_each(&mut has_given);
    let givers: Vec<usize> = (0..has_given.len()).filter(|&label| has_given[label] == 1).collect();
    let taken_from = match givers[..] {
        [] => {
            return Err(Error::model(format!("the region \"{}\" has no cells", region.name)).at(&region.place).remedy(
                "its condition is tested at cell centroids, in mesh.unit, on cells that no earlier [[region]] took",
            ));
        }
        [only] => Some(
            mesh.regions.labels[only]
                .iter()
                .map(|&at| mesh.regions.groups[at as usize].clone())
                .collect(),
        ),
        _ => None,
    };
    Ok(Definition {
        name: region.name.clone(),
        condition: region.condition.with_values(scope),
        taken_from,
    })
}

/// Gives back the cells that other conditions have put into the region with this `name`. The first
/// so many definitions are `kept`.
fn undo(comm: &Comm, mesh: &mut Mesh, kept: usize, name: &str) -> Result<()> {
    let definitions = &mut mesh.provenance.definitions;
    let is_shared = definitions[..kept].iter().any(|definition| definition.name == name);
    let earlier: Vec<Definition> =
        definitions.extract_if(kept.., |definition| definition.name == name).collect();
    let Some(first) = earlier.first() else { return Ok(()) };
    let label = mesh.regions.label_of(Group::named(name));
    if !comm.any(mesh.cell_labels.contains(&label)) {
        return Ok(());
    }
    let is_known = !is_shared && earlier.iter().all(|other| other.taken_from == first.taken_from);
    let Some(groups) = first.taken_from.clone().filter(|_| is_known) else {
        return Err(Error::model(format!(
            "the mesh has the region \"{name}\" already, from the condition {}, and does not tell where its cells were before",
            first.condition
        ))
        .remedy("leave this [[region]] out, or give it and those before it as they were; to change them, start from the original mesh"));
    };
    let members: Vec<u32> = groups.into_iter().map(|group| mesh.regions.add(group)).collect();
    let before = mesh.regions.label(members);
    mesh.cell_labels.iter_mut().filter(|own| **own == label).for_each(|own| *own = before);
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
    select_among(&mesh.regions, in_use, selector)
}

pub fn select_among(regions: &Groups, in_use: &[bool], selector: &Selector) -> Result<Vec<bool>> {
    let labels = selector.labels(regions, "region")?;
    if !labels.iter().zip(in_use).any(|(selected, used)| selected & used) {
        return Err(Error::model(format!("the region {selector} has no cells"))
            .remedy("`vemag-mpi check` lists the regions and their cells"));
    }
    Ok(labels)
}

pub fn cells_with<'a>(mesh: &'a Mesh, labels: &'a [bool]) -> impl Iterator<Item = usize> + 'a {
    (0..mesh.cell_count()).filter(|&cell| labels[mesh.cell_labels[cell] as usize])
}
