//! Each kind of quantity against its own dual load, on nested spaces where the identities are exact.

use super::assessment::{Pair, Solved, weights};
use super::dual::{Duals, Rigour};
use super::shape::ShapeErrors;
use crate::case::Case;
use crate::discrete::FieldSpace;
use crate::magnetostatics::solver::{Linear, Start};
use crate::magnetostatics::{Model, State, Tangent, define_regions};
use crate::mesh::samples::{connected, piece};
use crate::parallel::Comm;
use crate::parallel::testing::on_ranks;
use crate::progress::Progress;
use crate::quantities::{ForceCache, Outputs};
use crate::vem::{Order, Stabilization};
use crate::warning::Warnings;
use std::rc::Rc;
use std::sync::Arc;

const CELLS: &str = "kind = 'box'\ncells = [8, 8, 8]\nmax = [8, 8, 8]\nshape = 'tetrahedra'";

/// A magnet, a block of iron and a square coil in open space, with an output of each kind.
const CASE: &str = "
mesh.generate.kind = 'box'
region = [
  { name = 'magnet', where = 'abs(x - 3.5) < 0.5 and abs(y - 4) < 1 and abs(z - 5.5) < 0.5' },
  { name = 'iron', where = 'abs(x - 4) < 1 and abs(y - 4) < 1 and abs(z - 3) < 1' },
  { name = 'coil', where = 'abs(max(abs(x - 4), abs(y - 4)) - 2.5) < 0.5 and abs(z - 2.5) < 0.5' },
]
material = [
  { region = 'magnet', mu_r = 1.1, remanence = [0.3, 0, 1] },
  { region = 'iron', mu_r = 50 },
  { region = 'all', mu_r = 1 },
]
coil = [{ region = 'coil', current = 1e6, axis = [0, 0, 1] }]
boundary = [{ on = 'all', type = 'open' }]
probe = [
  { name = 'air', at = [4.3, 4.4, 4.6], gradient = true },
  { name = 'iron', at = [4.3, 3.4, 3.6] },
  { name = 'beyond', at = [14, 3, 9], gradient = true },
  { name = 'line', from = [0.7, 0.6, 7.2], to = [7.1, 0.9, 7.4], points = 5 },
]
harmonics = [{ name = 'ring', centre = [4, 4, 12], axis = [0, 0, 1], radius = 1, orders = 3 }]
flux = [{ name = 'square', corner = [0.5, 0.5, 3.5], u = [7, 0, 0], v = [0, 7, 0] }]
force = [{ region = 'magnet' }, { region = 'iron' }, { region = 'coil' }]
output.inductance = true
";

/// The same with a sheet beside the magnet, and a gap under the iron.
const THIN: [&str; 7] = [
    "region.3={ name = 'base', where = 'abs(x - 4) < 2 and abs(y - 4) < 2 and abs(z - 1.5) < 0.5' }",
    "region.4={ name = 'lower', where = 'abs(x - 5.5) < 0.5 and abs(y - 4) < 2 and abs(z - 5.5) < 0.5' }",
    "region.5={ name = 'upper', where = 'abs(x - 5.5) < 0.5 and abs(y - 4) < 2 and abs(z - 6.5) < 0.5' }",
    "material.iron.region=['iron', 'base']",
    "gap=[{ between = ['iron', 'base'], thickness = 0.01 }]",
    "sheet=[{ name = 'foil', between = ['lower', 'upper'], thickness = 0.001, mu_r = 2000 }]",
    "force.3={ region = 'foil' }",
];

fn solved(model: Model) -> Solved {
    let model = Rc::new(model);
    let warnings = &mut Warnings::default();
    let point = model.operating_point(&model.case.scope(None).unwrap(), warnings).unwrap();
    let outputs = Outputs::new(&model, &point).unwrap();
    let linear = Linear::new(model.context(&[]), Tangent::at_zero(&point.medium)).unwrap();
    let solution = linear.solve(&point.medium, &point.sources, Start::Cold).unwrap();
    let unit_fields = model.unit_fields(&linear, &point).unwrap();
    drop(linear);
    let state = State::new(model.clone(), point, solution, unit_fields).unwrap();
    let answers = outputs.answer(&state, &mut ForceCache::new(&model), warnings).unwrap();
    Solved { state, answers }
}

fn both_orders(comm: &Comm, settings: &[&str]) -> [Solved; 2] {
    let case = Rc::new(
        Case::parse(
            CASE,
            "the case",
            &settings.iter().map(|&text| text.into()).collect::<Vec<_>>(),
        )
        .unwrap(),
    );
    let mut mesh = connected(comm, piece(comm, CELLS));
    define_regions(comm, &mut mesh, &case, &case.scope(None).unwrap()).unwrap();
    let space = FieldSpace::new(comm, &Arc::new(mesh), Order::SECOND, Stabilization::Dual);
    let coarse = Model::new(
        comm,
        &Progress::silent(),
        &space,
        512.0,
        &case,
        &vec![None; case.all_materials().len()],
    )
    .unwrap();
    let mut fine = coarse.at_order(Order::THIRD, 0.0).unwrap();
    fine.share_windings_with(&coarse);
    [coarse, fine].map(solved)
}

#[test]
fn the_shares_of_every_quantity_add_up_to_its_change() {
    on_ranks(&[1, 3], |comm| assert_shares_add_up(comm, &[], 26));
}

#[test]
fn so_they_do_with_sheets_and_gaps() {
    on_ranks(&[2], |comm| assert_shares_add_up(comm, &THIN, 33));
}

/// A wrong sign, factor or image in any dual load would break the sum.
fn assert_shares_add_up(comm: &Comm, settings: &[&str], count: usize) {
    let [coarse, fine] = &both_orders(comm, settings);
    let pair = Pair { coarse, fine };
    let midpoints = pair.midpoints();
    let shapes = ShapeErrors::new(&fine.state, &[]);
    let duals = Duals::new(pair, &midpoints, Default::default(), &shapes).unwrap();
    assert_eq!(fine.answers.quantities.len(), count);
    for (before, after) in coarse.answers.quantities.iter().zip(&fine.answers.quantities) {
        let pairs = after.reading.value.iter().zip(&before.reading.value);
        let change: Vec<f64> = pairs.map(|(after, before)| after - before).collect();
        let size = after.size_of(&change);
        // A change that is understated has the dual fields solved exactly.
        let shares = duals
            .shares([before, after], &weights(after, &change), 1e-3 * size, Rigour::ForMarks)
            .unwrap();
        let sum = comm.sum(shares.of_change.iter().sum::<f64>());
        // The rim of a surface is spread over a cell, and so is the rule for far cells.
        let tolerance = if after.title.contains("flux \"") { 0.5 } else { 0.01 };
        assert!((sum / size - 1.0).abs() < tolerance, "{}: {sum:e}, not {size:e}", after.title);
    }
}
