//! The coordinates of a curved MFEM mesh: a continuous finite element function. Its unknowns are
//! those of the vertices, then of the edges in the order in which the cells first meet them, and
//! then of the faces and the cells.

use crate::error::Result;
use crate::formats::advice::unsupported_mfem;
use crate::formats::draft::Draft;
use crate::formats::faults::dangling;
use crate::formats::scanner::Scanner;
use crate::mesh::shape::{Loop, TETRAHEDRON_EDGES};
use crate::mesh::{Piece, Point, Shape};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

const MOST_DEGREE: usize = 8;

/// Reads the function, and gives the draft its `vertices` and its curved edges.
pub fn read(input: &mut Scanner, draft: &mut Draft, vertices: usize) -> Result<()> {
    if let Some(&vertex) = draft.piece.nodes.values().iter().find(|&&v| v as usize >= vertices) {
        return Err(dangling(vertex.into()));
    }
    input.expect("FiniteElementSpace")?;
    input.expect("FiniteElementCollection:")?;
    let name = input.word("the name of a collection")?;
    let basis =
        Basis::named(&name).ok_or_else(|| unsupported_mfem(&format!("its nodes are {name}")))?;
    input.expect("VDim:")?;
    input.expect_three_dimensions()?;
    input.expect("Ordering:")?;
    let is_by_points = input.integer()? == 1;
    let mut values = Vec::new();
    while input.peek()?.is_some_and(|first| first != b'm') {
        values.push(input.real()?);
    }
    let edges = number_edges(&draft.piece);
    let inner = basis.degree - 1;
    let on_edges = vertices + inner * edges.len();
    let expected = further_unknowns(&draft.piece, inner).map(|more| 3 * (on_edges + more));
    if !expected.contains(&values.len()) {
        let cause = format!("the nodes have {} values, not {}", values.len(), expected[0]);
        return Err(input.damaged(cause));
    }
    let point = |at: usize| {
        Point::from_fn(|axis, _| match is_by_points {
            true => values[3 * at + axis],
            false => values[at + axis * values.len() / 3],
        })
    };
    for vertex in 0..vertices {
        draft.push_point(point(vertex).into())?;
    }
    if inner == 0 {
        return Ok(());
    } else if !draft.keeps_curvature {
        for _ in 0..draft.piece.cell_count() {
            draft.skip_further_nodes();
        }
        return Ok(());
    }
    for (edge, ends) in edges.iter().enumerate() {
        let middle = (point(ends[0] as usize) + point(ends[1] as usize)) / 2.0;
        let first = vertices + inner * edge;
        let central = (point(first + (inner - 1) / 2) + point(first + inner / 2)) / 2.0;
        draft.push_point((middle + (central - middle) / basis.central_share).into())?;
    }
    for cell in 0..draft.piece.cell_count() {
        let middles: Vec<u32> = edges_of(&draft.piece, cell)
            .filter_map(|ends| Some((vertices + edges.get_index_of(&ends)?) as u32))
            .collect();
        draft.add_further_nodes(cell, &middles, Some(&TETRAHEDRON_EDGES));
    }
    Ok(())
}

struct Basis {
    degree: usize,
    /// How much of a parabola's bulge shows in the one or two central unknowns of its edge.
    central_share: f64,
}

impl Basis {
    fn named(name: &str) -> Option<Self> {
        let (family, degree) = match name {
            "Linear" => ("H1@U", 1),
            "Quadratic" => ("H1@U", 2),
            "Cubic" => ("H1@U", 3),
            _ => {
                name.split_once("_3D_P").and_then(|(f, degree)| Some((f, degree.parse().ok()?)))?
            }
        };
        if !(1..=MOST_DEGREE).contains(&degree) {
            return None;
        }
        let (below, above) = ((degree / 2) as f64, degree.div_ceil(2) as f64);
        let order = degree as f64;
        let central_share = match (family, degree) {
            // Gauss-Lobatto points ±x on [−1, 1] have 1 − x².
            ("H1", 3) => 0.8,
            ("H1", 5) => (14.0 + 28f64.sqrt()) / 21.0,
            ("H1", 7) => 1.0 - 0.209_299_217_902_478_87f64.powi(2),
            ("H1" | "H1@U", _) => 4.0 * below * above / (order * order),
            // Bernstein's coefficients.
            ("H1Pos", _) => 4.0 * below * above / (order * (order - 1.0)),
            _ => return None,
        };
        Some(Self { degree, central_share })
    }
}

/// In MFEM's order, each with its lower vertex first.
fn edges_of(piece: &Piece, cell: usize) -> impl Iterator<Item = [u32; 2]> {
    #[rustfmt::skip]
    let table: &[[usize; 2]] = match piece.shapes[cell] {
        Shape::Tetrahedron => &TETRAHEDRON_EDGES,
        Shape::Pyramid => &[[0, 1], [1, 2], [3, 2], [0, 3], [0, 4], [1, 4], [2, 4], [3, 4]],
        Shape::Prism => &[[0, 1], [1, 2], [2, 0], [3, 4], [4, 5], [5, 3], [0, 3], [1, 4], [2, 5]],
        _ => &[
            [0, 1], [1, 2], [3, 2], [0, 3], [4, 5], [5, 6], [7, 6], [4, 7],
            [0, 4], [1, 5], [2, 6], [3, 7],
        ],
    };
    let nodes = &piece.nodes[cell];
    table.iter().map(move |&[a, b]| [nodes[a].min(nodes[b]), nodes[a].max(nodes[b])])
}

fn number_edges(piece: &Piece) -> IndexSet<[u32; 2], FxBuildHasher> {
    (0..piece.cell_count()).flat_map(|cell| edges_of(piece, cell)).collect()
}

/// Those of faces and cells, with `inner` on each edge. MFEM has two kinds of pyramid.
fn further_unknowns(piece: &Piece, inner: usize) -> [usize; 2] {
    let triangle = inner * inner.saturating_sub(1) / 2;
    let mut faces = FxHashSet::default();
    let mut counts = [0; 2];
    for (shape, nodes) in piece.shapes.iter().zip(piece.nodes.iter()) {
        let mut on_faces = 0;
        shape.for_each_face(nodes, |face| {
            let mut key = Loop::from_slice(face);
            key.sort_unstable();
            if faces.insert(key) {
                on_faces += if face.len() == 3 { triangle } else { inner * inner };
            }
        });
        let inside = match shape {
            Shape::Tetrahedron => [triangle * inner.saturating_sub(2) / 3; 2],
            Shape::Pyramid => [inner.pow(3), triangle * (2 * inner).saturating_sub(1) / 3],
            Shape::Prism => [triangle * inner; 2],
            _ => [inner.pow(3); 2],
        };
        counts = [0, 1].map(|kind| counts[kind] + on_faces + inside[kind]);
    }
    counts
}
