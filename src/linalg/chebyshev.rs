//! A weak preconditioner B, strengthened by a fixed polynomial in B A. Unlike an inner Krylov
//! solve it stays linear, symmetric and positive definite, as MINRES needs.

use super::krylov::Operator;
use super::vector::{add_scaled, dot, scattered, update};
use crate::parallel::Comm;
use nalgebra::DMatrix;

const LANCZOS_STEPS: usize = 8;

/// Odd, so that the result is positive even on eigenvalues above the interval.
const STEPS: usize = 3;

/// A wider interval would spoil the bulk of the eigenvalues for the sake of a few low ones, such as
/// a floating body's, which the outer iteration soon finds.
const WIDEST_RATIO: f64 = 6.0;

/// The interval that holds most eigenvalues of B A.
#[derive(Clone, Copy, Debug)]
pub struct Chebyshev {
    least: f64,
    greatest: f64,
}

impl Chebyshev {
    /// `owned` is this rank's count of rows.
    pub fn tune(comm: &Comm, a: Operator, precondition: Operator, owned: usize) -> Self {
        let tridiagonal = lanczos(comm, a, precondition, owned);
        let ritz = (!tridiagonal.is_empty()).then(|| tridiagonal.symmetric_eigenvalues());
        let [least, greatest] = ritz.map_or([1.0; 2], |ritz| [ritz.min(), ritz.max()]);
        Self { least: least.max(greatest / WIDEST_RATIO), greatest: 1.05 * greatest }
    }

    /// x ≈ A⁻¹ b, by Chebyshev's three-term iteration from zero.
    pub fn apply(&self, a: Operator, precondition: Operator, b: &[f64], x: &mut [f64]) {
        let (centre, radius) =
            ((self.greatest + self.least) / 2.0, (self.greatest - self.least) / 2.0);
        let (mut residual, mut step, mut work) = (b.to_vec(), b.to_vec(), b.to_vec());
        precondition(b, &mut work);
        update(&mut step, &work, |_, z| z / centre);
        x.copy_from_slice(&step);
        let mut ratio = radius / centre;
        for _ in 1..STEPS {
            a(&step, &mut work);
            add_scaled(&mut residual, -1.0, &work);
            precondition(&residual, &mut work);
            let next = (2.0 * centre / radius - ratio).recip();
            update(&mut step, &work, |step, z| next * (ratio * step + 2.0 * z / radius));
            add_scaled(x, 1.0, &step);
            ratio = next;
        }
    }
}

/// The projection of B A on a short Krylov space, as far as that space goes.
fn lanczos(comm: &Comm, a: Operator, precondition: Operator, owned: usize) -> DMatrix<f64> {
    let mut v = scattered(owned);
    let [mut z, mut image, mut old_v] = [(); 3].map(|()| vec![0.0; owned]);
    let mut tridiagonal = DMatrix::zeros(LANCZOS_STEPS, LANCZOS_STEPS);
    for k in 0..LANCZOS_STEPS {
        precondition(&v, &mut z);
        let beta = comm.sum(dot(&v, &z)).sqrt();
        v.iter_mut().chain(&mut z).for_each(|x| *x /= beta);
        a(&z, &mut image);
        let alpha = comm.sum(dot(&z, &image));
        if !(alpha * beta).is_normal() || k > 0 && beta < 1e-6 {
            return tridiagonal.resize(k, k, 0.0);
        }
        tridiagonal[(k, k)] = alpha;
        if k > 0 {
            (tridiagonal[(k, k - 1)], tridiagonal[(k - 1, k)]) = (beta, beta);
        }
        update(&mut old_v, &image, |old, image| image - beta * old);
        add_scaled(&mut old_v, -alpha, &v);
        std::mem::swap(&mut v, &mut old_v);
    }
    tridiagonal
}
