use super::super::tests::{Measured, WHOLE, assert_close, parse};
use super::plane::Plane;
use super::rings::Point2;
use super::{Disc, Section, Sizes};
use crate::mesh::shape::sides;
use crate::parallel::testing::on_ranks;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::collections::{HashMap, HashSet};
use std::f64::consts::{PI, TAU};

const SECTIONS: [Section; 2] = [Section::Triangles, Section::Voronoi];

fn plane_of(disc: &Disc) -> Plane {
    disc.plane(disc.steps().unwrap().0).unwrap()
}

fn corners(plane: &Plane, polygon: usize) -> Vec<Point2> {
    plane.polygons[polygon].iter().map(|&vertex| plane.points[vertex as usize]).collect()
}

fn area(corners: &[Point2]) -> f64 {
    sides(corners).map(|(a, b)| (a - corners[0]).perp(&(b - corners[0])) / 2.0).sum()
}

/// With thin and thick bands, and sizes far below and above their widths.
fn random_disc(seed: u64, section: Section) -> Disc {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let (mut radii, mut sizes) = (Vec::new(), Vec::new());
    for _ in 0..random.random_range(1..5) {
        radii.push(radii.last().unwrap_or(&0.0) + 10f64.powf(random.random_range(-3.0..0.0)));
        sizes.push(radii[radii.len() - 1] * 10f64.powf(random.random_range(-1.3..0.5)));
    }
    sizes[0] = sizes[0].max(radii[radii.len() - 1] / 20.0);
    Disc {
        hollow: radii.len() > 1 && random.random(),
        radii,
        section,
        radial_size: Some(Sizes::Each(sizes)),
        axial_size: Some(Sizes::All(1.0)),
        growth: random.random_range(1.1..3.0),
        segments: random.random::<bool>().then(|| random.random_range(3..50)),
        keep_area: !seed.is_multiple_of(4),
        ..Disc::default()
    }
}

#[test]
fn sections_are_convex_and_keep_the_area_of_every_band() {
    for (seed, section) in (0..400).flat_map(|seed| SECTIONS.map(|section| (seed, section))) {
        let disc = random_disc(seed, section);
        let coarse = plane_of(&disc);
        let fine = coarse.subdivided();
        assert_eq!(coarse.count_after(1), fine.polygons.len() as f64);
        assert_eq!(coarse.count_after(2), fine.count_after(1));
        for plane in [coarse, fine] {
            let mut areas = vec![0.0; disc.circles().len() - 1];
            for (polygon, &band) in plane.bands.iter().enumerate() {
                let corners = corners(&plane, polygon);
                let edges: Vec<Point2> = sides(&corners).map(|(a, b)| b - a).collect();
                assert!(sides(&edges).all(|(a, b)| a.perp(&b) > 0.0), "{disc:?}");
                areas[band as usize] += area(&corners);
            }
            let sector = disc.segments.map(|count| TAU / f64::from(count));
            let fraction = if disc.keep_area { Some(1.0) } else { sector.map(|a| a.sin() / a) };
            for (radii, area) in disc.circles().windows(2).zip(areas) {
                if let Some(fraction) = fraction {
                    assert_close(area, fraction * PI * (radii[1].powi(2) - radii[0].powi(2)));
                }
            }
        }
    }
}

#[test]
fn random_discs_connect() {
    on_ranks(&[1], |comm| {
        for (seed, section) in (0..40).flat_map(|seed| SECTIONS.map(|section| (seed, section))) {
            let disc = Disc { subdivisions: seed as u32 % 2, ..random_disc(seed, section) };
            let found = Measured::new(comm, disc.build(WHOLE));
            assert_eq!(found.euler(), i64::from(!disc.hollow), "{disc:?}");
            assert_eq!(found.areas.contains_key("inner"), disc.hollow);
            assert_close(found.areas["top"], found.volumes["domain"]);
            found.assert_plane_faces();
        }
    });
}

#[test]
fn regions_and_boundaries_have_their_closed_forms() {
    on_ranks(&[1], |comm| {
        for (section, hollow) in [("triangles", false), ("voronoi", false), ("voronoi", true)] {
            let generator = parse(&format!(
                "kind = 'disc', section = '{section}', hollow = {hollow}, segments = 20, \
                 radii = [0.1, 0.2, 0.3, 0.35, 1], radial_size = [0.1, 0.01, 0.03, 0.03, 0.2], \
                 heights = [-1, -0.5, -0.1, 0.1, 0.5, 1], background = 'air', regions = [\
                 {{ name = 'coil', r = [0, 0.35], z = [-0.1, 0.1] }}, {{ name = 'air', r = [0, 0.3] }}, \
                 {{ name = 'core', r = [0, 0.2], z = [-0.5, 0.5] }}]"
            ));
            let found = Measured::new(comm, generator.build(comm, WHOLE.room));
            let bore = if hollow { 0.01 } else { 0.0 };
            assert_close(found.volumes["core"], PI * (0.04 - bore));
            assert_close(found.volumes["coil"], PI * (0.1225 - 0.09) * 0.2);
            assert_close(found.volumes.values().sum(), 2.0 * PI * (1.0 - bore));
            assert_close(found.areas["bottom"], PI * (1.0 - bore));
            // A regular polygon of area A has the perimeter √(4nA tan(π/n)).
            let perimeter = (80.0 * PI * (PI / 20.0).tan()).sqrt();
            assert_close(found.areas["side"], 2.0 * perimeter);
            assert_close(*found.areas.get("inner").unwrap_or(&0.0), 2.0 * perimeter * bore.sqrt());
            let mut top = found.mesh.face_labels.iter().filter(|(_, label)| *label == 2);
            assert!(top.all(|&(face, _)| found.mesh.face_corners(face as usize)[0].z == 1.0));
        }
    });
}

/// Mirroring a Voronoi cell's seed in a side gives the neighbour's seed. So, from the seed on the
/// axis, every path must lead to the same seeds, and each corner be nearest to its own.
#[test]
fn the_voronoi_section_is_a_voronoi_diagram() {
    for segments in [None, Some(24)] {
        let radial_size = Some(Sizes::Each(vec![0.11]));
        let disc = Disc { section: Section::Voronoi, radial_size, segments, ..Disc::default() };
        let plane = plane_of(&disc);
        let owners: HashMap<(u32, u32), usize> = (plane.polygons.iter().enumerate())
            .flat_map(|(index, polygon)| sides(polygon).map(move |side| (side, index)))
            .collect();
        let mut seeds = HashMap::from([(0, Point2::zeros())]);
        for index in 0..plane.polygons.len() {
            for (a, b) in sides(&plane.polygons[index]) {
                let Some(&other) = owners.get(&(b, a)) else { continue };
                let [a, b] = [a, b].map(|vertex| plane.points[vertex as usize]);
                let along = (b - a).normalize();
                let mirrored = 2.0 * (a + along * along.dot(&(seeds[&index] - a))) - seeds[&index];
                assert!((*seeds.entry(other).or_insert(mirrored) - mirrored).norm() < 1e-9);
            }
        }
        for (&index, own) in &seeds {
            for corner in corners(&plane, index) {
                let distance = (corner - own).norm();
                assert!(seeds.values().all(|seed| (corner - seed).norm() > distance - 1e-9));
            }
        }
        assert!(plane.polygons.iter().filter(|polygon| polygon.len() >= 5).count() > 30);
    }
}

#[test]
fn each_subdivided_cell_lies_in_one_coarse_cell() {
    for section in SECTIONS {
        let radial_size = Some(Sizes::Each(vec![0.1, 0.3]));
        let disc = Disc { radii: vec![0.5, 1.0], section, radial_size, ..Disc::default() };
        let coarse = plane_of(&disc);
        let fine = coarse.subdivided().subdivided();
        let parents: Vec<_> = (0..coarse.polygons.len()).map(|p| corners(&coarse, p)).collect();
        for polygon in 0..fine.polygons.len() {
            let child = corners(&fine, polygon);
            let holds = |parent: &&Vec<Point2>| {
                sides(parent).all(|(a, b)| child.iter().all(|c| (b - a).perp(&(c - a)) > -1e-14))
            };
            assert_eq!(parents.iter().filter(holds).count(), 1);
        }
        let [coarse, fine] = [0, 1].map(|subdivisions| {
            let piece = Disc { subdivisions, ..disc.clone() }.build(WHOLE).unwrap();
            piece.points.iter().map(|point| point.z.to_bits()).collect::<HashSet<_>>()
        });
        assert!(coarse.is_subset(&fine) && fine.len() == 2 * coarse.len() - 1);
    }
}
