//! Seeds sorted into bins, and the Voronoi cell of each.

use super::exact::{Lattice, Plane};
use super::polytope::Polytope;
use super::walls::{WALLS, Walls};
use crate::mesh::{Point, Ragged};

/// How far to look for neighbours at first, in seed spacings. Most centroidal cells need no more.
const FIRST_REACH: f64 = 1.7;

pub struct Diagram {
    pub walls: Walls,
    /// A row for each bin, counted along x first.
    bins: Ragged<[i64; 3]>,
    bins_along: [usize; 3],
    spacing: f64,
}

/// One thread's working memory.
#[derive(Default)]
pub struct Workspace {
    polytope: Polytope,
    /// Seeds, after their squared distances.
    near: Vec<(i64, u32)>,
}

impl Diagram {
    /// Of `seeds` within `walls`, less any that repeat.
    pub fn new(walls: Walls, mut seeds: Vec<Lattice>) -> Self {
        seeds.sort_unstable_by_key(|seed| (seed.z, seed.y, seed.x));
        seeds.dedup();
        let widths: Point = 2.0 * walls.half.cast();
        let spacing = walls.domain.spacing(widths, seeds.len());
        let bins_along = widths.map(|width| (width / spacing).ceil() as usize).into();
        let mut diagram = Self { walls, bins: Ragged::new(), bins_along, spacing };
        diagram.bins = Ragged::bucket(bins_along.iter().product(), |bins| {
            for seed in &seeds {
                bins.put(diagram.row(diagram.bin(seed, 0.0)), (*seed).into());
            }
        });
        diagram
    }

    pub fn count(&self) -> usize {
        self.bins.values().len()
    }

    #[inline]
    pub fn seed(&self, index: usize) -> Lattice {
        self.bins.values()[index].into()
    }

    /// The bin nearest to `point` when that is moved by `shift` along each axis.
    fn bin(&self, point: &Lattice, shift: f64) -> [usize; 3] {
        [0, 1, 2].map(|axis| {
            let across = (point[axis] + self.walls.half[axis]) as f64 + shift;
            ((across / self.spacing) as usize).min(self.bins_along[axis] - 1)
        })
    }

    #[inline]
    fn row(&self, [x, y, z]: [usize; 3]) -> usize {
        x + self.bins_along[0] * (y + self.bins_along[1] * z)
    }

    /// The seeds whose distance from `centre` is above `reached` and at most `reach`, nearest first.
    fn find_near(&self, centre: Lattice, reached: f64, reach: f64, near: &mut Vec<(i64, u32)>) {
        near.clear();
        let shell = (reached * reached) as i64 + 1..=(reach * reach) as i64;
        let (low, high) = (self.bin(&centre, -reach - 1.0), self.bin(&centre, reach + 1.0));
        for z in low[2]..=high[2] {
            for y in low[1]..=high[1] {
                let [first, last] = [low[0], high[0]].map(|x| self.bins.span(self.row([x, y, z])));
                for index in first.start..last.end {
                    let offset = self.seed(index) - centre;
                    let square = offset.dot(&offset);
                    if shell.contains(&square) {
                        near.push((square, index as u32));
                    }
                }
            }
        }
        near.sort_unstable();
    }

    /// The cell of a seed, in the coordinates y = 2(x − seed). There a bisector is as far from the
    /// origin as the two seeds are apart, so no seed beyond the cell's radius can touch it.
    pub fn cell<'a>(&self, index: usize, workspace: &'a mut Workspace) -> &'a mut Polytope {
        let Workspace { polytope, near } = workspace;
        let seed = self.seed(index);
        polytope.reset(self.walls.sides(seed));
        let (mut reached, mut reach) = (0.0, FIRST_REACH * self.spacing);
        while reached < polytope.radius() {
            self.find_near(seed, reached, reach, near);
            for &(square, other) in near.iter() {
                if square as f64 > polytope.radius() * polytope.radius() {
                    break;
                }
                let normal = (self.seed(other as usize) - seed).cast();
                polytope.cut(Plane { normal, offset: square as f64, site: WALLS + other });
            }
            if reached == 0.0 {
                // By now most cells are too small to reach these.
                self.walls.hexagons(seed).for_each(|plane| polytope.cut(plane));
            }
            reached = reach;
            reach = polytope.radius().min(1.5 * reach);
        }
        polytope
    }
}
