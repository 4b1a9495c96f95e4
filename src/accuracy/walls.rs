//! How much the walls that no `[[boundary]]` names shape the answers.
//!
//! Moving a wall with B·n = 0 outward from the centre c changes a quantity at the rate
//! ∮ (H·Z + q) (x − c)·n per relative step, where Z is its [dual field](super::dual), and q its own
//! density there if it is an energy. For dipoles the change falls with the cube of the wall's size,
//! and so all of it, out to infinity, is a third of that rate.

use super::verdict::Goal;
use crate::case::MU0;
use crate::error::{Result, show_percent};
use crate::magnetostatics::State;
use crate::magnetostatics::boundaries::planes::Planes;
use crate::mesh::{Bounds, Point, Signed};
use crate::quantities::Fields;
use crate::summary::Energy;
use crate::vem::Site;
use crate::vem::quadrature::over_face;
use crate::vem::rules::Degree;
use crate::warning::{Topic, Warnings};

/// The share of a quantity that is worth a word, unless that is most of the target.
const NOTABLE: f64 = 0.01;

/// This rank's faces of those walls.
#[derive(Default)]
pub struct Walls(Vec<WallFace>);

struct WallFace {
    cell: usize,
    /// Its quadrature points, each with a third of (x − c)·n dA.
    sites: Vec<Site>,
    levers: Vec<f64>,
}

impl Walls {
    /// A field that boundaries apply would press on any wall, and so has none to judge.
    pub fn new(State { model, point, .. }: &State) -> Result<Self> {
        let comm = &model.comm;
        let mesh = model.mesh();
        let boundaries = &model.boundaries;
        let is_applied = !model.case.mmf.is_empty() || boundaries.has_values(&point.scope)?;
        if is_applied || model.open.is_some() {
            return Ok(Self::default());
        }
        let is_empty = model.empty_labels(&point.medium);
        let is_part = |cell: &usize| !is_empty[mesh.cell_labels[*cell] as usize];
        let cell_of = |face: &Signed| mesh.face_cells[face.index()][0] as usize;
        // Planes that cut parts are planes of symmetry, and so are those through the parts' middle.
        let cuts = Planes::of(
            comm,
            mesh,
            mesh.outer_faces.iter().copied().filter(|face| is_part(&cell_of(face))),
        );
        let corners =
            (0..mesh.cell_count()).filter(is_part).flat_map(|cell| mesh.cell_points(cell));
        let wires = point.wires.iter().flat_map(|all| all.currents.live());
        let corners = corners.chain(wires.flat_map(|(wire, _)| wire.samples(16)).map(|[at, _]| at));
        let Bounds { min, max } = Bounds::of(corners).over_ranks(comm);
        let centre = cuts.project((min + max) / 2.0);
        let is_mirror = |face: Signed| {
            let of_wires = point.wires.as_ref().map(|all| &all.placement.symmetry);
            cuts.hold(mesh, face)
                || of_wires.is_some_and(|symmetry| symmetry.continues(mesh, boundaries, face))
        };
        let walls =
            boundaries.unnamed.iter().filter(|face| !is_part(&cell_of(face)) && !is_mirror(**face));
        let each = walls.map(|face| {
            let mut wall = WallFace { cell: cell_of(face), sites: Vec::new(), levers: Vec::new() };
            over_face(mesh, face.index(), Degree::Two, |node| {
                wall.sites.push(Site::on_face(mesh, wall.cell, face.index(), &node));
                wall.levers.push(face.sign() * node.area.dot(&(node.position - centre)) / 3.0);
            });
            wall
        });
        Ok(Self(each.collect()))
    }

    /// This rank's share of their effect on a quantity, from its rate's `density` in their cells.
    pub(super) fn integral(&self, density: impl Fn(usize) -> f64) -> f64 {
        self.0.iter().map(|face| density(face.cell) * face.levers.iter().sum::<f64>()).sum()
    }
}

/// For a run with error bars: names the goal that the walls change most.
pub fn warn_of_walls(goals: &[Goal], target: Option<f64>, warnings: &mut Warnings) {
    let worst = goals.iter().max_by(|a, b| a.relative.of_walls.total_cmp(&b.relative.of_walls));
    let notable = target.map_or(NOTABLE, |target| NOTABLE.min(target / 2.0));
    if let Some(goal) = worst.filter(|goal| goal.relative.of_walls >= notable) {
        warn(&goal.title, goal.relative.of_walls, warnings);
    }
}

/// For a run without dual fields, which can judge only the energy.
pub fn warn_of_near_wall(state: &State, energy: &Energy, warnings: &mut Warnings) -> Result<()> {
    if warnings.has(Topic::NearWall) {
        return Ok(());
    }
    let comm = &state.model.comm;
    let field = state.field();
    let mut evaluator = field.evaluator();
    let mut effect = 0.0;
    for WallFace { cell, sites, levers } in Walls::new(state)?.0 {
        let points = evaluator.at(cell, &sites).iter().zip(levers);
        effect += points.map(|(at, lever)| MU0 / 2.0 * at.h.norm_squared() * lever).sum::<f64>();
    }
    // Without the wires' self-energy, their energy in the mesh is the measure.
    let size = if energy.leaves_out.is_empty() {
        energy.total
    } else {
        Fields::new(field, state.point.currents()).energies(comm, field, Point::zeros())[0].total
    };
    let share = comm.sum(effect) / size;
    if share >= NOTABLE && share.is_finite() {
        warn("the energy", share, warnings);
    }
    Ok(())
}

fn warn(title: &str, share: f64, warnings: &mut Warnings) {
    warnings.push_once(Topic::NearWall, format!(
        "outer faces that no [[boundary]] names have B·n = 0, and are near enough to change {title} by about {}; if space goes on \
         there, add a [[boundary]] with type = \"open\", and if the wall is meant, name it with type = \"normal-b\"",
        show_percent(share)
    ));
}
