//! The field inside empty space, from that in a [layer](super::layer) of cells around it.
//!
//! In empty space H has neither curl nor divergence, so Helmholtz's formula for χ H reads, with
//! d = x − y,
//!
//! ```text
//! H(x) = ∫ ((∇χ·H) d + (∇χ × H) × d) / (4π |d|³) dy    where χ = 1.
//! ```
//! The result is smooth, and solves Maxwell's equations exactly. It is an integral of the solution,
//! whose errors mostly cancel in it. The wires' own field is not in it.

use super::layer::{Layer, LayerCell, NEAR, Spot};
use super::unfolding::{Copies, unfoldings};
use crate::error::Result;
use crate::linalg::summation::{Source, sum};
use crate::magnetostatics::wires::EXACT;
use crate::magnetostatics::{Functional, Model, State};
use crate::mesh::Point;
use crate::parallel::Comm;
use crate::vem::Order;
use crate::vem::quadrature::{Node, over_cell};
use crate::vem::rules::Degree;
use rstar::RTree;
use rstar::primitives::GeomWithData;

/// From this many of a cell's radii on, its rule need only suit H itself.
const FAR: f64 = 16.0;
const TOLERANCE: f64 = 1e-6;

/// A spot as a source: ∇χ·H and ∇χ × H, times its weight over 4π.
struct Pole {
    position: [f64; 3],
    charge: f64,
    current: [f64; 3],
}

impl Pole {
    fn new(Spot { position, slope, h, .. }: &Spot) -> Self {
        Self { position: (*position).into(), charge: slope.dot(h), current: slope.cross(h).into() }
    }

    /// The current's components, and the charge.
    fn strengths(&self) -> [f64; 4] {
        [self.current[0], self.current[1], self.current[2], self.charge]
    }
}

impl Source for Pole {
    fn ball(&self) -> (Point, f64) {
        (self.position.into(), 0.0)
    }

    #[inline(always)]
    fn field(&self, x: f64, y: f64, z: f64) -> [f64; 3] {
        let [x, y, z] = [x - self.position[0], y - self.position[1], z - self.position[2]];
        let [a, b, c] = self.current;
        let square = x * x + y * y + z * z;
        let factor = 1.0 / (square * square.sqrt());
        [
            (self.charge * x + b * z - c * y) * factor,
            (self.charge * y + c * x - a * z) * factor,
            (self.charge * z + a * y - b * x) * factor,
        ]
    }
}

/// A weight c at a point x. The first component of its "field" at y is c·d / |d|³.
struct Dipole {
    position: Point,
    weight: Point,
}

impl Source for Dipole {
    fn ball(&self) -> (Point, f64) {
        (self.position, 0.0)
    }

    #[inline(always)]
    fn field(&self, x: f64, y: f64, z: f64) -> [f64; 3] {
        let d = self.position - Point::new(x, y, z);
        [self.weight.dot(&d) / (d.norm_squared() * d.norm()), 0.0, 0.0]
    }
}

/// H at all `points` by one rule, or None unless all are clear of the layer. `holders` are this
/// rank's cells that hold any of them.
pub fn together(state: &State, points: &[Point], holders: &[usize]) -> Result<Option<Vec<Point>>> {
    let Some(mut poles) = spots_around(state, points, holders, |spot| Pole::new(&spot))? else {
        return Ok(None);
    };
    remove_monopoles(&state.model.comm, &mut poles);
    Ok(Some(completed(state, sum(&poles, points, TOLERANCE))))
}

/// H at points beyond an open boundary, each as if it were the only one. None for those that are
/// not clear of the layer.
pub fn one_by_one(state: &State, points: &[Point]) -> Vec<Option<Point>> {
    let model = &*state.model;
    let layer = (!is_endless(model)).then(|| Copies::of(model, &model.symmetry));
    let Some(layer) = layer.and_then(|copies| Layer::new(state, &copies, &[])) else {
        return vec![None; points.len()];
    };
    let tree = tree_of(points);
    let images: Vec<_> = layer.images.iter().collect();
    let mut sampler = layer.sampler();
    let mut poles = Vec::new();
    let mut corrections = vec![Point::zeros(); points.len()];
    let mut is_too_near = vec![0u32; points.len()];
    let [mut plain, mut graded] = [Vec::new(), Vec::new()];
    for &LayerCell { cell, middle, radius } in &layer.cells {
        over_cell(model.mesh(), cell, Degree::Five, &mut plain);
        sampler.visit(cell, &plain, &images, |spot| poles.push(Pole::new(&spot)));
        // For each point nearby, a rule that is graded towards it takes the plain one's place.
        for &image in &images {
            let reach = (NEAR * radius).powi(2);
            for near in tree.locate_within_distance(image.point(middle).into(), reach) {
                let x = points[near.data];
                if !layer.grade(cell, image, |y, distance| (x - y).norm() <= distance, &mut graded)
                {
                    is_too_near[near.data] = 1;
                    continue;
                }
                let mut field_of = |nodes: &[Node]| {
                    let mut h = Point::zeros();
                    sampler.visit(cell, nodes, &[image], |spot| {
                        h += Point::from(Pole::new(&spot).field(x.x, x.y, x.z));
                    });
                    h
                };
                corrections[near.data] += field_of(&graded) - field_of(&plain);
            }
        }
    }
    remove_monopoles(&model.comm, &mut poles);
    let values = sum(&poles, points, EXACT).into_iter().zip(corrections).map(|(h, more)| h + more);
    let values = completed(state, values.collect());
    model.comm.max_each(&mut is_too_near);
    values.into_iter().zip(is_too_near).map(|(h, flag)| (flag == 0).then_some(h)).collect()
}

/// Adds the derivative of Σ c·H for the `weights` c, and tells whether the points have a smooth
/// field. With φ = Σ c·d / |d|³ and A = Σ d × c / |d|³, its density is (φ ∇χ + A × ∇χ) / 4π.
pub fn add_derivative(
    state: &State,
    points: &[Point],
    holders: &[usize],
    weights: &[Point],
    to: &mut Functional,
) -> Result<bool> {
    let Some(spots) = spots_around(state, points, holders, |spot| spot)? else { return Ok(false) };
    let positions: Vec<Point> = spots.iter().map(|spot| spot.position).collect();
    let weighted = || points.iter().copied().zip(weights.iter().copied());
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
        for (k, strength) in Pole::new(spot).strengths().into_iter().enumerate() {
            sums[k][0] += strength.abs() * potential[k];
            sums[k][1] += strength.abs();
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

/// Adds up the ranks' shares, and the uniform field.
fn completed(state: &State, mut shares: Vec<Point>) -> Vec<Point> {
    state.model.comm.sum_each::<f64>(bytemuck::cast_slice_mut(&mut shares));
    shares.into_iter().map(|h| h + state.point.far_field).collect()
}

/// Whether the images that surround an open model go on for ever.
fn is_endless(model: &Model) -> bool {
    model.open.is_some() && !model.symmetry.is_complete(&model.boundaries, model.open.as_ref())
}

type PointTree = RTree<GeomWithData<[f64; 3], usize>>;

fn tree_of(points: &[Point]) -> PointTree {
    RTree::bulk_load((0..).zip(points).map(|(at, &x)| GeomWithData::new(x.into(), at)).collect())
}

/// What `keep` makes of each of this rank's spots, in the first unfolding of the model whose layer
/// is clear of the points.
fn spots_around<T>(
    state: &State,
    points: &[Point],
    holders: &[usize],
    keep: impl Fn(Spot) -> T,
) -> Result<Option<Vec<T>>> {
    let model = &*state.model;
    let is_empty = model.empty_labels(&state.point.medium);
    let is_in_part = |&cell: &usize| !is_empty[model.mesh().cell_labels[cell] as usize];
    if is_endless(model) || model.comm.any(holders.iter().any(is_in_part)) {
        return Ok(None);
    }
    let tree = tree_of(points);
    let attempt = |all: &[Copies]| -> Option<Vec<T>> {
        let layers = all.iter().map(|copies| Layer::new(state, copies, holders));
        let layers = layers.collect::<Option<Vec<_>>>()?;
        if model.comm.any(layers.iter().any(|layer| is_too_near(layer, &tree))) {
            return None;
        }
        let mut kept = Vec::new();
        let mut visit = |spot| kept.push(keep(spot));
        let is_clear = layers.iter().all(|layer| visit_layer(model, layer, &tree, &mut visit));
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
    layer.cells.iter().any(|&LayerCell { cell, middle, radius }| {
        let mut near = layer.images.iter().filter(|image| is_within(image.point(middle), radius));
        near.any(|image| !layer.grade(cell, image, is_within, &mut nodes))
    })
}

/// Reports this rank's spots, and returns whether the points are clear of them. Not collective.
fn visit_layer(
    model: &Model,
    layer: &Layer,
    tree: &PointTree,
    visit: &mut impl FnMut(Spot),
) -> bool {
    let is_within = |x, distance| has_point_within(tree, x, distance);
    let far_degree = if model.space.order == Order::THIRD { Degree::Five } else { Degree::Two };
    let mut sampler = layer.sampler();
    let mut nodes = Vec::new();
    for &LayerCell { cell, middle, radius } in &layer.cells {
        let (near, far): (Vec<_>, Vec<_>) =
            layer.images.iter().partition(|image| is_within(image.point(middle), FAR * radius));
        over_cell(model.mesh(), cell, far_degree, &mut nodes);
        sampler.visit(cell, &nodes, &far, &mut *visit);
        for image in near {
            if !layer.grade(cell, image, is_within, &mut nodes) {
                return false;
            }
            sampler.visit(cell, &nodes, &[image], &mut *visit);
        }
    }
    true
}

/// The layer's charges add up to zero, and so do its currents. What quadrature and projections leave
/// of those sums would outlast a dipole's field far away, so it is taken from all in proportion.
fn remove_monopoles(comm: &Comm, poles: &mut [Pole]) {
    // The net and the gross sum of each of the strengths.
    let mut sums = [[0.0; 2]; 4];
    for pole in poles.iter() {
        for ([net, gross], value) in sums.iter_mut().zip(pole.strengths()) {
            *net += value;
            *gross += value.abs();
        }
    }
    comm.sum_each(sums.as_flattened_mut());
    for Pole { charge, current, .. } in poles {
        for ([net, gross], value) in sums.iter().zip(current.iter_mut().chain([charge])) {
            *value -= net * (value.abs() / gross.max(f64::MIN_POSITIVE));
        }
    }
}
