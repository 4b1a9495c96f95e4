//! The smooth field beyond an open boundary, where no point's value may depend on the others.
//!
//! A point gets the layer around all of the outer pocket, or, if that sum is
//! [swamped](super::smooth), the layer along the boundary.

use super::background::Background;
use super::helmholtz::{Sum, completed, is_endless, tree_of};
use super::layer::{Layer, NEAR, Spot};
use super::pocket::{Pocket, Pockets};
use super::poles::{Magnitude, Pole, remove_monopoles};
use super::smooth::{Request, Smooth};
use super::unfolding::Copies;
use crate::linalg::summation::{Source, sum};
use crate::magnetostatics::State;
use crate::magnetostatics::wires::EXACT;
use crate::mesh::Point;
use crate::parallel::NONE;
use crate::vem::graded::SlopeNode;
use crate::vem::rules::Degree;
use std::rc::Rc;

/// The layers, of which the one around the parts comes first.
pub struct Beyond(Vec<Shell>);

/// A layer, with the poles of its plain rule.
struct Shell {
    pocket: Rc<Pocket>,
    layer: Layer,
    background: Background,
    poles: Vec<Pole>,
    magnitudes: Vec<Magnitude>,
}

impl Beyond {
    pub fn new(state: &State) -> Self {
        let pockets = Pockets::new(state);
        if pockets.outer == NONE || is_endless(&state.model) {
            return Self(Vec::new());
        }
        let whole = pockets.whole(pockets.outer);
        let near = pockets.near(pockets.outer, std::iter::empty(), true);
        let differs = state.model.comm.any(near != whole);
        let all = [whole].into_iter().chain(differs.then_some(near));
        Self(all.filter_map(|pocket| Shell::new(state, pocket)).collect())
    }

    /// All points of the `request` must be beyond the mesh.
    pub fn smooth<'a>(&self, state: &State, request: Request<'a>) -> Smooth<'a> {
        let mut smooth = Smooth::without_values(request);
        let mut around: Vec<usize> = (0..request.points.len()).collect();
        for (number, shell) in (1..).zip(&self.0) {
            if around.is_empty() {
                break;
            }
            let sums = shell.sums(state, &request.positions(&around));
            let mut left = Vec::new();
            if number < self.0.len() {
                let swamped = request.swamped(|_| 0.0, &shell.pocket, &around, &sums);
                left.extend(swamped.into_iter().map(|(point, _)| point));
            }
            smooth.add_batch(shell.pocket.clone(), around, sums, &left);
            around = left;
        }
        smooth
    }
}

impl Shell {
    fn new(state: &State, pocket: Pocket) -> Option<Self> {
        let model = &*state.model;
        let layer = Layer::new(state, &pocket, &Copies::of(model, &model.symmetry), &[])?;
        let background = Background::new(state, &pocket, &[]);
        let images: Vec<_> = layer.images.iter().collect();
        let mut sampler = layer.sampler(state);
        let mut poles = Vec::new();
        let mut nodes = Vec::new();
        for part in &layer.cells {
            part.ramp.rule(Degree::Five, &mut nodes);
            sampler.visit(part.cell, &nodes, &images, |spot| {
                poles.push(Pole::new(&background.taken_from(spot)));
            });
        }
        remove_monopoles(&model.comm, &mut poles);
        let magnitudes = poles.iter().map(Magnitude::new).collect();
        Some(Self { pocket: Rc::new(pocket), layer, background, poles, magnitudes })
    }

    /// None for the points that are not clear of the layer.
    fn sums(&self, state: &State, points: &[Point]) -> Vec<Option<Sum>> {
        let mut shares = sum(&self.poles, points, EXACT);
        let mut is_too_near = self.correct_near_points(state, points, &mut shares);
        let sums = completed(state, &self.background, &self.magnitudes, points, shares);
        state.model.comm.max_each(&mut is_too_near);
        sums.into_iter().zip(is_too_near).map(|(sum, flag)| (flag == 0).then_some(sum)).collect()
    }

    /// For each point near a cell, a rule that is graded towards it takes the plain one's place.
    /// Returns a flag for each point, which is 1 if there is no such rule. Not collective.
    fn correct_near_points(&self, state: &State, points: &[Point], h: &mut [Point]) -> Vec<u32> {
        let pole = |spot: Spot| Pole::new(&self.background.taken_from(spot));
        let tree = tree_of(points);
        let mut sampler = self.layer.sampler(state);
        let mut is_too_near = vec![0; points.len()];
        let [mut plain, mut graded] = [Vec::new(), Vec::new()];
        for part in &self.layer.cells {
            for image in &self.layer.images {
                let reach = (NEAR * part.radius).powi(2);
                for near in tree.locate_within_distance(image.point(part.middle).into(), reach) {
                    let x = points[near.data];
                    if !part.grade(image, |y, distance| (x - y).norm() <= distance, &mut graded) {
                        is_too_near[near.data] = 1;
                        continue;
                    }
                    let mut field_of = |nodes: &[SlopeNode]| {
                        let mut h = Point::zeros();
                        sampler.visit(part.cell, nodes, &[image], |spot| {
                            h += Point::from(pole(spot).field(x.x, x.y, x.z));
                        });
                        h
                    };
                    part.ramp.rule(Degree::Five, &mut plain);
                    h[near.data] += field_of(&graded) - field_of(&plain);
                }
            }
        }
        is_too_near
    }
}
