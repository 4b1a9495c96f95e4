//! The paper's three tests, run as ordinary cases and held against criteria.

mod present;
mod reference;

use crate::case::Case;
use crate::error::Result;
use crate::mesh::Mesh;
use crate::parallel::Comm;
use crate::progress::{Event, Progress};
use crate::study::{self, Finished, Input};
use crate::summary::SolverFacts;
use crate::vem::Order;
use reference::{CONVERGED, P_IN_THE_PAPER, REGIONS};
use serde::Serialize;
use std::path::Path;

pub const TEST_1: &str = include_str!("../../meshes/paper/test-1.toml");
pub const TEST_2: &str = include_str!("../../meshes/paper/test-2.toml");
const TEST_3: &str = include_str!("../../meshes/paper/test-3.toml");

/// The tolerance of MINRES in tests 1 and 2, and the most that the scaled p may then be.
const TOLERANCE: f64 = 1e-10;
/// The least rate of convergence, as a share of the order.
const LEAST_RATE: f64 = 0.9;
/// A current holds the rate to 2, so order 3 is tried on a field without one.
const GRADIENT: &str = "['exp(2*x) * cos(2*y) / 3', '-exp(2*x) * sin(2*y) / 3', 0]";
/// The greatest relative errors of the energy on the finest mesh of test 3, by region.
const ENERGY_ERRORS: [f64; 3] = [0.002, 0.01, 0.01];

/// The keys of `verify --json`, which are kept for good.
#[derive(Default, Serialize)]
pub struct Findings {
    pub convergence: Vec<Series>,
    /// Test 1's meshes at orders 2 and 3.
    pub higher_orders: Vec<Series>,
    pub electromagnet: Vec<Energies>,
    pub criteria: Vec<Criterion>,
}

#[derive(Serialize)]
pub struct Series {
    test: u8,
    family: &'static str,
    stabilization: &'static str,
    order: u8,
    levels: Vec<Level>,
}

#[derive(Serialize)]
struct Level {
    /// The mean diameter of the cells.
    h: f64,
    /// At order 1 edges and vertices, and otherwise those of L.
    unknowns: u64,
    error: f64,
    rate: Option<f64>,
    max_abs_p: f64,
    /// As the paper prints it: unscaled, from a direct solver on its own meshes.
    paper_max_abs_p: f64,
    iterations: usize,
}

#[derive(Serialize)]
pub struct Energies {
    cells: u64,
    h: f64,
    /// Air, core and coil.
    joules: [f64; 3],
    /// Relative to the converged reference.
    errors: [f64; 3],
}

#[derive(Serialize)]
pub struct Criterion {
    pub name: String,
    value: f64,
    pub met: bool,
}

/// A family of meshes of test 1 or 2.
struct Family {
    test: u8,
    name: &'static str,
    /// Its column in the paper's tables.
    column: usize,
    /// The keys of the generator for each mesh, from coarse to fine.
    levels: Vec<[String; 2]>,
}

struct Runner<'a> {
    comm: &'a Comm,
    progress: &'a Progress,
    /// The user's settings, which come last.
    settings: &'a [String],
    findings: Findings,
}

/// `quick` leaves out the finest meshes.
pub fn run(comm: &Comm, progress: &Progress, quick: bool, settings: &[String]) -> Result<Findings> {
    let mut runner = Runner { comm, progress, settings, findings: Findings::default() };
    let cells: &[u32] = if quick { &[108, 500] } else { &[108, 500, 2048, 8788] };
    let sizes: &[f64] = if quick { &[0.25, 0.125] } else { &[0.25, 0.125, 0.0625, 0.03125] };
    for (column, seeds) in ["structured", "centroidal", "random"].into_iter().enumerate() {
        let levels = cells.iter().map(|cells| [format!("seeds={seeds}"), format!("cells={cells}")]);
        let mut family = Family { test: 1, name: seeds, column, levels: levels.collect() };
        runner.converge(&family)?;
        family.levels.truncate(3);
        runner.converge_at_higher_orders(&family)?;
    }
    for (column, section) in ["voronoi", "triangles"].into_iter().enumerate() {
        let levels =
            sizes.iter().map(|size| [format!("section={section}"), format!("radial_size={size}")]);
        let family =
            Family { test: 2, name: section, column: 3 + column, levels: levels.collect() };
        runner.converge(&family)?;
    }
    runner.compare_formulations()?;
    runner.electromagnet(if quick { 2 } else { 3 })?;
    Ok(runner.findings)
}

fn mean_diameter(comm: &Comm, mesh: &Mesh) -> f64 {
    let [sum, count] = comm.sums([
        (0..mesh.cell_count()).map(|cell| mesh.diameter(cell)).sum(),
        mesh.cell_count() as f64,
    ]);
    sum / count
}

fn tight_minres() -> Vec<String> {
    vec![
        "solver.method=minres".into(),
        format!("solver.tolerance={TOLERANCE:e}"),
        "solver.max_iterations=5000".into(),
    ]
}

impl Runner<'_> {
    fn solve(&self, test: u8, settings: &[String]) -> Result<Finished> {
        let text = [TEST_1, TEST_2, TEST_3][usize::from(test) - 1];
        let case = Case::parse(text, &format!("test {test}"), &[settings, self.settings].concat())?;
        let input = Input::new(self.comm, case, Path::new(""))?;
        study::solve(self.comm, &Progress::silent(), &input, None)
    }

    fn require(&mut self, name: String, value: f64, met: bool) {
        self.findings.criteria.push(Criterion { name, value, met });
    }

    /// Solves on each mesh of a family.
    fn measure(&self, family: &Family, settings: &[String]) -> Result<Vec<Level>> {
        let mut measured: Vec<Level> = Vec::new();
        for (keys, paper) in family.levels.iter().zip(P_IN_THE_PAPER) {
            let keys = keys.each_ref().map(|key| format!("mesh.generate.{key}"));
            let solved = self.solve(family.test, &[settings, &keys].concat())?;
            let h = mean_diameter(self.comm, solved.state.model.mesh());
            let summary = solved.summary;
            let error =
                summary.results.error.and_then(|error| error.h_l2_relative).unwrap_or(f64::NAN);
            let SolverFacts { max_abs_p, iterations, .. } =
                summary.results.solver.unwrap_or_default();
            let unknowns = summary.mesh.map_or(0, |mesh| match summary.order {
                Some(Order::FIRST) => mesh.edges + mesh.vertices,
                _ => mesh.unknowns.unwrap_or(0),
            });
            let rate =
                measured.last().map(|coarser| (coarser.error / error).ln() / (coarser.h / h).ln());
            measured.push(Level {
                h,
                unknowns,
                error,
                rate,
                max_abs_p,
                paper_max_abs_p: paper[family.column],
                iterations,
            });
        }
        Ok(measured)
    }

    fn require_rate(&mut self, title: &str, series: &Series) {
        let Series { order, levels, .. } = series;
        let rate = levels.last().and_then(|finest| finest.rate).unwrap_or(f64::NAN);
        let least = LEAST_RATE * f64::from(*order);
        self.require(format!("{title}: last rate ≥ {least:.1}"), rate, rate >= least);
    }

    fn converge(&mut self, family: &Family) -> Result<()> {
        let Family { test, name, .. } = *family;
        for stabilization in ["dual", "diameter"] {
            let title = format!("test {test}, {name}, {stabilization}");
            self.progress.tell(Event::Milestone(&title));
            let mut settings = tight_minres();
            settings.push(format!("discretization.stabilization={stabilization}"));
            let levels = self.measure(family, &settings)?;
            let series = Series { test, family: name, stabilization, order: 1, levels };
            self.require_rate(&title, &series);
            let p = series.levels.iter().map(|level| level.max_abs_p).fold(0.0, f64::max);
            self.require(format!("{title}: max |p| ≤ {TOLERANCE:e}"), p, p <= TOLERANCE);
            self.findings.convergence.push(series);
        }
        Ok(())
    }

    fn converge_at_higher_orders(&mut self, family: &Family) -> Result<()> {
        let Family { test, name, .. } = *family;
        for order in [2, 3] {
            let title = format!("test {test}, {name}, order {order}");
            self.progress.tell(Event::Milestone(&title));
            let mut settings = vec![format!("discretization.order={order}")];
            if order == 3 {
                settings.push("current=[]".into());
                settings
                    .extend(["exact.h", "boundary.0.value"].map(|key| format!("{key}={GRADIENT}")));
            }
            let levels = self.measure(family, &settings)?;
            let series = Series { test, family: name, stabilization: "dual", order, levels };
            self.require_rate(&title, &series);
            self.findings.higher_orders.push(series);
        }
        Ok(())
    }

    fn compare_formulations(&mut self) -> Result<()> {
        self.progress.tell(Event::Milestone("the variant with −∫∇p·∇q"));
        let field = |formulation: &str| {
            let settings = [
                tight_minres(),
                vec![
                    "mesh.generate.radial_size=0.125".into(),
                    format!("solver.formulation={formulation}"),
                ],
            ];
            self.solve(2, &settings.concat()).map(|solved| solved.fields.h)
        };
        let (main, variant) = (field("kikuchi")?, field("hodge")?);
        let gap = self
            .comm
            .max(main.iter().zip(variant).map(|(a, b)| (a - b).norm()).fold(0.0, f64::max));
        let relative = gap / self.comm.max(main.iter().map(|h| h.norm()).fold(0.0, f64::max));
        self.require("test 2 with −∫∇p·∇q: H differs by ≤ 1e-7".into(), relative, relative <= 1e-7);
        Ok(())
    }

    fn electromagnet(&mut self, meshes: usize) -> Result<()> {
        for level in 0..meshes {
            self.progress.tell(Event::Milestone(&format!("test 3, mesh {}", level + 1)));
            let solved = self.solve(3, &[format!("mesh.generate.subdivisions={level}")])?;
            let h = mean_diameter(self.comm, solved.state.model.mesh());
            let summary = solved.summary;
            let energy = summary.results.energy.unwrap_or_default();
            let joules =
                REGIONS.map(|region| energy.regions.get(region).copied().unwrap_or(f64::NAN));
            let errors = [0, 1, 2].map(|k| (joules[k] / CONVERGED[k] - 1.0).abs());
            self.findings.electromagnet.push(Energies {
                cells: summary.mesh.map_or(0, |mesh| mesh.cells),
                h,
                joules,
                errors,
            });
        }
        let errors = self.findings.electromagnet[meshes - 1].errors;
        // Short of the finest mesh, the paper's own error at that level is the one to beat.
        let limits =
            if meshes == 3 { ENERGY_ERRORS } else { reference::ERRORS_IN_THE_PAPER[meshes - 1] };
        for ((region, error), limit) in REGIONS.into_iter().zip(errors).zip(limits) {
            self.require(
                format!("test 3, mesh {meshes}: error in the {region} < {limit}"),
                error,
                error < limit,
            );
        }
        Ok(())
    }
}
