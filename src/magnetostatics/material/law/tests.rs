//! The derivatives that a law gives, against differences of its own values.

use super::*;
use crate::case::bh::TableFile;

const PLACE: Place = Place { cell: 0, node: 0 };

fn laws() -> [Law; 2] {
    let steel = Curve::of_function(|h| MU0 * h + 2.0 * h * (h + 20.0) / (h * h + 400.0 * h + 9e4));
    let normals = Directions::Uniform(Point::new(2.0, -1.0, 2.0) / 3.0);
    let metal = Law::Saturating(Arc::new(steel.unwrap()));
    let bytes = b"H (kA/m),B (T)\n-50,0\n-48,0.6\n-40,1.0\n-20,1.2\n0,1.28";
    let curve = Curve::read_magnet(&TableFile { bytes, ..TableFile::default() }, &mut Vec::new());
    let magnet = MagnetLaw::new(Arc::new(curve.unwrap()), normals.clone());
    [Stack { metal, factor: 0.9, normals }.law(), Law::Magnet(Arc::new(magnet))]
}

#[test]
fn stacks_and_magnets_have_the_derivatives_of_their_coenergy() {
    let (along, change) = (Point::new(-0.6, 0.5, -0.3), Point::new(0.3, 0.8, -0.5));
    for (law, size) in laws().iter().flat_map(|law| [-3e3, 40.0, 700.0, 5e4, 4e5].map(|h| (law, h)))
    {
        let (h, rough, step) = (along * size, 0.1 * size * size, 1e-6 * size);
        let at = law.respond(PLACE, h, rough);
        let assert_near = |found: f64, expected: f64, scale: f64| {
            assert!(
                (found - expected).abs() <= 1e-5 * scale.abs(),
                "{found} for {expected} at {size}"
            );
        };
        let [less, more] = [-step, step].map(|t| law.respond(PLACE, h + change * t, rough));
        let misfit = (more.b - less.b) / (2.0 * step) - at.tangent * change;
        assert_near(misfit.norm(), 0.0, at.tangent.norm());
        assert_near((at.tangent - at.tangent.transpose()).norm(), 0.0, at.tangent.norm());
        let slope = (more.secant - less.secant) / (2.0 * step);
        assert_near(slope, at.coupling.dot(&change), at.secant / size);

        let [less, more] = [-1e-5, 1e-5].map(|t| law.respond(PLACE, h, rough * (1.0 + t)));
        assert_near((more.secant - less.secant) / (1e-5 * rough), at.softening, at.secant / rough);

        let [less, more] = [-step, step].map(|t| law.energies(PLACE, h + change * t)[1]);
        let b = law.respond(PLACE, h, 0.0).b * MU0;
        assert_near((more - less) / (2.0 * step), b.dot(&change), b.norm());
    }
}
