//! The layer of cells around empty space, and quadrature over it and its images.
//!
//! The weight χ is 1 at the vertices in empty space, and 0 at those on parts and walls. The layer
//! is where it falls.

use super::unfolding::Copies;
use crate::discrete::{Values, differences};
use crate::magnetostatics::boundaries::symmetry::Image;
use crate::magnetostatics::{Evaluator, Field, State};
use crate::mesh::{Point, Signed};
use crate::vem::Site;
use crate::vem::graded::over_graded_cell;
use crate::vem::quadrature::Node;
use std::f64::consts::PI;
use std::rc::Rc;

/// A cell of the layer, or a part of one, gets a rule of degree five if the points are this many of
/// its radii from its middle.
pub const NEAR: f64 = 2.5;

pub struct Layer<'a> {
    state: &'a State,
    pub images: Vec<Rc<Image>>,
    /// Those of this rank.
    pub cells: Vec<LayerCell>,
    /// ∇χ.
    slopes: Values,
}

#[derive(Clone, Copy)]
pub struct LayerCell {
    pub cell: usize,
    pub middle: Point,
    pub radius: f64,
}

/// A quadrature point of one image of the layer.
pub struct Spot {
    pub cell: usize,
    pub site: Site,
    pub image: Rc<Image>,
    /// In the image: its position, ∇χ times its weight over 4π, and H less the uniform far field.
    pub position: Point,
    pub slope: Point,
    pub h: Point,
}

impl<'a> Layer<'a> {
    /// None if χ falls below one in any of the `holders`, which are this rank's cells with points.
    pub fn new(state: &'a State, copies: &Copies, holders: &[usize]) -> Option<Self> {
        let model = &*state.model;
        let mesh = model.mesh();
        let weight = weight(state, copies);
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
            LayerCell { cell, middle, radius }
        });
        Some(Self {
            state,
            images: copies.images.iter().copied().map(Rc::new).collect(),
            cells: cells.collect(),
            slopes: model.space.convert(differences(mesh, &weight)),
        })
    }

    /// Sets a rule for the `image` of a cell that is fine enough near some points, if there is one.
    /// `has_point_within` a distance of a position tells where those are.
    pub fn grade(
        &self,
        cell: usize,
        image: &Image,
        has_point_within: impl Fn(Point, f64) -> bool,
        nodes: &mut Vec<Node>,
    ) -> bool {
        let is_small =
            |middle: Point, radius: f64| !has_point_within(image.point(middle), NEAR * radius);
        over_graded_cell(self.state.model.mesh(), cell, &is_small, nodes)
    }

    pub fn sampler(&self) -> Sampler<'_> {
        Sampler {
            field: self.state.smooth_field().evaluator(),
            slope: Field::new(&self.state.model.vacuum, &self.slopes).evaluator(),
            far_field: self.state.point.far_field,
        }
    }
}

pub struct Sampler<'a> {
    field: Evaluator<'a>,
    slope: Evaluator<'a>,
    far_field: Point,
}

impl Sampler<'_> {
    /// Reports the spots of a rule on a cell, in each of the `images`.
    pub fn visit(
        &mut self,
        cell: usize,
        nodes: &[Node],
        images: &[&Rc<Image>],
        mut visit: impl FnMut(Spot),
    ) {
        let sites: Vec<Site> = nodes.iter().map(|node| node.site).collect();
        let values = self.field.at(cell, &sites).iter().zip(self.slope.at(cell, &sites));
        for (&Node { site, weight }, (at, slope)) in nodes.iter().zip(values) {
            for &image in images {
                visit(Spot {
                    cell,
                    site,
                    image: image.clone(),
                    position: image.point(site.position),
                    slope: image.linear * slope.h * (weight / (4.0 * PI)),
                    h: image.field(at.h - self.far_field),
                });
            }
        }
    }
}

/// χ by vertex.
fn weight(State { model, point, .. }: &State, copies: &Copies) -> Vec<f64> {
    let mesh = model.mesh();
    let is_empty = model.empty_labels(&point.medium);
    let mut weight = vec![1.0; mesh.points.len()];
    for (vertices, &label) in mesh.cell_vertices.iter().zip(&mesh.cell_labels) {
        if !is_empty[label as usize] {
            vertices.iter().for_each(|&vertex| weight[vertex as usize] = 0.0);
        }
    }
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
