//! Error bars. Each is a multiple of the quantity's change between two orders, plus a multiple of
//! the error that the jumps of the field suggest. scripts/error_bars.py measures how honest they are.

use super::Answers;
use super::doubts::Doubts;
use super::facts::by_group;
use super::probes::cells_of;
use super::summary::{Energy, Probe, Results};
use super::uncertainty::{
    CoilBars, EnergyBars, FluxBars, ForceBars, HarmonicBars, InductanceBars, LineBars, ProbeBars,
    Uncertainty,
};
use crate::case::MU0;
use crate::magnetostatics::{Model, Solved};
use crate::mesh::Point;

/// By order, the multiples of the change. Orders 1 and 2 are compared with the next, and order 3 with
/// order 2, whose error is the greater part of that change.
const OF_CHANGE: [f64; 3] = [1.25, 1.3, 0.25];

/// By order, the multiples of the doubt, which is the error that the jumps suggest.
const OF_DOUBT: [f64; 3] = [0.2, 0.5, 0.8];

/// By order, a probe's doubt as a multiple of the root-mean-square error of its cell. That is
/// a smooth field's, so it is always trusted.
const OF_CELL: [f64; 3] = [1.2, 0.6, 0.6];

/// A quantity within this many bars of zero may vanish, and is judged by the size of its kind.
const VANISHING_BARS: f64 = 2.0;

/// The size of a kind of force, as a share of the sum of the sizes of its parts.
const OF_GROSS: f64 = 0.2;

/// Where the error of a quantity arises.
#[derive(Clone, Debug, Default)]
pub enum Source {
    /// As that of the energy.
    #[default]
    Field,
    /// Points among all probes', each with the direction of its error, weighted by its size.
    Points(Vec<(usize, Point)>),
    /// By position in the case.
    Flux(usize),
    Force(usize),
    /// Two coils; for a flux linkage, one.
    Coils(Vec<usize>),
}

/// A quantity that the case asks for.
#[derive(Clone, Debug, Default)]
pub struct Goal {
    pub name: String,
    /// Its bar over its size.
    pub relative: f64,
    pub source: Source,
}

pub struct Assessment {
    pub uncertainty: Uncertainty,
    /// The total energy, if the case asks for nothing else.
    pub goals: Vec<Goal>,
    pub doubts: Doubts,
    /// This rank's points among all probes', each with its cell.
    pub probe_cells: Vec<(usize, usize)>,
}

struct Assessor<'a> {
    solved: Solved<'a>,
    answers: &'a Answers,
    other: &'a Results,
    doubts: &'a Doubts,
    trust: f64,
    /// The root-mean-square B and H.
    typical: [f64; 2],
    goals: Vec<Goal>,
    probe_cells: Vec<(usize, usize)>,
}

impl Assessment {
    /// `other` has the results at the other order. `trust` multiplies the doubts that come from jumps.
    pub fn new(solved: Solved, answers: &Answers, other: &Results, trust: f64) -> Self {
        let model = solved.model;
        let fields = &answers.fields;
        let doubts = Doubts::new(solved, answers);
        let square = |field: &[Point]| {
            field
                .iter()
                .zip(&fields.volume)
                .map(|(x, volume)| x.norm_squared() * volume)
                .sum::<f64>()
        };
        let typical = model
            .comm
            .sums([square(&fields.b), square(&fields.h)])
            .map(|sum| (sum / model.volume).sqrt());
        let mut assessor = Assessor {
            solved,
            answers,
            other,
            doubts: &doubts,
            trust,
            typical,
            goals: Vec::new(),
            probe_cells: Vec::new(),
        };
        let mut uncertainty = Uncertainty::default();
        assessor.probes(&mut uncertainty);
        assessor.surveys(&mut uncertainty);
        assessor.fluxes(&mut uncertainty);
        assessor.forces(&mut uncertainty);
        assessor.coils(&mut uncertainty);
        assessor.energies(&mut uncertainty);
        Self { uncertainty, goals: assessor.goals, probe_cells: assessor.probe_cells, doubts }
    }
}

fn distance(a: [f64; 3], b: [f64; 3]) -> f64 {
    (Point::from(a) - Point::from(b)).norm()
}

/// B and H at each of a probe's points.
fn values(probe: &Probe) -> Vec<[Point; 2]> {
    match probe {
        Probe::Point { b, h, .. } => vec![[(*b).into(), (*h).into()]],
        Probe::Line { b, h, .. } => {
            b.iter().zip(h).map(|(b, h)| [(*b).into(), (*h).into()]).collect()
        }
    }
}

impl Assessor<'_> {
    /// The bar of a quantity of this `size`, from its `change` between the orders and a `local` doubt
    /// of its own.
    fn bar(&self, change: f64, local: f64, size: f64) -> f64 {
        let model = self.solved.model;
        let order = model.space.order.get();
        OF_CHANGE[order - 1] * change
            + OF_DOUBT[order - 1] * self.trust * (local + self.doubts.field * size)
            + self.doubts.current * size
            + self.noise(size)
    }

    /// The bar of a vector with no doubt of its own, from its values at this order and the other.
    fn vector_bar(&self, mine: [f64; 3], theirs: [f64; 3]) -> f64 {
        self.bar(distance(mine, theirs), 0.0, Point::from(mine).norm())
    }

    /// The error that the solver's tolerance leaves in a quantity of this size.
    fn noise(&self, size: f64) -> f64 {
        self.solved.model.case.solver.tolerance * size
    }

    /// `of_kind` is the size of quantities of this kind, by which one that may vanish is judged.
    fn add_goal(&mut self, name: String, bar: f64, size: f64, of_kind: f64, source: Source) {
        let size = if size <= VANISHING_BARS * bar { size.max(of_kind) } else { size };
        let relative = if bar > 0.0 { bar / size.max(bar) } else { 0.0 };
        self.goals.push(Goal { name, relative, source });
    }

    fn energies(&mut self, to: &mut Uncertainty) {
        let Answers { results, indicator, fields, .. } = self.answers;
        let model = self.solved.model;
        let mut by_label = vec![[0.0; 2]; model.mesh.regions.labels.len()];
        for (cell, &label) in model.mesh.cell_labels.iter().enumerate() {
            let [doubt, size] = &mut by_label[label as usize];
            *doubt += MU0 / 2.0
                * indicator.scale
                * (self.doubts.of_field[cell] + self.doubts.of_current[cell]);
            *size +=
                MU0 / 2.0 * fields.volume[cell] * fields.mu_r[cell] * fields.h[cell].norm_squared();
        }
        model.comm.sum_each(by_label.as_flattened_mut());
        let regions = by_group(&model.mesh.regions, &by_label);
        let whole = MU0 / 2.0 * indicator.scale;
        let bars = |mine: &Option<Energy>, theirs: &Option<Energy>| {
            let [mine, theirs] = [mine, theirs].map(|energy| energy.clone().unwrap_or_default());
            let total = self.bar((mine.total - theirs.total).abs(), 0.0, whole);
            let mut bars = EnergyBars { total, ..EnergyBars::default() };
            for (name, &[doubt, size]) in &regions {
                // With wires, only the magnetic regions have an energy of their own.
                if let Some(energy) = mine.regions.get(name) {
                    let change = (energy - theirs.regions[name]).abs();
                    bars.regions.insert(name.clone(), self.bar(change, doubt, size));
                }
            }
            bars
        };
        to.energy = bars(&results.energy, &self.other.energy);
        to.coenergy = bars(&results.coenergy, &self.other.coenergy);
        if self.goals.is_empty() {
            let total = results.energy.as_ref().map_or(0.0, |energy| energy.total.abs());
            self.add_goal("the energy".into(), to.energy.total, total, whole, Source::Field);
        }
    }

    fn probes(&mut self, to: &mut Uncertainty) {
        let Answers { results, fields, indicator, .. } = self.answers;
        let Model { comm, mesh, space, .. } = *self.solved.model;
        let points: Vec<Point> = results.probes.values().flat_map(Probe::positions).collect();
        self.probe_cells = cells_of(comm, mesh, &points);
        // The root-mean-square errors of B and H in the cell of each point.
        let mut local = vec![[0.0; 2]; points.len()];
        for &(point, cell) in &self.probe_cells {
            let h = indicator.shares[cell]
                * (indicator.scale / (fields.volume[cell] * fields.mu_r[cell])).sqrt();
            local[point] = [MU0 * fields.mu_r[cell] * h, h]
                .map(|error| OF_CELL[space.order.get() - 1] * error / self.trust);
        }
        comm.sum_each(local.as_flattened_mut());
        let strongest = results
            .probes
            .values()
            .flat_map(values)
            .map(|[b, _]| b.norm())
            .fold(self.typical[0], f64::max);
        let mut point = 0;
        for (name, probe) in &results.probes {
            // The widest bars of B and H, and the greatest |B|, over the probe's points.
            let mut widest = [0.0f64; 2];
            let mut size = 0.0f64;
            let mut errors = Vec::new();
            for (mine, theirs) in values(probe).into_iter().zip(values(&self.other.probes[name])) {
                let bars = [0, 1].map(|k| {
                    self.bar((mine[k] - theirs[k]).norm(), local[point][k], mine[k].norm())
                        + self.noise(self.typical[k])
                });
                widest = [0, 1].map(|k| widest[k].max(bars[k]));
                size = size.max(mine[0].norm());
                let direction = (mine[0] - theirs[0]).try_normalize(0.0).unwrap_or(Point::z());
                errors.push((point, direction * bars[0]));
                point += 1;
            }
            let [b, h] = widest;
            to.probes.insert(name.clone(), ProbeBars { b, h });
            // The points with the widest bars weigh the most.
            for (_, error) in &mut errors {
                *error *= (error.norm() / b).powi(2) / (b * size.max(b));
            }
            self.add_goal(format!("B at \"{name}\""), b, size, strongest, Source::Points(errors));
        }
    }

    fn surveys(&mut self, to: &mut Uncertainty) {
        let results = &self.answers.results;
        for (name, mine) in &results.line_integrals {
            // A line may leave the mesh of flat cells and not that of curved ones, or the reverse.
            let Some(theirs) = self.other.line_integrals.get(name) else { continue };
            let bar = self.vector_bar(mine.b, theirs.b);
            to.line_integrals.insert(name.clone(), LineBars { b: bar, along: bar });
        }
        for (name, mine) in &results.harmonics {
            let theirs = &self.other.harmonics[name];
            let others = theirs.normal.iter().chain(&theirs.skew);
            let (mut change, mut main) = (0.0f64, 0.0f64);
            for (coefficient, other) in mine.normal.iter().chain(&mine.skew).zip(others) {
                change = change.max((coefficient - other).abs());
                main = main.max(coefficient.abs());
            }
            let bar = self.bar(change, 0.0, main);
            to.harmonics.insert(name.clone(), HarmonicBars { normal: bar, skew: bar });
            let of_kind =
                self.typical[0] * if mine.integrated { self.solved.model.length } else { 1.0 };
            self.add_goal(format!("the harmonics \"{name}\""), bar, main, of_kind, Source::Field);
        }
    }

    fn fluxes(&mut self, to: &mut Uncertainty) {
        let fluxes = &self.answers.results.fluxes;
        let greatest = fluxes.values().map(|flux| flux.flux.abs()).fold(0.0, f64::max);
        for (index, (name, mine)) in fluxes.iter().enumerate() {
            let of_kind = greatest.max(self.typical[0] * mine.area);
            let size = mine.flux.abs();
            let change = (mine.flux - self.other.fluxes[name].flux).abs();
            let bar = self.bar(change, 0.0, size) + self.noise(of_kind);
            to.fluxes.insert(name.clone(), FluxBars { flux: bar, mean_b: bar / mine.area });
            self.add_goal(format!("the flux \"{name}\""), bar, size, of_kind, Source::Flux(index));
        }
    }

    fn forces(&mut self, to: &mut Uncertainty) {
        let Answers { results, influences, indicator, .. } = self.answers;
        let length = self.solved.model.length;
        for (index, ((name, mine), influence)) in results.forces.iter().zip(influences).enumerate()
        {
            let theirs = &self.other.forces[name];
            let vectors = [mine.force, mine.torque];
            let others = [theirs.force, theirs.torque];
            let mut bars = [0.0; 2];
            for (k, kind) in ["force", "torque"].into_iter().enumerate() {
                let size = Point::from(vectors[k]).norm();
                let gross = influence.gross[k];
                bars[k] = self.bar(distance(vectors[k], others[k]), influence.doubt[k], size)
                    + self.noise(gross);
                // The stress of the whole field on the mesh's cross-section, for a body that feels none.
                let stress = MU0 * indicator.scale * [length.recip(), 1.0][k];
                let of_kind = if gross > 1e-14 * stress { OF_GROSS * gross } else { stress };
                let title = format!("the {kind} on \"{name}\"");
                self.add_goal(title, bars[k], size, of_kind, Source::Force(index));
            }
            to.forces.insert(name.clone(), ForceBars { force: bars[0], torque: bars[1] });
        }
    }

    fn coils(&mut self, to: &mut Uncertainty) {
        let Answers { results, indicator, .. } = self.answers;
        let [mine, theirs] = [results, self.other]
            .map(|results| results.inductance.clone().unwrap_or_default().matrix);
        let mut matrix = Vec::new();
        for (k, (name, coil)) in results.coils.iter().enumerate() {
            let other = &self.other.coils[name];
            let lorentz = ForceBars {
                force: self.vector_bar(coil.lorentz.force, other.lorentz.force),
                torque: self.vector_bar(coil.lorentz.torque, other.lorentz.torque),
            };
            let mut flux_linkage = None;
            if let (Some(linkage), Some(other)) = (coil.flux_linkage, other.flux_linkage) {
                // No linkage exceeds this, by Schwarz's inequality.
                let of_kind = (MU0 * indicator.scale * mine[k][k]).sqrt();
                let bar =
                    self.bar((linkage - other).abs(), 0.0, linkage.abs()) + self.noise(of_kind);
                let title = format!("the flux linkage of \"{name}\"");
                self.add_goal(title, bar, linkage.abs(), of_kind, Source::Coils(vec![k]));
                flux_linkage = Some(bar);
            }
            to.coils.insert(name.clone(), CoilBars { lorentz, flux_linkage });
            // The matrices are empty unless the case asks for the inductance.
            let mut row = Vec::new();
            for (l, second) in results.coils.keys().enumerate().take(mine.len()) {
                let size = mine[k][l].abs();
                let of_kind = (mine[k][k] * mine[l][l]).sqrt();
                let bar =
                    self.bar((mine[k][l] - theirs[k][l]).abs(), 0.0, size) + self.noise(of_kind);
                let title = if k == l {
                    format!("the inductance of \"{name}\"")
                } else {
                    format!("the inductance between \"{name}\" and \"{second}\"")
                };
                self.add_goal(title, bar, size, of_kind, Source::Coils(vec![k, l]));
                row.push(bar);
            }
            matrix.push(row);
        }
        if results.inductance.is_some() {
            to.inductance = Some(InductanceBars { matrix });
        }
    }
}
