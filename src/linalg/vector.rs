//! Arithmetic on a rank's entries of a vector.

use bytemuck::Zeroable;
use rayon::prelude::*;

/// Long enough to hide the cost of a task, and fixed so that sums do not depend on the threads.
const CHUNK: usize = 1 << 14;

/// This rank's share of xᵀy.
pub fn dot(x: &[f64], y: &[f64]) -> f64 {
    let parts: Vec<f64> = (x.par_chunks(CHUNK).zip(y.par_chunks(CHUNK)))
        .map(|(x, y)| {
            // Four running sums let the compiler vectorise.
            let ((x, x_rest), (y, y_rest)) = (x.as_chunks::<4>(), y.as_chunks::<4>());
            let mut sums = [0.0; 4];
            x.iter().zip(y).for_each(|(x, y)| (0..4).for_each(|i| sums[i] += x[i] * y[i]));
            sums.iter().sum::<f64>() + x_rest.iter().zip(y_rest).map(|(x, y)| x * y).sum::<f64>()
        })
        .collect();
    parts.iter().sum()
}

/// y ← f(y, x), entry by entry.
pub fn update(y: &mut [f64], x: &[f64], f: impl Fn(f64, f64) -> f64 + Sync) {
    (y.par_chunks_mut(CHUNK).zip(x.par_chunks(CHUNK)))
        .for_each(|(y, x)| y.iter_mut().zip(x).for_each(|(y, x)| *y = f(*y, *x)));
}

/// y ← y + a x.
pub fn add_scaled(y: &mut [f64], a: f64, x: &[f64]) {
    update(y, x, |y, x| y + a * x);
}

/// The vector of `entry(i)` for i in `0..length`.
pub fn tabulate<T: Send>(length: usize, entry: impl Fn(usize) -> T + Sync + Send) -> Vec<T> {
    (0..length).into_par_iter().with_min_len(CHUNK / 4).map(entry).collect()
}

/// Zeros that will be added to. The system gives a page of lazy zeros twice, when it is read and when
/// it is written, and stops all threads the second time. These are written at once.
pub fn zeros<T: Zeroable + Send>(length: usize) -> Vec<T> {
    tabulate(length, |_| T::zeroed())
}

/// Multiples of the golden ratio, which stand in for random numbers.
pub fn scattered(length: usize) -> Vec<f64> {
    tabulate(length, |i| ((i + 1) as f64 * 0.618_033_988_749_895).fract() - 0.4)
}
