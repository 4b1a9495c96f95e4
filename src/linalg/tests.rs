//! Assembly and the two-level method, against dense matrices.

use super::hypre::Coarsening;
use super::incomplete::Incomplete;
use super::splitting::Splitting;
use super::vector::dot;
use super::{Assembly, Cover, Multigrid, Stop, TwoLevel, cg};
use crate::mesh::Ragged;
use crate::parallel::testing::on_ranks;
use crate::parallel::{Comm, Ghost, Global, IndexMap, NONE};
use nalgebra::{DMatrix, DVector};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const OWNED: usize = 40;
const LEADING: usize = 9;

/// Random elements of all ranks over all unknowns. Some name an unknown twice, and some name none.
fn elements(size: usize) -> Vec<(Vec<Option<usize>>, DMatrix<f64>)> {
    let mut random = ChaCha8Rng::seed_from_u64(5);
    let element = |first: usize| {
        let count = random.random_range(1..8);
        let mut unknowns: Vec<_> = (0..count).map(|_| Some(random.random_range(0..size))).collect();
        unknowns.extend([Some(first), None, unknowns[0]]);
        let root = DMatrix::from_fn(count + 3, count + 3, |_, _| random.random_range(-1.0..1.0));
        (unknowns, root.transpose() * root)
    };
    (0..size).map(element).collect()
}

/// The sum of the elements, both distributed and dense.
fn assembled(comm: &Comm) -> (super::Symmetric, DMatrix<f64>) {
    let size = OWNED * comm.size();
    let all = elements(size);
    let mut dense = DMatrix::zeros(size, size);
    for (unknowns, matrix) in &all {
        for (i, j) in (0..matrix.len()).map(|at| (at / unknowns.len(), at % unknowns.len())) {
            if let (Some(row), Some(column)) = (unknowns[i], unknowns[j]) {
                dense[(row, column)] += matrix[(i, j)];
            }
        }
    }
    let map = IndexMap::without_ghosts(comm, OWNED);
    let others = (0..size as u64).filter(|id| !map.range().contains(id));
    let ghosts = others.map(|id| Ghost { id: Global(id), owner: id / OWNED as u64 }).collect();
    let map = map.with_ghosts(comm, ghosts);
    let local = |id: usize| (0..size).position(|at| map.identify(at).id.0 == id as u64).unwrap();
    let mine: Vec<_> = all.iter().skip(comm.rank()).step_by(comm.size()).collect();
    let mut unknowns = Ragged::new();
    for (ids, _) in &mine {
        unknowns.push(ids.iter().map(|id| id.map_or(NONE, |id| local(id) as u32)));
    }
    let element = |at: usize, _: &mut (), matrix: &mut DMatrix<f64>| *matrix += &mine[at].1;
    (Assembly::new(&map, LEADING, &unknowns).sum(comm, &map, element), dense)
}

#[test]
fn the_reduced_system_has_the_dense_solution_and_a_symmetric_preconditioner() {
    on_ranks(&[1, 3], |comm| {
        for (cover, has_factor) in [
            (Cover::Close, false),
            (Cover::Rough, false),
            (Cover::Leading, false),
            (Cover::Leading, true),
        ] {
            let (matrix, dense) = assembled(comm);
            let x = DVector::from_fn(dense.nrows(), |row, _| (row as f64).sin());
            let own = |all: &DVector<f64>| all.as_slice()[OWNED * comm.rank()..][..OWNED].to_vec();
            let (b, x) = (own(&(&dense * &x)), own(&x));
            let assert_near = |found: &[f64], expected: &[f64]| {
                assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-9));
            };
            let (whole, mut y) = (matrix.whole(), vec![0.0; OWNED]);
            whole.multiply(comm, &x, &mut y);
            assert_near(&y, &b);

            let coarse =
                if cover == Cover::Leading { matrix.leading_block(comm, LEADING) } else { whole };
            let multigrid = Multigrid::new(comm, &coarse, Coarsening::Careful, cover).unwrap();
            let matrix = TwoLevel::new(comm, matrix, multigrid);
            if has_factor {
                matrix.factorise(comm);
            }
            matrix.multiply(comm, &x, &mut y);
            assert_near(&y, &b);
            assert_near(&matrix.expand(comm, matrix.reduce_unknowns(comm, &x)), &x);

            let cycle = |r: &[f64], z: &mut [f64]| matrix.cycle_reduced(comm, r, z);
            let [one_way, other_way] = [(&x, &b), (&b, &x)].map(|(first, second)| {
                cycle(first, &mut y);
                comm.sum(dot(second, &y))
            });
            assert!((one_way / other_way - 1.0).abs() < 1e-10);
            let multiply = |x: &[f64], y: &mut [f64]| matrix.multiply_reduced(comm, x, y);
            let reduced = matrix.reduce(comm, &b);
            let outcome = cg(comm, &multiply, &cycle, &reduced, Stop::helper(1e-12), &|_, _| 1.0);
            assert_near(&matrix.expand(comm, outcome.solution_of("it").unwrap()), &x);
        }
    });
}

/// The fill of a chain of seven links is never small, so nothing is dropped where threads or ranks cut one.
#[test]
fn the_incomplete_factor_of_short_chains_is_exact_across_ranks_and_threads() {
    const LINKS: usize = 3000;
    on_ranks(&[1, 2], |comm| {
        let map = IndexMap::without_ghosts(comm, LINKS);
        let before = (comm.rank() as u64)
            .checked_sub(1)
            .map(|owner| Ghost { id: Global(map.range().start - 1), owner });
        let map = map.with_ghosts(comm, before.into_iter().collect());
        let mut links = Ragged::new();
        links.push([0, if before.is_some() { LINKS as u32 } else { NONE }]);
        (1..LINKS as u32).for_each(|row| links.push([row - 1, row]));
        let first = map.range().start as usize;
        let link = |link: usize, _: &mut (), matrix: &mut DMatrix<f64>| {
            let coupling = if (first + link).is_multiple_of(7) { 0.0 } else { -1.0 };
            matrix.copy_from_slice(&[1.01, coupling, coupling, 1.01])
        };
        let matrix =
            Splitting::new(comm, Assembly::new(&map, 0, &links).sum(comm, &map, link), 0, 0);
        assert_eq!(matrix.blocks.len(), 2);
        assert!(matrix.crossing().iter().any(|&(.., coupling)| coupling != 0.0));
        let x: Vec<f64> = (0..LINKS).map(|row| (row as f64).sin()).collect();
        let [mut b, mut found] = [(); 2].map(|()| vec![0.0; LINKS]);
        matrix.multiply(comm, &x, &mut b);
        Incomplete::new(comm, &matrix).unwrap().solve(comm, &b, &mut found);
        let error = found.iter().zip(&x).map(|(found, x)| (found - x).abs()).fold(0.0, f64::max);
        assert!(error < 1e-3, "{error}");
    });
}
