//! A solution at any point of any cell, in SI units. All quantities are computed from it, so they
//! are alike at every order.

mod functional;

pub use functional::Functional;

use super::material::law::Place;
use super::material::medium::{Medium, roughness};
use super::wires::{EXACT, WireField};
use crate::case::MU0;
use crate::discrete::{FieldSpace, Values};
use crate::mesh::{Mesh, Point};
use crate::vem::quadrature::Node;
use crate::vem::{Buffers, Element, Elements, Samples, Site, Space, Tensor, twist, with_element};

#[derive(Clone, Copy)]
pub struct Field<'a> {
    pub medium: &'a Medium,
    pub h: &'a Values,
    wires: Option<&'a WireField>,
    part: Part,
}

/// How much of the field of [wires](super::wires) a [`Field`] has.
#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    Whole,
    /// The whole field in magnetic cells, and the reaction in air.
    Smooth,
    /// The reaction, whose B has no divergence in the discrete sense.
    Reaction,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct FieldPoint {
    /// Its weight is zero unless it is a quadrature point.
    pub node: Node,
    pub h: Point,
    pub b: Point,
    /// The secant permeability; a third of the trace for a tensor.
    pub mu_r: f64,
}

impl<'a> Field<'a> {
    pub fn new(medium: &'a Medium, h: &'a Values) -> Self {
        Self { medium, h, wires: None, part: Part::Whole }
    }

    /// Where `h` is the solution for these wires.
    pub fn with_wires(self, wires: Option<&'a WireField>) -> Self {
        Self { wires, ..self }
    }

    pub fn part(self, part: Part) -> Self {
        Self { part, ..self }
    }

    /// Sets the weighted samples of the B / μ₀ whose flux the method conserves.
    pub fn sample_conserved(&self, cell: usize, element: &dyn Element, samples: &mut Samples) {
        self.medium.sample_flux(cell, element, self.h, samples);
        let Some(wires) = self.wires else { return };
        let mut own = Samples::default();
        element.sample(&wires.interpolant, &mut own);
        for ((b, h), node) in samples.vectors.iter_mut().zip(own.vectors).zip(element.nodes()) {
            *b -= h * node.weight;
        }
        for ((b, h), stabilizer) in
            samples.remainders.iter_mut().zip(own.remainders).zip(element.stabilizers())
        {
            *b -= h * stabilizer.weight;
        }
    }

    pub fn mesh(&self) -> &'a Mesh {
        self.medium.space.mesh()
    }

    pub fn evaluator(&self) -> Evaluator<'a> {
        let (buffers, samples, points) = Default::default();
        Evaluator { field: *self, buffers, samples, points }
    }

    /// dB/dH over μ₀, where a cell has the field `h`.
    pub fn tangent(&self, cell: usize, h: Point) -> Tensor {
        self.medium.law(cell).respond(Place { cell, node: 0 }, h, 0.0).tangent
    }

    /// ∫ H·dB from H = 0, and ∫ B·dH, per volume.
    #[inline]
    pub fn energies(&self, cell: usize, point: &FieldPoint) -> [f64; 2] {
        let [energy, coenergy] = self.medium.law(cell).energies(Place { cell, node: 0 }, point.h);
        let remanence = self.medium.remanence.at(cell, point.node.site.position);
        [energy, coenergy + MU0 * remanence.dot(&point.h)]
    }

    #[inline(always)]
    fn point(&self, place: Place, node: Node, h: Point, roughness: f64) -> FieldPoint {
        let response = self.medium.law(place.cell).respond(place, h, roughness);
        let remanence = self.medium.remanence.at(place.cell, node.site.position);
        FieldPoint { node, h, b: (response.b + remanence) * MU0, mu_r: response.secant }
    }
}

/// One thread's access to a [`Field`].
pub struct Evaluator<'a> {
    field: Field<'a>,
    buffers: Buffers<'a>,
    samples: Samples,
    points: Vec<FieldPoint>,
}

impl Evaluator<'_> {
    /// The field at a cell's quadrature points.
    #[inline(always)]
    pub fn at_nodes(&mut self, cell: usize) -> &[FieldPoint] {
        let field = self.field;
        self.points.clear();
        with_element!(field.medium.space.elements, cell, &mut self.buffers, |element| {
            element.sample(field.h, &mut self.samples);
            let roughness = roughness(element, &self.samples);
            for (node, (point, h)) in element.nodes().iter().zip(&self.samples.vectors).enumerate()
            {
                self.points.push(field.point(Place { cell, node }, *point, *h, roughness));
            }
        });
        if let Some(wires) = field.wires {
            self.mend(wires, cell, wires.at_nodes(cell));
        }
        &self.points
    }

    pub fn mean_h(&mut self, cell: usize) -> Point {
        let points = self.at_nodes(cell);
        let volume: f64 = points.iter().map(|at| at.node.weight).sum();
        points.iter().map(|at| at.h * at.node.weight).sum::<Point>() / volume
    }

    /// Takes h_s out of the points' field, and for the whole field in air puts H_s in its place.
    /// That may be `known`. Shielded air has a whole field of its own.
    fn mend(&mut self, wires: &WireField, cell: usize, known: Option<&[Point]>) {
        let Field { medium, part, .. } = self.field;
        if part != Part::Reaction
            && wires.placement.is_magnetic[medium.space.mesh().cell_labels[cell] as usize]
        {
            return;
        }
        let sites: Vec<Site> = self.points.iter().map(|at| at.node.site).collect();
        let element = medium.space.elements.get(cell, &mut self.buffers);
        let mut change = Vec::new();
        if let Some(shielded) =
            wires.shielded.as_ref().filter(|all| part == Part::Whole && all.cells[cell])
        {
            element.evaluate(&shielded.h, &sites, &mut change);
            for (point, h) in self.points.iter_mut().zip(change) {
                point.b += (h - point.h) * MU0;
                point.h = h;
            }
            return;
        }
        element.evaluate(&wires.interpolant, &sites, &mut change);
        if part == Part::Whole {
            let find = || {
                wires
                    .currents
                    .field(&sites.iter().map(|site| site.position).collect::<Vec<_>>(), EXACT)
            };
            change
                .iter_mut()
                .zip(known.map_or_else(find, <[_]>::to_vec))
                .for_each(|(change, own)| *change -= own);
        }
        for (point, change) in self.points.iter_mut().zip(change) {
            (point.h, point.b) = (point.h - change, point.b - change * MU0);
        }
    }

    /// The field at any points of a cell.
    pub fn at(&mut self, cell: usize, sites: &[Site]) -> &[FieldPoint] {
        let field = self.field;
        let element = field.medium.space.elements.get(cell, &mut self.buffers);
        let mut rough = 0.0;
        if !field.medium.law(cell).is_linear() && !element.stabilizers().is_empty() {
            element.sample(field.h, &mut self.samples);
            rough = roughness(element, &self.samples);
        }
        self.samples.vectors.clear();
        element.evaluate(field.h, sites, &mut self.samples.vectors);
        self.points.clear();
        for (&site, &h) in sites.iter().zip(&self.samples.vectors) {
            let node = Node { site, weight: 0.0 };
            self.points.push(field.point(Place { cell, node: 0 }, node, h, rough));
        }
        if let Some(wires) = field.wires {
            self.mend(wires, cell, None);
        }
        &self.points
    }
}

/// One thread's access to the density of currents through faces, with the twists of their field `h`.
pub struct CurrentDensity<'a> {
    elements: &'a Elements,
    j: &'a [f64],
    h: &'a Values,
    space: Space,
    values: Vec<Point>,
}

impl<'a> CurrentDensity<'a> {
    pub fn new(space: &'a FieldSpace, j: &'a [f64], h: &'a Values) -> Self {
        Self { elements: &space.elements, j, h, space: Space::default(), values: Vec::new() }
    }

    /// J at the points of a cell; empty if no current passes it.
    #[inline]
    pub fn at(
        &mut self,
        cell: usize,
        sites: impl ExactSizeIterator<Item = Site> + Clone,
    ) -> &[Point] {
        let mesh = &self.elements.mesh;
        self.values.clear();
        if mesh.cell_faces[cell].iter().any(|face| self.j[face.index()] != 0.0) {
            self.space.current_density(mesh, cell, self.j, sites.clone(), &mut self.values);
            if let Some(first) = self.elements.first_twist(cell) {
                twist::add_curl(mesh, cell, &self.h[first..], sites, &mut self.values);
            }
        }
        &self.values
    }
}
