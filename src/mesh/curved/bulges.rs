//! The table of a piece's curved edges.

use crate::mesh::Point;
use crate::parallel::Global;
use rustc_hash::FxHashMap;

/// The bulges of the edges that have one. An edge is known by the ids of its ends, so no
/// renumbering of vertices and no turning of cells concerns this table.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Bulges(FxHashMap<[Global; 2], Point>);

fn key([a, b]: [Global; 2]) -> [Global; 2] {
    [a.min(b), a.max(b)]
}

impl Bulges {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Zero for a straight edge. The ends may come in either order.
    pub fn get(&self, ends: [Global; 2]) -> Point {
        self.0.get(&key(ends)).copied().unwrap_or_default()
    }

    /// An edge keeps the first bulge other than zero that it is given.
    pub fn add(&mut self, ends: [Global; 2], bulge: Point) {
        if bulge != Point::zeros() {
            self.0.entry(key(ends)).or_insert(bulge);
        }
    }

    /// Straightens an edge, and tells whether it was curved.
    pub fn remove(&mut self, ends: [Global; 2]) -> bool {
        self.0.remove(&key(ends)).is_some()
    }

    pub fn iter(&self) -> impl Iterator<Item = ([Global; 2], Point)> {
        self.0.iter().map(|(&ends, &bulge)| (ends, bulge))
    }

    pub fn scale(&mut self, factor: f64) {
        self.0.values_mut().for_each(|bulge| *bulge *= factor);
    }

    /// Gives the ends new ids. Of edges that become one, that with the lowest old ids decides.
    pub fn rename(&mut self, new: impl Fn(Global) -> Global) {
        let mut old: Vec<_> = self.0.drain().collect();
        old.sort_unstable_by_key(|&(ends, _)| ends);
        self.extend(old.into_iter().map(|(ends, bulge)| (ends.map(&new), bulge)));
    }
}

impl Extend<([Global; 2], Point)> for Bulges {
    fn extend<I: IntoIterator<Item = ([Global; 2], Point)>>(&mut self, edges: I) {
        edges.into_iter().for_each(|(ends, bulge)| self.add(ends, bulge));
    }
}
