//! Adding up symmetric element matrices, first on each rank and then on the owners of their rows.

use super::layout::Layout;
use super::symmetric::Symmetric;
use super::triangle::Triangle;
use super::vector::zeros;
use crate::mesh::Ragged;
use crate::parallel::threads::add_in_groups;
use crate::parallel::{Comm, IndexMap};
use nalgebra::DMatrix;
use std::sync::Arc;

/// A square matrix over a rank's owned and ghost unknowns, with the pattern of its elements.
#[derive(Clone)]
pub struct Assembly {
    layout: Arc<Layout>,
    /// The rows at which the numbering starts again from the first elements.
    groups: [usize; 2],
    /// The sum of the elements that are added so far, with half its diagonal; empty for none.
    values: Vec<f64>,
    is_added: Vec<bool>,
}

impl Assembly {
    /// For the `elements` with these local unknowns. Rows and columns of `NONE` are left out. The
    /// `leading` unknowns follow the order of the elements, and so do the others. Not collective.
    pub fn new(map: &IndexMap, leading: usize, elements: &Ragged<u32>) -> Self {
        Self {
            layout: Arc::new(Layout::new(map.owned_and_ghosts(), elements)),
            groups: [0, leading],
            values: Vec::new(),
            is_added: vec![false; elements.len()],
        }
    }

    /// Adds the rest of the elements, and sends ghost rows to their owners.
    pub fn sum<S: Default>(
        self,
        comm: &Comm,
        map: &IndexMap,
        element: impl Fn(usize, &mut S, &mut DMatrix<f64>) + Sync,
    ) -> Symmetric {
        let Self { layout, values, .. } = self.with(map, |_| true, &element);
        let mut local = Triangle { pattern: layout.pattern.clone(), values };
        drop(layout);
        for row in 0..local.size() {
            local.scale_diagonal(row, 2.0);
        }
        Symmetric::sum(comm, map, local)
    }

    /// With the `chosen` elements added. `element` adds to a symmetric matrix, given an element and
    /// one thread's scratch. Not collective.
    pub fn with<S: Default>(
        mut self,
        map: &IndexMap,
        chosen: impl Fn(usize) -> bool + Sync,
        element: &(impl Fn(usize, &mut S, &mut DMatrix<f64>) + Sync),
    ) -> Self {
        let Self { layout, groups, values, is_added } = &mut self;
        let (members, starts) = (&layout.members, &layout.pattern.starts);
        if values.is_empty() {
            *values = zeros(layout.pattern.columns.len());
        }
        let ends = [groups[1], map.owned()];
        let near = |element: usize| {
            ends.map(|end| {
                let mut rows = members[element].iter().map(|member| member.unknown as usize);
                rows.rfind(|&row| row < end).map_or(0, |row| starts[row])
            })
        };
        add_in_groups(
            members.len(),
            values,
            groups.map(|row| starts[row]),
            near,
            |range, adder| {
                let (mut scratch, mut local) = (S::default(), DMatrix::zeros(0, 0));
                for index in range.filter(|&index| !is_added[index] && chosen(index)) {
                    let size = members[index].len();
                    if local.nrows() != size {
                        local = DMatrix::zeros(size, size);
                    }
                    local.as_mut_slice().fill(0.0);
                    element(index, &mut scratch, &mut local);
                    layout
                        .for_each_entry(index, local.as_slice(), |at, value| adder.add(at, value));
                }
            },
        );
        for (index, is_added) in is_added.iter_mut().enumerate() {
            *is_added |= chosen(index);
        }
        self
    }
}
