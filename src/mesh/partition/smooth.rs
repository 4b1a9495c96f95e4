//! Smoothing the jagged interfaces that whole clusters leave.
//!
//! Each pair of neighbouring ranks has METIS bisect the band of cells around their interface
//! afresh, with the rest of each rank drawn into one fixed node (the band graphs of Chevalier and
//! Pellegrini). Bands do not overlap, so all pairs work at once.

use super::band::{ANCHOR, Band, bands};
use super::graph::{Graph, Link};
use super::migrate::{Leaving, Merger, send};
use super::work::work;
use crate::error::Result;
use crate::mesh::Piece;
use crate::parallel::{Comm, Mail};

/// How many cells deep a band is on each side.
const LAYERS: u8 = 2;
const IMBALANCE: f64 = 0.02;

/// Trades cells with the neighbours. Those that leave stay in `piece`, marked as `gone`.
pub fn smooth(comm: &Comm, piece: &mut Piece, gone: &mut Vec<bool>) -> Result<()> {
    let bands = bands(comm, piece, gone, LAYERS);
    let load: u64 = (0..gone.len()).filter(|&c| !gone[c]).map(|cell| work(piece, cell)).sum();
    let limit = (1.0 + IMBALANCE) * comm.sum(load) as f64 / comm.size() as f64;
    let banded: usize = bands.iter().map(|band| band.cells.len()).sum();
    let room = |band: &Band| (limit - load as f64) * band.cells.len() as f64 / banded.max(1) as f64;

    // Either rank of a pair may lead; this way each leads about half of its pairs.
    let leads = |band: &Band| {
        (comm.rank() < band.neighbour) == (comm.rank() + band.neighbour).is_multiple_of(2)
    };
    let offer = |band| if leads(band) { Vec::new() } else { pack(band, room(band)) };
    let offers =
        comm.swap_lists(&bands.iter().map(|b| (b.neighbour, offer(b))).collect::<Mail<_>>());
    let (mut my_moves, mut their_moves) = (Vec::new(), Vec::new());
    let mut outcome = Ok(());
    for (band, (_, offer)) in bands.iter().zip(offers) {
        let mut moves = Moves::default();
        if leads(band) {
            let (theirs, their_room) = unpack(&offer);
            match bisect([band, &theirs], [room(band), their_room]) {
                Ok(found) => moves = found,
                Err(error) => outcome = Err(error),
            }
        }
        let [mine, theirs] = moves;
        my_moves.push(mine);
        their_moves.push((band.neighbour, theirs));
    }

    let mut leaving = Leaving::new();
    for ((band, mine), (_, told)) in bands.iter().zip(my_moves).zip(comm.swap_lists(&their_moves)) {
        for cell in mine.iter().chain(&told).map(|&at| band.cells[at as usize]) {
            gone[cell as usize] = true;
            leaving.entry(band.neighbour).or_default().push(cell);
        }
    }
    let mut arrived = piece.select(&[]);
    let sent = send(comm, piece, leaving, &mut Merger::new(&mut arrived));
    comm.agree(outcome.and(sent).and_then(|()| Merger::new(piece).add(arrived)))?;
    gone.resize(piece.cell_count(), false);
    Ok(())
}

/// What the leader needs of a band, and the work that its rank has room for.
fn pack(band: &Band, room: f64) -> Vec<u32> {
    let head = [(room as f32).to_bits(), band.works.len() as u32, band.interface.len() as u32];
    [&head, &band.works[..], &band.interface, band.links.as_flattened()].concat()
}

fn unpack(packed: &[u32]) -> (Band, f64) {
    let (works, rest) = packed[3..].split_at(packed[1] as usize);
    let (interface, links) = rest.split_at(packed[2] as usize);
    let (works, interface, links) = (works.into(), interface.into(), links.as_chunks().0.into());
    (Band { works, interface, links, ..Band::default() }, f32::from_bits(packed[0]).into())
}

/// For each half of a band, the positions in it of the cells that change rank.
type Moves = [Vec<u32>; 2];

/// Finds a smaller cut by which neither half gains more work than it has room for. Where a half
/// has less than no room, a better balance comes first.
fn bisect(halves: [&Band; 2], rooms: [f64; 2]) -> Result<Moves> {
    let loads = halves.map(|half| half.works.iter().map(|&work| u64::from(work)).sum::<u64>());
    // Anchors this heavy cannot be on the same side of a balanced cut.
    let anchor = loads[0] + loads[1];
    let weights: Vec<u64> = (halves.iter())
        .flat_map(|half| std::iter::once(anchor).chain(half.works.iter().map(|&work| work.into())))
        .collect();
    let second = halves[0].works.len() as u32 + 1;
    let across = halves[0].interface.iter().zip(&halves[1].interface);
    let links: Vec<Link> = (halves[0].links.iter().copied())
        .chain(halves[1].links.iter().map(|&[a, b, weight]| [second + a, second + b, weight]))
        .chain(across.map(|(&a, &b)| [a, second + b, 1]))
        .collect();

    // The first half's gain should lie between −rooms[1] and rooms[0].
    let aim = ((rooms[0] - rooms[1]) / 2.0).clamp(-0.5 * loads[0] as f64, 0.5 * loads[1] as f64);
    let excess = |gain: f64| (gain - rooms[0]).max(-rooms[1] - gain).max(0.0);
    let aim = if excess(0.0) == 0.0 { aim / 2.0 } else { aim };
    let graph = Graph::new(weights.clone(), &links);
    let share = ((anchor + loads[0]) as f64 + aim) / (3 * anchor) as f64;
    let Some(sides) = graph.bisect(share)? else { return Ok(Moves::default()) };

    let anchors = [ANCHOR, second + ANCHOR].map(|node| node as usize);
    let moves = [0, 1].map(|half| -> Vec<u32> {
        let moved = |&at: &u32| sides[anchors[half] + 1 + at as usize] != sides[anchors[half]];
        (0..halves[half].works.len() as u32).filter(moved).collect()
    });
    let lost = |half: usize| -> f64 {
        moves[half].iter().map(|&at| f64::from(halves[half].works[at as usize])).sum()
    };
    let cut = links.iter().filter(|[a, b, _]| sides[*a as usize] != sides[*b as usize]).count();
    let better = (excess(lost(1) - lost(0)), cut) < (excess(0.0), halves[0].interface.len());
    Ok(if better && sides[anchors[0]] != sides[anchors[1]] { moves } else { Moves::default() })
}
