//! A field's change from one order to the next, and the product of two such changes.

use crate::discrete::Values;
use crate::linalg::vector::tabulate;
use crate::magnetostatics::wires::{Shielded, WireField};
use crate::magnetostatics::{Linearisation, Model, Tangent};
use crate::mesh::{Mesh, Point};
use crate::parallel::threads::map_ranges;
use crate::vem::{Buffers, Element, Samples};

/// A solved field, and the wires that it is the answer to.
#[derive(Clone, Copy)]
pub struct Response<'a> {
    pub h: &'a Values,
    pub wires: Option<&'a WireField>,
}

impl<'a> From<&'a Values> for Response<'a> {
    fn from(h: &'a Values) -> Self {
        Self { h, wires: None }
    }
}

/// What the mesh holds of a field. With wires that is all of it in magnetic and in shielded cells, and
/// the reaction in the others.
struct Meshed {
    whole: Values,
    /// With, by cell label, whether it is magnetic.
    reaction: Option<(Values, Vec<bool>)>,
    shielded: Option<Shielded>,
}

impl Meshed {
    fn new(model: &Model, Response { h, wires }: Response) -> Self {
        let whole = model.space.convert(h.clone());
        let reaction = wires.map(|wires| {
            let mut reaction = whole.clone();
            reaction.add_scaled(-1.0, &model.space.convert(wires.interpolant.clone()));
            (reaction, wires.placement.is_magnetic.clone())
        });
        let shielded = wires.and_then(|wires| wires.shielded.as_ref()).map(|shielded| Shielded {
            h: model.space.convert(shielded.h.clone()),
            cells: shielded.cells.clone(),
            has_outside: shielded.has_outside,
            passed: Vec::new(),
        });
        Self { whole, reaction, shielded }
    }

    /// `other` less itself.
    fn up_to(mut self, other: &Self) -> Self {
        let subtract_from = |to: &Values, from: &mut Values| {
            from.iter_mut().zip(to.iter()).for_each(|(from, to)| *from = to - *from);
        };
        subtract_from(&other.whole, &mut self.whole);
        if let (Some((mine, _)), Some((theirs, _))) = (&mut self.reaction, &other.reaction) {
            subtract_from(theirs, mine);
        }
        self.shielded = self.shielded.zip(other.shielded.as_ref()).map(|(mut mine, theirs)| {
            subtract_from(&theirs.h, &mut mine.h);
            mine.cells.iter_mut().zip(&theirs.cells).for_each(|(mine, theirs)| *mine &= theirs);
            mine.has_outside &= theirs.has_outside;
            mine
        });
        self
    }

    fn in_cell(&self, mesh: &Mesh, cell: usize) -> &Values {
        match (&self.shielded, &self.reaction) {
            _ if cell >= mesh.cell_count() => &self.whole,
            (Some(shielded), _) if shielded.cells[cell] => &shielded.h,
            (_, Some((reaction, is_magnetic))) if !is_magnetic[mesh.cell_labels[cell] as usize] => {
                reaction
            }
            _ => &self.whole,
        }
    }

    fn outside(&self) -> &Values {
        self.shielded
            .as_ref()
            .filter(|shielded| shielded.has_outside)
            .map_or(&self.whole, |shielded| &shielded.h)
    }
}

/// What a cell has of a field and of its change d.
#[derive(Clone, Copy, Default)]
pub struct InCell {
    /// ∫ d·μ d.
    pub step: f64,
    /// The same for the field less its mean. That is what the order before the last had to add.
    pub variation: f64,
    /// The same for the field itself.
    whole: f64,
    /// The means of H and of B / μ₀.
    pub h: Point,
    pub flux: Point,
}

/// In the space of the higher order.
pub struct Change {
    step: Meshed,
    /// What the last layer beyond an open boundary adds to the field.
    highest_mode: Option<Values>,
    pub cells: Vec<InCell>,
    /// By cell, the moment of what it lacks of its current. Empty for a field without any.
    pub lost_moments: Vec<Point>,
    /// The energy norm of d.
    pub size: f64,
    /// That over the norm of the field in the mesh.
    pub share: f64,
}

/// One thread's room for the products in one cell.
#[derive(Default)]
struct Room {
    linearisation: Linearisation,
    first: Samples,
    second: Samples,
}

impl Room {
    /// ∫ u·μ v, with the stabilization, in a cell that has been linearised.
    fn product(&mut self, element: &dyn Element, u: &Values, v: &Values) -> f64 {
        element.sample(u, &mut self.first);
        element.sample(v, &mut self.second);
        self.linearisation.apply(element, &mut self.second);
        self.dot()
    }

    fn dot(&self) -> f64 {
        let Self { first, second, .. } = self;
        let vectors = first.vectors.iter().zip(&second.vectors).map(|(u, v)| u.dot(v));
        vectors.chain(first.remainders.iter().zip(&second.remainders).map(|(u, v)| u * v)).sum()
    }

    fn summarise(&mut self, element: &dyn Element, field: &Values, step: &Values) -> InCell {
        let step = self.product(element, step, step);
        element.sample(field, &mut self.first);
        let volume = element.volume();
        let weighted =
            element.nodes().iter().zip(&self.first.vectors).map(|(node, h)| h * node.weight);
        let h = weighted.sum::<Point>() / volume;
        self.first.vectors.iter_mut().for_each(|value| *value -= h);
        self.second.clone_from(&self.first);
        self.linearisation.apply(element, &mut self.second);
        let flux = self.second.vectors.iter().sum::<Point>() / volume
            + self.linearisation.mean_tensor(element) * h;
        let variation = self.dot();
        InCell { step, variation, whole: variation + volume * h.dot(&flux), h, flux }
    }
}

/// What `work` finds in each cell, which the `tangent` has been linearised in. What it finds on a sheet
/// or a gap it has `add`ed to a cell at that face.
fn over_cells<T: Send + Clone>(
    tangent: Tangent,
    work: impl Fn(&mut Room, &dyn Element, usize) -> T + Sync,
    add: impl Fn(&mut T, T),
) -> Vec<T> {
    let space = &tangent.medium.space;
    let parts = map_ranges(space.elements.count(), |cells| {
        let mut buffers = Buffers::default();
        let mut room = Room::default();
        let of_cell = |cell: usize| {
            let element = space.elements.get(cell, &mut buffers);
            tangent.linearise(cell, element, &mut room.linearisation);
            work(&mut room, element, cell)
        };
        cells.map(of_cell).collect::<Vec<T>>()
    });
    let mut cells = parts.concat();
    for (surface, found) in
        space.elements.surfaces().iter().zip(cells.split_off(space.mesh().cell_count()))
    {
        add(&mut cells[surface.host], found);
    }
    cells
}

/// ∫ u·v behind each open face, with the cell at that face.
fn outside<'a>(
    tangent: Tangent<'a>,
    u: &'a Values,
    v: &'a Values,
) -> impl Iterator<Item = (usize, f64)> {
    let space = &tangent.medium.space;
    space.exterior().into_iter().flat_map(|outside| &outside.cones).map(|cone| {
        let cell = space.mesh().face_cells[cone.face.index()][0] as usize;
        (cell, (&cone.matrix * cone.gather(u)).dot(&cone.gather(v)))
    })
}

impl Change {
    /// `model` is that of the `fine` field, and `tangent` has μ.
    pub fn new(model: &Model, tangent: Tangent, coarse: Response, fine: Response) -> Self {
        let fine = Meshed::new(model, fine);
        let step = Meshed::new(model, coarse).up_to(&fine);
        let mesh = model.mesh();
        let cells = over_cells(
            tangent,
            |room, element, cell| {
                room.summarise(element, fine.in_cell(mesh, cell), step.in_cell(mesh, cell))
            },
            |cell, surface| {
                cell.step += surface.step;
                cell.variation += surface.variation;
                cell.whole += surface.whole;
            },
        );
        let beyond = outside(tangent, step.outside(), step.outside()).map(|(_, square)| square);
        let square: f64 = cells.iter().map(|cell| cell.step).chain(beyond).sum();
        let [square, whole] = model
            .comm
            .sums([square, cells.iter().map(|cell| cell.whole).sum()])
            .map(|sum| sum.max(0.0));
        Self {
            size: square.sqrt(),
            share: (square / whole.max(square).max(f64::MIN_POSITIVE)).sqrt(),
            step,
            highest_mode: model
                .space
                .exterior()
                .map(|outside| outside.highest_mode(fine.outside())),
            cells,
            lost_moments: Vec::new(),
        }
    }

    /// By cell, ∫ d·μ d*. The outside counts with the cells at its faces.
    pub fn times(&self, dual: &Self, tangent: Tangent) -> Vec<f64> {
        let mesh = tangent.medium.space.mesh();
        let mut products = over_cells(
            tangent,
            |room, element, cell| {
                room.product(element, self.step.in_cell(mesh, cell), dual.step.in_cell(mesh, cell))
            },
            |sum, product| *sum += product,
        );
        for (cell, product) in outside(tangent, self.step.outside(), dual.step.outside()) {
            products[cell] += product;
        }
        products
    }

    /// This rank's share of the same product for the last layer outside.
    pub fn in_last_layer(&self, dual: &Self, tangent: Tangent) -> f64 {
        let Some((mine, theirs)) = self.highest_mode.as_ref().zip(dual.highest_mode.as_ref())
        else {
            return 0.0;
        };
        outside(tangent, mine, theirs).map(|(_, product)| product).sum()
    }

    /// By cell, the work of each one's lost moments in the other's flux.
    pub fn lost_work(&self, dual: &Self) -> Vec<f64> {
        let work = |of: &Self, on: &Self, cell: usize| {
            of.lost_moments.get(cell).map_or(0.0, |moment| moment.dot(&on.cells[cell].flux))
        };
        tabulate(self.cells.len(), |cell| work(self, dual, cell) + work(dual, self, cell))
    }
}
