//! The force ∫ J×B on a coil, with its moment about the origin.

use super::answers::{Answering, Output};
use super::force::Displacement;
use super::{DualLoad, Midpoint, Role, Wrench};
use crate::error::Result;
use crate::magnetostatics::{CurrentDensity, Field, Functional, State, WoundCoil};
use crate::mesh::Point;
use crate::summary::{Coil, Force};
use crate::vem::Site;
use crate::vem::quadrature::over_face;
use crate::vem::rules::Degree;
use std::rc::Rc;

pub struct OnCoil {
    /// Among the case's coils.
    pub index: usize,
}

impl OnCoil {
    /// Reports each of the coil's cells, with its quadrature points and J dV and B at those.
    fn visit(
        &self,
        state: &State,
        field: Field,
        mut visit: impl FnMut(usize, &[Site], &[[Point; 2]]),
    ) {
        let mesh = state.model.mesh();
        let labels = &state.model.coil_labels[self.index];
        let coil = &state.point.coils[self.index];
        let mut j = vec![0.0; mesh.face_count()];
        coil.add_current(coil.current, &mut j);
        let space = &state.model.space;
        let mut twists = space.zero_values();
        coil.add_twists(space, coil.current, &mut twists);
        let mut evaluator = field.evaluator();
        let mut currents = CurrentDensity::new(space, &j, &twists);
        for cell in (0..mesh.cell_count()).filter(|&cell| labels[mesh.cell_labels[cell] as usize]) {
            let points = evaluator.at_nodes(cell);
            let densities = currents.at(cell, points.iter().map(|at| at.node.site));
            let pairs = densities.iter().zip(points);
            let (sites, values): (Vec<_>, Vec<_>) =
                pairs.map(|(j, at)| (at.node.site, [j * at.node.weight, at.b])).unzip();
            visit(cell, &sites, &values);
        }
    }

    /// Of the work u·(J×B) = B·(u×J).
    fn derivative(&self, at: Midpoint, motion: Displacement) -> Functional {
        let field = at.field();
        let mut derivative = Functional::zero(&at.state.model.space);
        self.visit(at.state, field, |cell, sites, values| {
            let weights =
                sites.iter().zip(values).map(|(site, [j, _])| motion.at(site.position).cross(j));
            derivative.add_on_b(field, cell, sites, &weights.collect::<Vec<_>>());
            derivative.by_cell[cell] += work_on_moment(field, cell, motion);
        });
        derivative
    }
}

impl Output for OnCoil {
    fn answer(self: Rc<Self>, to: &mut Answering) -> Result<()> {
        let state = to.state;
        let mut wrench = Wrench::default();
        self.visit(state, state.field(), |_, sites, values| {
            for (site, [j, b]) in sites.iter().zip(values) {
                wrench.push(site.position, j.cross(b));
            }
        });
        let name = state.model.case.coil[self.index].title();
        let WoundCoil { current, resistance, .. } = state.point.coils[self.index];
        let wrench = wrench.over_ranks(&state.model.comm);
        add_coil(to, &name, current, wrench, move |at, motion| {
            Ok(self.derivative(at, motion).into())
        });
        let coil = &mut to.answers.results.coils[&name];
        coil.resistance = resistance;
        coil.power = resistance.map(|resistance| resistance * current * current);
        Ok(())
    }
}

/// Enters a coil or a wire in the results, with its Lorentz force.
pub(super) fn add_coil(
    to: &mut Answering,
    name: &str,
    current: f64,
    wrench: Wrench,
    dual_load: impl Fn(Midpoint, Displacement) -> Result<DualLoad> + 'static,
) {
    let lorentz =
        Force { force: wrench.force.into(), torque: wrench.torque.into(), ..Force::default() };
    to.answers.results.coils.insert(name.into(), Coil { current, lorentz, ..Coil::default() });
    let path = ["coils", name, "lorentz"];
    to.answers.quantities.extend(wrench.quantities(
        name,
        &path,
        Role::Incidental,
        Point::zeros(),
        dual_load,
    ));
}

/// ∫ curl (B × u) over a cell. A further current curl T there, with T uniform, does the work T
/// times that in the motion u.
pub(super) fn work_on_moment(field: Field, cell: usize, motion: Displacement) -> Point {
    let mesh = field.mesh();
    let mut sites = Vec::new();
    let mut areas = Vec::new();
    for face in &mesh.cell_faces[cell] {
        over_face(mesh, face.index(), Degree::Two, |node| {
            sites.push(Site::on_face(mesh, cell, face.index(), &node));
            areas.push(node.area * face.sign());
        });
    }
    let mut evaluator = field.evaluator();
    let points = evaluator.at(cell, &sites).iter().zip(areas);
    points.map(|(at, area)| area.cross(&at.b.cross(&motion.at(at.node.site.position)))).sum()
}
