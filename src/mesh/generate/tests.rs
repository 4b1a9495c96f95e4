//! What every generator owes, and the measurements that the tests of each share.

use super::Generator;
use super::share::Part;
use crate::error::{ErrorKind, Result};
use crate::mesh::{Groups, Mesh, Piece, Point, Signed};
use crate::parallel::testing::on_ranks;
use crate::parallel::{Comm, Global};
use std::collections::BTreeMap;

pub const WHOLE: Part = Part { rank: 0, ranks: 1, room: crate::mesh::Room::UNLIMITED };

/// From the inside of an inline table.
pub fn parse(keys: &str) -> Generator {
    let case: BTreeMap<String, Generator> = toml::from_str(&format!("g = {{ {keys} }}")).unwrap();
    case["g"].clone()
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-11 * expected.abs(), "{found} is not {expected}");
}

/// A whole mesh on one rank, with the volume of each region and the area of each boundary.
pub struct Measured {
    pub mesh: Mesh,
    pub volumes: BTreeMap<String, f64>,
    pub areas: BTreeMap<String, f64>,
}

impl Measured {
    /// Asserts that the cells connect and have volume, and that all groups are in use, on just the
    /// cells and the outer faces.
    pub fn new(comm: &Comm, piece: Result<Piece>) -> Self {
        let mesh = Mesh::connect(comm, piece.unwrap()).unwrap();
        let name = |groups: &Groups, label: u32| {
            let [group] = groups.labels[label as usize][..] else { panic!("not in one group") };
            groups.groups[group as usize].title()
        };
        let (mut volumes, mut areas) = (BTreeMap::new(), BTreeMap::new());
        for cell in 0..mesh.cell_count() {
            let volume = mesh.solid(cell).volume;
            assert!(volume > 0.0);
            *volumes.entry(name(&mesh.regions, mesh.cell_labels[cell])).or_default() += volume;
        }
        for &face in &mesh.outer_faces {
            let name = name(&mesh.boundaries, mesh.face_label(face.index()));
            *areas.entry(name).or_default() += mesh.polygon(face).area.norm();
        }
        assert_eq!(mesh.face_labels.len(), mesh.outer_faces.len());
        assert_eq!(volumes.len(), mesh.regions.groups.len());
        assert_eq!(areas.len(), mesh.boundaries.groups.len());
        Self { mesh, volumes, areas }
    }

    /// V − E + F − C.
    pub fn euler(&self) -> i64 {
        let mesh = &self.mesh;
        (mesh.points.len() + mesh.face_count()) as i64
            - (mesh.edges.len() + mesh.cell_count()) as i64
    }

    pub fn shortest_edge(&self) -> f64 {
        let ends = (0..self.mesh.edges.len()).map(|edge| self.mesh.edge_ends(edge));
        ends.map(|[a, b]| (b - a).norm()).fold(f64::INFINITY, f64::min)
    }

    /// Asserts that each face has area, and is plane but for the round-off of its coordinates.
    pub fn assert_plane_faces(&self) {
        let round_off =
            4.0 * f64::EPSILON * self.mesh.points.iter().fold(0.0, |m, p| p.norm().max(m));
        for face in 0..self.mesh.face_count() {
            let polygon = self.mesh.polygon(Signed::new(face as u32, false));
            let corners = self.mesh.face_corners(face);
            let arms = || corners.iter().map(|corner| corner - corners[0]);
            // Round-off tilts the computed normal of a sliver by its length squared over its area.
            let squared = arms().map(|arm| arm.norm_squared()).fold(0.0, f64::max);
            let allowed = round_off * (polygon.area.norm() + squared);
            assert!(polygon.area.norm() > 0.0);
            assert!(arms().all(|arm| arm.dot(&polygon.area).abs() <= allowed), "{corners:?}");
        }
    }
}

#[test]
fn boxes_of_every_shape_fill_their_box() {
    on_ranks(&[1], |comm| {
        for (shape, parts) in [("hexahedra", 1), ("tetrahedra", 6), ("prisms", 2), ("pyramids", 6)]
        {
            for (cells, bricks) in [("[1, 1, 1]", 1), ("[5, 3, 4]", 60)] {
                for perturb in [0.0, 0.25] {
                    let generator = parse(&format!(
                        "kind = 'box', cells = {cells}, shape = '{shape}', perturb = {perturb}, \
                         min = [-1, 0, 2], max = [1, 3, 7], grading = [10, 1, 0.2]"
                    ));
                    let found = Measured::new(comm, generator.build(comm, WHOLE.room));
                    assert_eq!((found.mesh.cell_count(), found.euler()), (bricks * parts, 1));
                    assert_close(found.volumes["domain"], 30.0);
                    for (side, name) in super::grid::SIDES.into_iter().enumerate() {
                        assert_close(found.areas[name], [15.0, 10.0, 6.0][side / 2]);
                    }
                    for &(face, label) in &found.mesh.face_labels {
                        let side = label as usize - 1;
                        let plane = [-1.0, 1.0, 0.0, 3.0, 2.0, 7.0][side];
                        let corners = found.mesh.face_corners(face as usize);
                        assert!(corners.iter().all(|corner| corner[side / 2] == plane));
                    }
                    if perturb == 0.0 {
                        found.assert_plane_faces();
                    }
                }
            }
        }
    });
}

#[test]
fn a_box_is_graded_and_perturbed_as_asked() {
    let points =
        |keys: &str| parse(&format!("kind = 'box', {keys}")).build_part(WHOLE).unwrap().points;
    let graded = points("cells = [3, 1, 1], max = [7, 1, 1], grading = [4, 1, 1]");
    let on_axis: Vec<f64> = graded.iter().filter(|p| p.y + p.z == 0.0).map(|p| p.x).collect();
    assert_eq!(on_axis.len(), 4);
    on_axis.iter().zip([0.0, 1.0, 3.0, 7.0]).for_each(|(&x, expected)| assert_close(x, expected));

    let [plain, moved, other] =
        ["seed = 1", "perturb = 0.2", "perturb = 0.2, seed = 1"].map(points);
    let moves: Vec<f64> = plain.iter().zip(&moved).map(|(a, b)| 8.0 * (b - a).norm()).collect();
    assert_eq!(moves.iter().filter(|&&step| step > 0.0).count(), 7 * 7 * 7);
    assert!((0.19..=0.2).contains(&moves.into_iter().fold(0.0, f64::max)));
    assert_ne!(moved, other);
}

#[test]
fn one_rank_of_many_builds_its_share_with_ids_beyond_32_bits() {
    let last = Part { rank: 999_999, ranks: 1_000_000, ..WHOLE };
    let piece = parse("kind = 'box', cells = [2000, 2000, 2000]").build_part(last).unwrap();
    assert_eq!(piece.cell_count(), 8000);
    assert_eq!(piece.cell_ids.last(), Some(&Global(8_000_000_000 - 1)));
    assert_eq!(piece.vertex_ids.iter().max(), Some(&Global(2001u64.pow(3) - 1)));

    let disc = "kind = 'disc', segments = 100, radial_size = 0.02, axial_size = 1e-6";
    let piece = parse(disc).build_part(last).unwrap();
    assert!(piece.cell_count() < 10_000 && piece.vertex_ids.iter().all(|id| id.0 > 1 << 31));
    assert_eq!(piece.cell_ids.last(), Some(&Global(piece.cell_count() as u64 * 1_000_000 - 1)));
}

/// Each cell's region and its vertices' ids and coordinates, by cell id.
fn listing(piece: &Piece) -> BTreeMap<Global, (u32, Vec<(Global, Point)>)> {
    let cell = |cell: usize| {
        let mut vertices = Vec::new();
        piece.shapes[cell].for_each_vertex(&piece.nodes[cell], |vertex| {
            vertices.push((piece.vertex_ids[vertex as usize], piece.points[vertex as usize]));
        });
        (piece.cell_ids[cell], (piece.cell_labels[cell], vertices))
    };
    (0..piece.cell_count()).map(cell).collect()
}

#[test]
fn meshes_are_the_same_on_any_count_of_ranks_and_threads() {
    on_ranks(&[3], |comm| {
        let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
        for keys in [
            "kind = 'box', cells = [1, 1, 2]",
            "kind = 'box', cells = [4, 5, 2], shape = 'pyramids', perturb = 0.2, seed = 7",
            "kind = 'disc', radii = [1, 2], regions = [{ name = 'a', r = [0, 1] }]",
            "kind = 'disc', radii = [1, 2], hollow = true, section = 'voronoi', subdivisions = 1",
            "kind = 'voronoi', cells = 300, domain = 'truncated-octahedron', seed = 3",
        ] {
            let generator = parse(keys);
            let whole = one_thread.install(|| generator.build_part(WHOLE)).unwrap();
            let (all, mine) = (listing(&whole), generator.build(comm, WHOLE.room).unwrap());
            assert!(listing(&mine).iter().all(|(id, cell)| all[id] == *cell), "{keys}");
            let mut ids = comm.all_gather(mine.cell_ids.clone());
            ids.sort();
            assert_eq!(ids, whole.cell_ids);
            assert_eq!((&mine.regions, &mine.boundaries), (&whole.regions, &whole.boundaries));
            let mesh = Mesh::connect(comm, mine).unwrap();
            assert_eq!(comm.sum(mesh.outer_faces.len()), whole.tagged_faces.len());
            assert!(mesh.outer_faces.iter().all(|face| mesh.face_label(face.index()) != 0));
        }
    });
}

#[test]
fn bad_numbers_are_refused_with_their_cause() {
    for (kind, keys, cause) in [
        ("box", "cells = [4, 0, 4]", "`cells` has the value 0"),
        ("box", "cells = [9223372036854775807, 1, 1]", "`cells` has the value 9.22337e18"),
        ("box", "cells = [1000000, 1000000, 1000000]", "1e18 cells needs at least"),
        ("box", "max = [1, 0, 1]", "has no volume"),
        ("box", "min = [nan, 0, 0]", "`min` has the value NaN"),
        ("box", "max = [inf, 1, 1]", "`max` has the value inf"),
        ("box", "min = [1e12, 0, 0], max = [1.000000000001e12, 1, 1]", "lost in round-off"),
        ("box", "grading = [1, -2, 1]", "`grading` has the value -2"),
        ("box", "perturb = 0.5", "from 0 to 0.25"),
        ("disc", "radii = []", "`radii` is a list of length 0"),
        ("disc", "hollow = true", "from 2 to 1000"),
        ("disc", "radii = [0, 1]", "starts at 0"),
        ("disc", "radii = [-1, 1]", "`radii` has the value -1"),
        ("disc", "radii = [1, 1.00000000000001]", "lost in round-off"),
        ("disc", "heights = [0, 2, 1]", "does not rise from 2 to 1"),
        ("disc", "heights = [0, nan]", "`heights` has the value NaN"),
        ("disc", "radial_size = [1, 2]", "has 2 entries, but `radii` has 1"),
        ("disc", "axial_size = 0", "`axial_size` has the value 0"),
        ("disc", "axial_size = 1e-20", "1e20 rings or layers"),
        ("disc", "radial_size = 1e-5", "cells in a cross-section"),
        ("disc", "subdivisions = 9", "cells in a cross-section"),
        ("disc", "subdivisions = 4000000000", "from 0 to 10"),
        ("disc", "axial_size = 1e-6", "needs at least"),
        ("disc", "segments = 2", "`segments` has the value 2"),
        ("disc", "growth = 1", "`growth` has the value 1"),
        ("disc", "background = ''", "empty name"),
        ("disc", "regions = [{ name = 'a', r = [0, 0.4] }]", "0.4, which is not one of `radii`"),
        ("disc", "regions = [{ name = 'a', z = [nan, 1] }]", "not one of `heights`"),
        ("disc", "regions = [{ name = 'a', z = [1, 0] }]", "holds no cells"),
        ("disc", "regions = [{ name = 'a' }, { name = 'b' }]", "cover all of this one"),
        ("voronoi", "cells = 0", "`cells` has the value 0"),
        ("voronoi", "cells = 1000000000000", "from 1 to 5000000"),
        ("voronoi", "min = [2, 0, 0]", "has no volume"),
        ("voronoi", "max = [1, 1, 1e-9]", "too thin"),
        ("voronoi", "min = [1e12, 0, 0], max = [1.000000000001e12, 1, 1]", "lost in round-off"),
        ("voronoi", "domain = 'truncated-octahedron', max = [1, 1, 2]", "corners of a cube"),
    ] {
        let error = parse(&format!("kind = '{kind}', {keys}")).build_part(WHOLE).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Case);
        assert!(error.to_string().contains(cause), "{keys}: {error}");
    }
}

#[test]
fn keys_are_strict_and_survive_saving() {
    for kind in ["box", "disc", "voronoi"] {
        let error = toml::from_str::<Generator>(&format!("kind = '{kind}'\ncels = 3")).unwrap_err();
        assert!(error.to_string().contains("unknown field `cels`"), "{error}");
        let generator = parse(&format!("kind = '{kind}'"));
        assert_eq!(toml::from_str(&toml::to_string(&generator).unwrap()), Ok(generator));
    }
}
