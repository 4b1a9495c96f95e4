//! The field inside a pocket of empty space, from that in the [layer](super::layer) around it.
//!
//! In empty space H has neither curl nor divergence, so Helmholtz's formula for χ H reads, with
//! d = x − y,
//!
//! ```text
//! H(x) = ∫ ((∇χ·H) d + (∇χ × H) × d) / (4π |d|³) dy    where χ = 1.
//! ```
//! The result is smooth, and solves Maxwell's equations exactly. It is an integral of the solution,
//! whose errors mostly cancel in it. A [background](super::background) is taken out of H first.

use super::background::Background;
use super::layer::{Layer, Spot};
use super::pocket::Pocket;
use super::poles::{Dipole, Magnitude, Pole, Slope, remove_monopoles};
use super::unfolding::{Copies, unfoldings};
use crate::error::Result;
use crate::linalg::summation::sum;
use crate::magnetostatics::{Functional, Model, State};
use crate::mesh::Point;
use crate::vem::rules::Degree;
use crate::vem::{Order, Tensor};
use rstar::RTree;
use rstar::primitives::GeomWithData;

/// From this many of a cell's radii on, its rule need only suit H itself.
const FAR: f64 = 16.0;
const TOLERANCE: f64 = 1e-6;

/// Points in one pocket.
#[derive(Clone, Copy)]
pub struct Targets<'a> {
    pub pocket: &'a Pocket,
    pub points: &'a [Point],
    /// This rank's cells that hold any of them.
    pub holders: &'a [usize],
}

/// The formula's value at a point.
#[derive(Clone, Copy)]
pub struct Sum {
    pub h: Point,
    /// The sum of the sizes of its terms, to which its error is in proportion.
    pub gross: f64,
}

/// By one rule for all points, or None unless all are clear of the layer.
pub fn together(state: &State, targets: Targets) -> Result<Vec<Option<Sum>>> {
    let points = targets.points;
    let Some((background, poles)) = poles_around(state, targets)? else {
        return Ok(vec![None; points.len()]);
    };
    let shares = sum(&poles, points, TOLERANCE);
    let magnitudes: Vec<Magnitude> = poles.iter().map(Magnitude::new).collect();
    Ok(completed(state, &background, &magnitudes, points, shares).into_iter().map(Some).collect())
}

/// ∂H_i/∂x_j, likewise.
pub fn gradients(state: &State, targets: Targets) -> Result<Option<Vec<Tensor>>> {
    let Some((background, poles)) = poles_around(state, targets)? else { return Ok(None) };
    let mut gradients = vec![Tensor::zeros(); targets.points.len()];
    for axis in 0..3 {
        let direction = Point::ith(axis, 1.0);
        let slopes: Vec<Slope> = poles.iter().map(|pole| Slope { pole, direction }).collect();
        let mut shares = sum(&slopes, targets.points, TOLERANCE);
        state.model.comm.sum_each::<f64>(bytemuck::cast_slice_mut(&mut shares));
        for ((gradient, share), &x) in gradients.iter_mut().zip(shares).zip(targets.points) {
            gradient.set_column(axis, &(share + background.slope(x, direction)));
        }
    }
    Ok(Some(gradients))
}

fn poles_around(state: &State, targets: Targets) -> Result<Option<(Background, Vec<Pole>)>> {
    let Some(spots) = spots_around(state, targets)? else { return Ok(None) };
    let background = Background::new(state, targets.pocket, &spots);
    let mut poles: Vec<Pole> =
        spots.into_iter().map(|spot| Pole::new(&background.taken_from(spot))).collect();
    remove_monopoles(&state.model.comm, &mut poles);
    Ok(Some((background, poles)))
}

/// Adds up the ranks' `shares`, and puts the background back.
pub fn completed(
    state: &State,
    background: &Background,
    magnitudes: &[Magnitude],
    points: &[Point],
    mut shares: Vec<Point>,
) -> Vec<Sum> {
    let comm = &state.model.comm;
    comm.sum_each::<f64>(bytemuck::cast_slice_mut(&mut shares));
    let mut gross: Vec<f64> =
        sum(magnitudes, points, 1e-2).into_iter().map(|sizes| sizes.x).collect();
    comm.sum_each(&mut gross);
    let each = shares.into_iter().zip(gross).zip(points);
    each.map(|((h, gross), &x)| Sum { h: h + background.at(x), gross }).collect()
}

/// Adds the derivative of Σ c·H for the `weights` c, and tells whether the points have a smooth
/// field. With φ = Σ c·d / |d|³ and A = Σ d × c / |d|³, its density is (φ ∇χ + A × ∇χ) / 4π.
pub fn add_derivative(
    state: &State,
    targets: Targets,
    weights: &[Point],
    to: &mut Functional,
) -> Result<bool> {
    let Some(spots) = spots_around(state, targets)? else { return Ok(false) };
    let background = Background::new(state, targets.pocket, &spots);
    let spots: Vec<Spot> = spots.into_iter().map(|spot| background.taken_from(spot)).collect();
    let positions: Vec<Point> = spots.iter().map(|spot| spot.position).collect();
    let weighted = || targets.points.iter().copied().zip(weights.iter().copied());
    let dipoles: Vec<_> =
        weighted().map(|(position, weight)| Dipole { position, weight }).collect();
    let currents: Vec<_> = weighted()
        .map(|(x, weight)| Pole { position: x.into(), charge: 0.0, current: weight.into() })
        .collect();
    let scalars = sum(&dipoles, &positions, TOLERANCE);
    let vectors = sum(&currents, &positions, TOLERANCE);
    // A and φ at each spot. Removing the monopoles takes their weighted means from them.
    let potentials = || vectors.iter().zip(&scalars).map(|(a, phi)| a.push(phi.x));
    let mut sums = [[0.0; 2]; 4];
    for (spot, potential) in spots.iter().zip(potentials()) {
        for (k, size) in Pole::new(spot).sizes().into_iter().enumerate() {
            sums[k][0] += size * potential[k];
            sums[k][1] += size;
        }
    }
    state.model.comm.sum_each(sums.as_flattened_mut());
    let means = nalgebra::Vector4::from(sums.map(|[sum, all]| sum / all.max(f64::MIN_POSITIVE)));
    let mut potentials = potentials().map(|potential| potential - means);
    for in_cell in spots.chunk_by(|a, b| a.cell == b.cell) {
        let sites: Vec<_> = in_cell.iter().map(|spot| spot.site).collect();
        let densities = in_cell.iter().zip(&mut potentials).map(|(spot, potential)| {
            spot.image.field_before(spot.slope * potential.w + potential.xyz().cross(&spot.slope))
        });
        to.add_on_h(&state.model.space, in_cell[0].cell, &sites, &densities.collect::<Vec<_>>());
    }
    Ok(true)
}

/// Whether the images that surround an open model go on for ever.
pub fn is_endless(model: &Model) -> bool {
    model.open.is_some() && !model.symmetry.is_complete(&model.boundaries, model.open.as_ref())
}

type PointTree = RTree<GeomWithData<[f64; 3], usize>>;

pub fn tree_of(points: &[Point]) -> PointTree {
    RTree::bulk_load((0..).zip(points).map(|(at, &x)| GeomWithData::new(x.into(), at)).collect())
}

/// This rank's spots, in the first unfolding of the model whose layer is clear of the points.
fn spots_around(
    state: &State,
    Targets { pocket, points, holders }: Targets,
) -> Result<Option<Vec<Spot>>> {
    let model = &*state.model;
    if is_endless(model) {
        return Ok(None);
    }
    let tree = tree_of(points);
    let attempt = |all: &[Copies]| -> Option<Vec<Spot>> {
        let layers = all.iter().map(|copies| Layer::new(state, pocket, copies, holders));
        let layers = layers.collect::<Option<Vec<_>>>()?;
        if model.comm.any(layers.iter().any(|layer| is_too_near(layer, &tree))) {
            return None;
        }
        let mut kept = Vec::new();
        let mut visit = |spot| kept.push(spot);
        let is_clear = layers.iter().all(|layer| visit_layer(state, layer, &tree, &mut visit));
        (!model.comm.any(!is_clear)).then_some(kept)
    };
    let kept = attempt(&[Copies::of(model, &model.symmetry)]);
    if kept.is_some() || model.open.is_some() {
        return Ok(kept);
    }
    Ok(unfoldings(model, &state.point.scope, points)?.iter().find_map(|all| attempt(all)))
}

fn has_point_within(tree: &PointTree, x: Point, distance: f64) -> bool {
    tree.locate_within_distance(x.into(), distance * distance).next().is_some()
}

/// Whether quadrature plainly cannot resolve the points' distance from this rank's part of the
/// layer. It tries just the nearest cells, and so spares most of a hopeless [`visit_layer`].
fn is_too_near(layer: &Layer, tree: &PointTree) -> bool {
    let is_within = |x, distance| has_point_within(tree, x, distance);
    let mut nodes = Vec::new();
    layer.cells.iter().any(|part| {
        let mut near =
            layer.images.iter().filter(|image| is_within(image.point(part.middle), part.radius));
        near.any(|image| !part.grade(image, is_within, &mut nodes))
    })
}

/// Reports this rank's spots, and returns whether the points are clear of them. Not collective.
fn visit_layer(
    state: &State,
    layer: &Layer,
    tree: &PointTree,
    visit: &mut impl FnMut(Spot),
) -> bool {
    let is_within = |x, distance| has_point_within(tree, x, distance);
    let far_degree =
        if state.model.space.order == Order::THIRD { Degree::Five } else { Degree::Two };
    let mut sampler = layer.sampler(state);
    let mut nodes = Vec::new();
    for part in &layer.cells {
        let (near, far): (Vec<_>, Vec<_>) = layer
            .images
            .iter()
            .partition(|image| is_within(image.point(part.middle), FAR * part.radius));
        part.ramp.rule(far_degree, &mut nodes);
        sampler.visit(part.cell, &nodes, &far, &mut *visit);
        for image in near {
            if !part.grade(image, is_within, &mut nodes) {
                return false;
            }
            sampler.visit(part.cell, &nodes, &[image], &mut *visit);
        }
    }
    true
}
