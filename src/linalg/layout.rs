//! The pattern of a sum of symmetric element matrices, and where each of their entries goes in it.

use super::triangle::{Pattern, starts_of};
use super::vector::tabulate;
use crate::mesh::Ragged;
use crate::parallel::NONE;
use crate::parallel::threads::map_ranges;
use multiversion::multiversion;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// One of an element's functions.
#[derive(Clone, Copy, Default)]
pub struct Member {
    pub unknown: u32,
    /// Its row and column in the element's matrix.
    pub function: u32,
}

pub struct Layout {
    pub pattern: Arc<Pattern>,
    /// Each element's functions by rising unknown, so those without one come last.
    pub members: Ragged<Member>,
    /// For each member of each element, where it and the later members are in its row. Threads
    /// fill in different ones.
    places: Vec<AtomicU32>,
    first_places: Vec<usize>,
}

/// An element, and the position of one of its members.
#[derive(Clone, Copy, Default)]
struct Touch {
    element: u32,
    position: u32,
}

impl Layout {
    /// For `elements` with unknowns below `size`, or [`NONE`].
    pub fn new(size: usize, elements: &Ragged<u32>) -> Self {
        let parts = map_ranges(elements.len(), |range| sorted_members(elements, range));
        let members = elements.with_values(joined(parts));
        let counts: Vec<usize> =
            members.iter().map(|all| pairs(with_unknowns(all).len())).collect();
        let first_places = starts_of(&counts);
        let places = tabulate(first_places[elements.len()], |_| AtomicU32::new(0));
        let pattern = Arc::new(Pattern { starts: Vec::new(), columns: Vec::new() });
        let layout = Self { pattern, members, places, first_places };

        let touching = Ragged::bucket(size, |buckets| {
            for (element, all) in (0..).zip(layout.members.iter()) {
                for (position, member) in (0..).zip(with_unknowns(all)) {
                    buckets.put(member.unknown as usize, Touch { element, position });
                }
            }
        });
        let parts = map_ranges(size, |rows| layout.find_columns(rows, &touching));
        let (lengths, columns) = parts.into_iter().unzip();
        let mut columns = joined(columns);
        columns.shrink_to_fit();
        let pattern = Pattern { starts: starts_of(&joined(lengths)), columns };
        Self { pattern: Arc::new(pattern), ..layout }
    }

    /// The lengths and the columns of these `rows`. Sets their places.
    fn find_columns(&self, rows: Range<usize>, touching: &Ragged<Touch>) -> (Vec<usize>, Vec<u32>) {
        let (mut lengths, mut columns) = (Vec::with_capacity(rows.len()), Vec::new());
        // Room that stays unused costs nothing, so the first thread has it for all.
        _ = columns.try_reserve(if rows.start == 0 {
            self.places.len() + touching.len()
        } else {
            0
        });
        // Each column's place in the row at hand, or NONE.
        let mut place_of = vec![NONE; touching.len()];
        let mut found = vec![0];
        for row in rows {
            found[0] = row as u32;
            place_of[row] = 0;
            let mut count = 1;
            for &Touch { element, position } in &touching[row] {
                let later = &with_unknowns(&self.members[element as usize])[position as usize..];
                let end = self.first_places[element as usize + 1];
                if found.len() < count as usize + later.len() {
                    found.resize(count as usize + later.len(), 0);
                }
                // A new column takes the next place. No branch asks, since none could be foreseen.
                for (member, place) in later.iter().zip(&self.places[end - pairs(later.len())..]) {
                    let known = &mut place_of[member.unknown as usize];
                    let at = count.min(*known);
                    found[count as usize] = member.unknown;
                    count += u32::from(*known == NONE);
                    *known = at;
                    place.store(at, Relaxed);
                }
            }
            for &column in &found[..count as usize] {
                place_of[column as usize] = NONE;
            }
            columns.extend_from_slice(&found[..count as usize]);
            lengths.push(count as usize);
        }
        (lengths, columns)
    }

    /// Reports each entry of an element's `matrix` that belongs in the pattern, with its index
    /// there. The diagonal gets only half its due: two functions with one unknown, as on periodic
    /// sides, are reported once though they couple both ways.
    #[inline]
    pub fn for_each_entry(&self, element: usize, matrix: &[f64], mut add: impl FnMut(usize, f64)) {
        let size = self.members[element].len();
        let members = with_unknowns(&self.members[element]);
        let mut places = &self.places[self.first_places[element]..];
        for (position, member) in members.iter().enumerate() {
            let start = self.pattern.starts[member.unknown as usize];
            let row = &matrix[member.function as usize * size..][..size];
            add(start, row[member.function as usize] / 2.0);
            for (later, place) in members[position + 1..].iter().zip(&places[1..]) {
                add(start + place.load(Relaxed) as usize, row[later.function as usize]);
            }
            places = &places[members.len() - position..];
        }
    }
}

/// The count of entries in a triangle with this side.
fn pairs(side: usize) -> usize {
    side * (side + 1) / 2
}

#[inline]
fn with_unknowns(mut members: &[Member]) -> &[Member] {
    while let [rest @ .., Member { unknown: NONE, .. }] = members {
        members = rest;
    }
    members
}

/// A member's position is the count of those before it, which vector instructions find sooner
/// than a sort does.
#[multiversion(targets("x86_64+avx2"))]
fn sorted_members(elements: &Ragged<u32>, range: Range<usize>) -> Vec<Member> {
    const MOST_COUNTED: usize = 64;
    let (mut all, mut keys) = (Vec::new(), Vec::<i64>::new());
    all.reserve(if range.start == 0 { elements.values().len() } else { 0 });
    for element in range {
        keys.clear();
        let numbered = elements[element].iter().zip(0..);
        keys.extend(numbered.map(|(&unknown, function)| i64::from(unknown) << 24 | function));
        let member =
            |key: i64| Member { unknown: (key >> 24) as u32, function: key as u32 & 0xff_ffff };
        if keys.len() > MOST_COUNTED {
            keys.sort_unstable();
            all.extend(keys.iter().map(|&key| member(key)));
            continue;
        }
        let start = all.len();
        all.resize(start + keys.len(), Member::default());
        // Keys above all others fill up the last vector.
        keys.resize(keys.len().next_multiple_of(4), i64::MAX);
        for &key in &keys[..elements[element].len()] {
            let mut before = [0; 4];
            for others in keys.as_chunks::<4>().0 {
                for lane in 0..4 {
                    before[lane] += usize::from(others[lane] < key);
                }
            }
            all[start + before.iter().sum::<usize>()] = member(key);
        }
    }
    all
}

/// The threads' lists end to end, without copying the first.
fn joined<T>(parts: Vec<Vec<T>>) -> Vec<T> {
    let mut parts = parts.into_iter();
    let mut all = parts.next().unwrap_or_default();
    parts.for_each(|mut part| all.append(&mut part));
    all
}
