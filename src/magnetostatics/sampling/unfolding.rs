//! Ways to surround points with copies of the mesh, so that its planes of symmetry and periodic sides
//! are not in their way.

use crate::case::Scope;
use crate::error::Result;
use crate::magnetostatics::Model;
use crate::magnetostatics::boundaries::mirrors::Mirror;
use crate::magnetostatics::boundaries::symmetry::{Image, Symmetry};
use crate::mesh::{Bounds, Point, Signed};

/// Of a round wall's many facets, only this many are tried.
const NEAREST_MIRRORS: usize = 64;

/// The most pairs of copies on either side of a slice.
const MOST_PAIRS: f64 = 10.0;

/// Copies of the mesh that end at the same faces.
pub struct Copies {
    pub images: Vec<Image>,
    /// The outer faces beyond which neither a copy nor open space lies.
    pub ends: Vec<Signed>,
    /// Whether the mesh itself is among them.
    pub holds_points: bool,
}

impl Copies {
    pub fn of(model: &Model, symmetry: &Symmetry) -> Self {
        let boundaries = &model.boundaries;
        let mesh = model.mesh();
        let is_end = |face: &Signed| {
            !boundaries.is_open(face.index()) && !symmetry.continues(mesh, boundaries, *face)
        };
        Self {
            holds_points: true,
            images: symmetry.images.clone(),
            ends: mesh.outer_faces.iter().copied().filter(is_end).collect(),
        }
    }
}

/// A model that goes on for ever along a direction, between parallel planes or periodic sides.
struct Slice {
    /// From its lower end to its upper.
    step: Point,
    /// The images that take it one step up, and two.
    once: Image,
    twice: Image,
    /// The faces of the two ends, rising.
    ends: [Vec<usize>; 2],
}

/// Further unfoldings of a model with walls, the cheaper first. The mirrors nearest to the `points`
/// are the likeliest to be in the way.
pub fn unfoldings(model: &Model, scope: &Scope, points: &[Point]) -> Result<Vec<Vec<Copies>>> {
    let mut mirrors = model.wall_mirrors(scope)?;
    let Bounds { min, max } = Bounds::of(points.iter().copied());
    let gap = |mirror: &Mirror| {
        -mirror.height((min + max) / 2.0) - mirror.normal.abs().dot(&(max - min)) / 2.0
    };
    mirrors.sort_by_cached_key(|mirror| (1e6 * gap(mirror).max(0.0) / model.length).round() as i64);
    mirrors.truncate(NEAREST_MIRRORS);
    let mut all = vec![vec![Copies::of(model, &model.symmetry.with_mirrors(mirrors.clone()))]];
    if let Some(slice) = thinnest_slice(model, &mirrors) {
        mirrors.retain(|mirror| mirror.normal.dot(&slice.step).abs() <= 1e-6 * slice.step.norm());
        all.push(slice.stacked(model, Copies::of(model, &model.symmetry.with_mirrors(mirrors))));
    }
    Ok(all)
}

fn thinnest_slice(model: &Model, mirrors: &[Mirror]) -> Option<Slice> {
    let (mesh, mut slices) = (model.mesh(), Vec::new());
    for sides in model.boundaries.sides.iter().filter(|sides| sides.motion.axis().is_none()) {
        let (once, step) = (Image::of_sides(sides), sides.motion.0.translation.vector);
        slices.push(Slice {
            step,
            once,
            twice: once.after(&once),
            ends: [sides.from.clone(), sides.to.clone()],
        });
    }
    for (at, upper) in mirrors.iter().enumerate() {
        for lower in
            mirrors[..at].iter().filter(|lower| lower.normal.dot(&upper.normal) < 1e-9 - 1.0)
        {
            let faces_in = |mirror: &Mirror| {
                mesh.outer_faces
                    .iter()
                    .filter(|&&face| mirror.holds(mesh, face))
                    .map(|face| face.index())
                    .collect()
            };
            let (once, step) = (
                Image::of_mirror(upper),
                upper.normal * upper.normal.dot(&(upper.point - lower.point)),
            );
            slices.push(Slice {
                step,
                once,
                twice: once.after(&Image::of_mirror(lower)),
                ends: [lower, upper].map(faces_in),
            });
        }
    }
    let keeps =
        |image: &Image, step: Point| (image.linear * step - step).norm() <= 1e-6 * step.norm();
    slices.retain(|slice| model.symmetry.generators.iter().all(|image| keeps(image, slice.step)));
    slices.into_iter().min_by_key(|slice| (1e6 * slice.step.norm() / model.length).round() as i64)
}

impl Slice {
    /// The lowest copy, the highest, and those between. They reach two cells beyond the model itself.
    fn stacked(&self, model: &Model, across: Copies) -> Vec<Copies> {
        let mesh = model.mesh();
        let on_end =
            self.ends[0].iter().map(|&face| mesh.diameter(mesh.face_cells[face][0] as usize));
        let pairs = (model.comm.max(on_end.fold(0.0, f64::max)) / self.step.norm())
            .ceil()
            .clamp(1.0, MOST_PAIRS);
        let back = self.twice.inverse();
        let mut copy = (1..pairs as usize).fold(back, |copy, _| copy.after(&back));
        let mut stack = vec![copy];
        for _ in 0..2 * pairs as usize {
            stack.push(copy.after(&self.once));
            copy = copy.after(&self.twice);
            stack.push(copy);
        }
        let copies = |stack: &[Image], joined: &[Vec<usize>]| {
            let is_end =
                |face: &Signed| !joined.iter().any(|end| end.binary_search(&face.index()).is_ok());
            Copies {
                holds_points: stack.len() > 1,
                images: stack
                    .iter()
                    .flat_map(|copy| across.images.iter().map(|image| copy.after(image)))
                    .collect(),
                ends: across.ends.iter().copied().filter(is_end).collect(),
            }
        };
        let last = stack.len() - 1;
        vec![
            copies(&stack[..1], &self.ends[1..]),
            copies(&stack[1..last], &self.ends),
            copies(&stack[last..], &self.ends[..1]),
        ]
    }
}
