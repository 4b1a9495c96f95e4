//! The layer of cells around a pocket of empty space, and quadrature over it and its images.
//!
//! The weight χ is 1 at the pocket's vertices, but for those on walls, and 0 at all others. The
//! layer is where it falls.

use super::pocket::Pocket;
use super::unfolding::Copies;
use crate::magnetostatics::boundaries::symmetry::Image;
use crate::magnetostatics::{Evaluator, State};
use crate::mesh::{Point, Signed};
use crate::vem::Site;
use crate::vem::graded::{Ramp, SlopeNode};
use std::f64::consts::PI;
use std::rc::Rc;

/// A cell of the layer, or a part of one, gets a rule of degree five if the points are this many of
/// its radii from its middle.
pub const NEAR: f64 = 2.5;

pub struct Layer {
    is_shielded: bool,
    pub images: Vec<Rc<Image>>,
    /// Those of this rank.
    pub cells: Vec<LayerCell>,
}

pub struct LayerCell {
    pub cell: usize,
    pub middle: Point,
    pub radius: f64,
    pub ramp: Ramp,
}

/// A quadrature point of one image of the layer.
pub struct Spot {
    pub cell: usize,
    pub site: Site,
    pub image: Rc<Image>,
    /// In the image: its position, ∇χ times its weight over 4π, and H.
    pub position: Point,
    pub slope: Point,
    pub h: Point,
}

impl Layer {
    /// None if χ falls below one in any of the `holders`, which are this rank's cells with points.
    pub fn new(state: &State, pocket: &Pocket, copies: &Copies, holders: &[usize]) -> Option<Self> {
        let model = &*state.model;
        let mesh = model.mesh();
        let weight = weight(state, pocket, copies);
        let has = |cell: usize, value: f64| {
            mesh.cell_vertices[cell].iter().any(|&vertex| weight[vertex as usize] == value)
        };
        if model.comm.any(copies.holds_points && holders.iter().any(|&cell| has(cell, 0.0))) {
            return None;
        }
        let in_layer = (0..mesh.cell_count()).filter(|&cell| has(cell, 0.0) && has(cell, 1.0));
        let cells = in_layer.map(|cell| {
            let middle = mesh.solid(cell).centroid;
            let radius = mesh.cell_points(cell).map(|x| (x - middle).norm()).fold(0.0, f64::max);
            LayerCell { cell, middle, radius, ramp: Ramp::new(mesh, cell, &weight) }
        });
        Some(Self {
            is_shielded: pocket.is_shielded,
            images: copies.images.iter().copied().map(Rc::new).collect(),
            cells: cells.collect(),
        })
    }

    pub fn sampler<'a>(&self, state: &'a State) -> Sampler<'a> {
        let field = if self.is_shielded { state.field() } else { state.smooth_field() };
        Sampler(field.evaluator())
    }
}

impl LayerCell {
    /// Sets a rule for its `image` that is fine enough near some points, if there is one.
    /// `has_point_within` a distance of a position tells where those are.
    pub fn grade(
        &self,
        image: &Image,
        has_point_within: impl Fn(Point, f64) -> bool,
        nodes: &mut Vec<SlopeNode>,
    ) -> bool {
        let is_small =
            |middle: Point, radius: f64| !has_point_within(image.point(middle), NEAR * radius);
        self.ramp.graded_rule(&is_small, nodes)
    }
}

pub struct Sampler<'a>(Evaluator<'a>);

impl Sampler<'_> {
    /// Reports the spots of a rule on a cell, in each of the `images`.
    pub fn visit(
        &mut self,
        cell: usize,
        nodes: &[SlopeNode],
        images: &[&Rc<Image>],
        mut visit: impl FnMut(Spot),
    ) {
        if images.is_empty() {
            return;
        }
        let sites: Vec<Site> = nodes.iter().map(|node| node.site).collect();
        for (&SlopeNode { site, slope }, at) in nodes.iter().zip(self.0.at(cell, &sites)) {
            for &image in images {
                visit(Spot {
                    cell,
                    site,
                    image: image.clone(),
                    position: image.point(site.position),
                    slope: image.linear * slope / (4.0 * PI),
                    h: image.field(at.h),
                });
            }
        }
    }
}

/// χ by vertex.
fn weight(State { model, .. }: &State, pocket: &Pocket, copies: &Copies) -> Vec<f64> {
    let mesh = model.mesh();
    let mut weight: Vec<f64> = pocket.holds.iter().map(|&holds| f64::from(holds)).collect();
    let clear = |weight: &mut [f64], face: &Signed| {
        mesh.face_vertices(face.index()).for_each(|vertex| weight[vertex as usize] = 0.0);
    };
    // An end's periodic partner may be joined to the next copy, and must then keep its weight.
    let is_wall = |face: &&Signed| model.boundaries.motion_at(face.index()).is_none();
    copies.ends.iter().filter(is_wall).for_each(|face| clear(&mut weight, face));
    model.space.vertices().sharing.merge(&model.comm, &mut weight, f64::min);
    copies.ends.iter().for_each(|face| clear(&mut weight, face));
    mesh.shared_vertices.merge(&model.comm, &mut weight, f64::min);
    weight
}
