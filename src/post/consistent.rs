//! Loads without the stabilization, as energies and inductances take them.

use crate::discrete::{FieldSpace, Load, Values};
use crate::magnetostatics::{CellLoad, Linearisation};
use crate::vem::{Buffers, Element, Samples};

/// The load of the weighted samples that `sample` gives for each cell, without their remainders,
/// and that of the field `h` outside the mesh.
pub fn consistent_load(
    space: &FieldSpace,
    h: &Values,
    sample: impl Fn(usize, &dyn Element, &mut Linearisation, &mut Samples) + Sync,
) -> Load {
    let (mut load, _) = space.assemble_load(|cells, adder| {
        let (mut buffers, mut share) = (Buffers::default(), CellLoad::default());
        let mut linearisation = Linearisation::default();
        for cell in cells {
            let element = space.elements.get(cell, &mut buffers);
            sample(cell, element, &mut linearisation, &mut share.samples);
            share.samples.remainders.fill(0.0);
            share.add_to(element, adder);
        }
    });
    if let Some(outside) = space.exterior() {
        outside.add_product(h, &mut load);
    }
    load
}
