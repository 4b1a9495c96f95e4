//! The greatest |B| of each region.

use super::fields::Fields;
use crate::magnetostatics::{Model, State};
use crate::mesh::Point;
use crate::summary::{Named, Peak};
use crate::vem::{Order, Site};

/// Only cells whose mean |B| reaches this share of the region's greatest mean are searched.
const WORTH_A_SEARCH: f64 = 0.25;

/// Over the cells' means at order 1, and over their corners at higher orders. The field of wires has
/// no greatest value in the air around them, so its regions are left out.
pub fn peaks(state: &State, fields: &Fields) -> Named<Peak> {
    let State { model, point, .. } = state;
    let Model { comm, space, .. } = &**model;
    let mesh = model.mesh();
    let is_empty = model.empty_labels(&point.medium);
    let wanted: Vec<bool> = is_empty.iter().map(|empty| !empty || point.wires.is_none()).collect();
    let label_of = |cell: usize| mesh.cell_labels[cell] as usize;
    let mut greatest = vec![-1.0f64; wanted.len()];
    for (cell, b) in fields.b.iter().enumerate() {
        greatest[label_of(cell)] = greatest[label_of(cell)].max(b.norm());
    }
    comm.max_each(&mut greatest);
    let share = if space.order == Order::FIRST { 0.999 } else { WORTH_A_SEARCH };
    let mut evaluator = state.field().evaluator();
    // The candidates, each with its cell, its |B| and its position.
    let mut found = Vec::new();
    for cell in (0..mesh.cell_count()).filter(|&cell| wanted[label_of(cell)]) {
        if fields.b[cell].norm() < share * greatest[label_of(cell)] {
            continue;
        }
        if space.order == Order::FIRST {
            found.push((cell, fields.b[cell].norm(), mesh.solid(cell).centroid));
            continue;
        }
        let sites: Vec<Site> =
            (0..mesh.cell_vertices[cell].len()).map(|k| Site::at_corner(mesh, cell, k)).collect();
        found.extend(
            evaluator.at(cell, &sites).iter().map(|at| (cell, at.b.norm(), at.node.site.position)),
        );
    }
    for &(cell, b, _) in &found {
        greatest[label_of(cell)] = greatest[label_of(cell)].max(b);
    }
    comm.max_each(&mut greatest);

    // Among the places that symmetry makes equal, the first of the cell with the lowest id counts.
    found.retain(|&(cell, b, _)| b >= (1.0 - 1e-5) * greatest[label_of(cell)]);
    found.sort_by_key(|&(cell, ..)| (label_of(cell), mesh.cell_ids[cell]));
    found.dedup_by_key(|(cell, ..)| label_of(*cell));
    let record = |&(cell, _, at): &(usize, f64, Point)| {
        [label_of(cell) as f64, mesh.cell_ids[cell].0 as f64, at.x, at.y, at.z]
    };
    let mut places = comm.all_gather(found.iter().map(record).collect());
    places.sort_by(|a, b| a[1].total_cmp(&b[1]));

    let mut all = Named::new();
    for title in mesh.regions.groups.iter().map(|group| group.title()) {
        let has_title = |&member: &u32| mesh.regions.groups[member as usize].title() == title;
        let labels = (0..wanted.len())
            .filter(|&l| greatest[l] >= 0.0 && mesh.regions.labels[l].iter().any(has_title));
        let highest = labels.clone().max_by(|&a, &b| greatest[a].total_cmp(&greatest[b]));
        let place = places.iter().find(|place| Some(place[0] as usize) == highest);
        let is_wanted = labels.clone().all(|label| wanted[label]);
        if is_wanted && let Some(&[label, _, x, y, z]) = place {
            all.insert(title.clone(), Peak { b: greatest[label as usize], at: [x, y, z] });
        }
    }
    all
}
