//! The findings as tables and plots.

use super::Findings;
use super::reference::{CONVERGED, ERRORS_IN_THE_PAPER, FLUX2D, REGIONS};
use crate::report::plot::{Chart, Scale, Series, Style};
use crate::report::sheets::Sheet;

impl Findings {
    /// With their titles.
    pub fn sheets(&self) -> Vec<(String, Sheet)> {
        let header = ["h", "unknowns", "L² error", "rate", "max |p|", "paper's |p|", "iterations"];
        let mut sheets = Vec::new();
        for series in self.convergence.iter().chain(&self.higher_orders) {
            let rows = series.levels.iter().map(|level| {
                let rate = level.rate.map(|rate| format!("{rate:.2}")).unwrap_or_default();
                let [p, paper] =
                    [level.max_abs_p, level.paper_max_abs_p].map(|p| format!("{p:.1e}"));
                vec![
                    format!("{:.4}", level.h),
                    level.unknowns.to_string(),
                    format!("{:.4e}", level.error),
                    rate,
                    p,
                    paper,
                    level.iterations.to_string(),
                ]
            });
            sheets.push((
                format!(
                    "Test {}, {} mesh, {} stabilization, order {}",
                    series.test, series.family, series.stabilization, series.order
                ),
                Sheet::new(&header, rows),
            ));
        }
        let row =
            |name: String, cells: [String; 3]| [name].into_iter().chain(cells).collect::<Vec<_>>();
        let percent = |errors: [f64; 3]| errors.map(|error| format!("{:.2} %", 100.0 * error));
        let mut rows = vec![
            row("FLUX2D".into(), FLUX2D.map(|w| format!("{w:.2e}"))),
            row("converged".into(), CONVERGED.map(|w| format!("{w:.5e}"))),
        ];
        for (mesh, paper) in self.electromagnet.iter().zip(ERRORS_IN_THE_PAPER) {
            rows.push(row(
                format!("{} cells", mesh.cells),
                mesh.joules.map(|w| format!("{w:.5e}")),
            ));
            rows.extend([
                row("  error".into(), percent(mesh.errors)),
                row("  the paper's error".into(), percent(paper)),
            ]);
        }
        let title =
            "Test 3. The paper prints no dimensions: the geometry is fitted to its FLUX2D energies";
        sheets.push((title.into(), Sheet::new(&[&["energy, J"], &REGIONS[..]].concat(), rows)));
        let verdicts = self.criteria.iter().map(|c| {
            vec![
                c.name.clone(),
                format!("{:.2e}", c.value),
                if c.met { "met" } else { "FAILED" }.into(),
            ]
        });
        sheets.push(("Criteria".into(), Sheet::new(&["criterion", "value", ""], verdicts)));
        sheets
    }

    /// Names and SVG.
    pub fn plots(&self) -> [(&'static str, String); 4] {
        let convergence = |test: u8| {
            let of_test = self.convergence.iter().filter(|series| series.test == test);
            let each = of_test.map(|s| {
                Series::new(
                    format!("{}, {}", s.family, s.stabilization),
                    Style::LineAndDots,
                    s.levels.iter().map(|l| [l.h, l.error]),
                )
            });
            log_log(&format!("Test {test}"), "relative L² error of H", each.collect(), 1)
        };
        let region = |k: usize| {
            Series::new(
                REGIONS[k],
                Style::LineAndDots,
                self.electromagnet.iter().map(|mesh| [mesh.h, mesh.errors[k]]),
            )
        };
        let energies = log_log(
            "Test 3 (fitted geometry)",
            "relative error of the energy",
            (0..3).map(region).collect(),
            2,
        );
        let higher = self.higher_orders.iter().rev().map(|series| {
            let points = series.levels.iter().map(|level| [level.h, level.error]);
            Series::new(
                format!("{}, order {}", series.family, series.order),
                Style::LineAndDots,
                points,
            )
        });
        let orders = log_log("Orders 2 and 3", "relative L² error of H", higher.collect(), 3);
        [
            ("test-1", convergence(1)),
            ("test-2", convergence(2)),
            ("test-3", energies),
            ("orders", orders),
        ]
    }
}

/// With a line of the given slope below the first series.
fn log_log(title: &str, quantity: &str, mut series: Vec<Series>, slope: i32) -> String {
    let [h, error] = series[0].points[0];
    let guide: Vec<_> =
        series[0].points.iter().map(|[x, _]| [*x, 0.7 * error * (x / h).powi(slope)]).collect();
    series.push(Series::new(format!("slope {slope}"), Style::Guide, guide));
    Chart { title, x: ("mean cell diameter h", Scale::Log), y: (quantity, Scale::Log), series }
        .svg()
}
