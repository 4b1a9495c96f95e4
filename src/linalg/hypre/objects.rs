//! hypre's copies of our matrices and vectors.

use super::sys::*;
use super::{check, check_size, start};
use crate::error::Result;
use crate::linalg::Matrix;
use crate::parallel::Comm;
use mpi::raw::AsRaw;
use std::marker::PhantomData;
use std::ops::Range;
use std::ptr::{null, null_mut};

/// hypre's inclusive bounds; an empty range ends just before it starts.
fn bounds(range: &Range<u64>) -> (HYPRE_BigInt, HYPRE_BigInt) {
    (range.start as HYPRE_BigInt, range.end as HYPRE_BigInt - 1)
}

pub(super) struct ParMatrix<'c> {
    ij: HYPRE_IJMatrix,
    pub raw: HYPRE_ParCSRMatrix,
    comm: PhantomData<&'c Comm>,
}

impl<'c> ParMatrix<'c> {
    pub fn new(comm: &'c Comm, matrix: &Matrix) -> Result<Self> {
        const ROWS_PER_CALL: usize = 1024;
        start();
        let size = matrix.rows.end.max(matrix.columns.total());
        comm.agree(check_size(size, matrix.own.nnz() + matrix.ghost.nnz()))?;
        let ((first, last), (left, right)) =
            (bounds(&matrix.rows), bounds(&matrix.columns.range()));
        let [own, ghost]: [Vec<HYPRE_Int>; 2] = [&matrix.own, &matrix.ghost].map(|rows| {
            rows.outer_iterator()
                .map(|row| row.data().iter().filter(|value| **value != 0.0).count() as HYPRE_Int)
                .collect()
        });
        let mut copy = Self { ij: null_mut(), raw: null_mut(), comm: PhantomData };
        // SAFETY: the communicator is live, and both lists have a size for each owned row.
        unsafe {
            HYPRE_IJMatrixCreate(comm.raw().as_raw(), first, last, left, right, &mut copy.ij);
            HYPRE_IJMatrixSetObjectType(copy.ij, HYPRE_PARCSR as HYPRE_Int);
            HYPRE_IJMatrixSetDiagOffdSizes(copy.ij, own.as_ptr(), ghost.as_ptr());
            HYPRE_IJMatrixInitialize(copy.ij);
        }
        let (mut columns, mut values) = (Vec::new(), Vec::new());
        for start in (0..own.len()).step_by(ROWS_PER_CALL) {
            let batch = start..own.len().min(start + ROWS_PER_CALL);
            let mut lengths: Vec<HYPRE_Int> = batch.clone().map(|r| own[r] + ghost[r]).collect();
            let rows: Vec<HYPRE_BigInt> =
                batch.clone().map(|r| first + r as HYPRE_BigInt).collect();
            columns.clear();
            values.clear();
            batch.flat_map(|row| matrix.row(row)).for_each(|(column, value)| {
                columns.push(column.0 as HYPRE_BigInt);
                values.push(value);
            });
            // SAFETY: the rows are owned, and `lengths` adds up to the length of both lists.
            unsafe {
                let (count, lengths) = (rows.len() as HYPRE_Int, lengths.as_mut_ptr());
                let (rows, columns, values) = (rows.as_ptr(), columns.as_ptr(), values.as_ptr());
                HYPRE_IJMatrixSetValues(copy.ij, count, lengths, rows, columns, values);
            }
        }
        // SAFETY: the object of a ParCSR IJ matrix is a ParCSR matrix, which lives as long as it.
        let status = unsafe {
            HYPRE_IJMatrixAssemble(copy.ij);
            HYPRE_IJMatrixGetObject(copy.ij, (&raw mut copy.raw).cast())
        };
        comm.agree(check(status, "copying a matrix")).map(|()| copy)
    }
}

impl Drop for ParMatrix<'_> {
    fn drop(&mut self) {
        // SAFETY: created in `new`, and the solvers that use it are destroyed first.
        unsafe { HYPRE_IJMatrixDestroy(self.ij) };
    }
}

pub(super) struct ParVector<'c> {
    ij: HYPRE_IJVector,
    pub raw: HYPRE_ParVector,
    length: usize,
    comm: PhantomData<&'c Comm>,
}

impl<'c> ParVector<'c> {
    /// Zeros over the owned `range`, which a [`ParMatrix`] has shown to fit hypre's indices.
    pub fn new(comm: &'c Comm, range: &Range<u64>) -> Self {
        let length = (range.end - range.start) as usize;
        let mut vector = Self { ij: null_mut(), raw: null_mut(), length, comm: PhantomData };
        let (first, last) = bounds(range);
        // SAFETY: the communicator is live; the object is a ParVector that lives as long as `ij`.
        unsafe {
            HYPRE_IJVectorCreate(comm.raw().as_raw(), first, last, &mut vector.ij);
            HYPRE_IJVectorSetObjectType(vector.ij, HYPRE_PARCSR as HYPRE_Int);
            HYPRE_IJVectorInitialize(vector.ij);
            HYPRE_IJVectorAssemble(vector.ij);
            HYPRE_IJVectorGetObject(vector.ij, (&raw mut vector.raw).cast());
        }
        vector
    }

    pub fn set(&self, values: &[f64]) {
        assert_eq!(values.len(), self.length);
        // SAFETY: without indices hypre reads the first `length` values, which `values` has.
        unsafe {
            HYPRE_IJVectorSetValues(self.ij, self.length as HYPRE_Int, null(), values.as_ptr())
        };
    }

    fn get(&self, values: &mut [f64]) {
        assert_eq!(values.len(), self.length);
        let values = values.as_mut_ptr();
        // SAFETY: without indices hypre writes the first `length` values, for which there is room.
        unsafe { HYPRE_IJVectorGetValues(self.ij, self.length as HYPRE_Int, null(), values) };
    }
}

impl Drop for ParVector<'_> {
    fn drop(&mut self) {
        // SAFETY: created in `new`, and the solvers that use it are destroyed first.
        unsafe { HYPRE_IJVectorDestroy(self.ij) };
    }
}

type Call = unsafe extern "C" fn(
    HYPRE_Solver,
    HYPRE_ParCSRMatrix,
    HYPRE_ParVector,
    HYPRE_ParVector,
) -> HYPRE_Int;

/// A square matrix with the two vectors that a hypre solver works on.
pub(super) struct System<'c> {
    comm: &'c Comm,
    matrix: ParMatrix<'c>,
    input: ParVector<'c>,
    output: ParVector<'c>,
}

impl<'c> System<'c> {
    pub fn new(comm: &'c Comm, matrix: &Matrix) -> Result<Self> {
        let copy = ParMatrix::new(comm, matrix)?;
        let [input, output] = [(); 2].map(|()| ParVector::new(comm, &matrix.rows));
        Ok(Self { comm, matrix: copy, input, output })
    }

    /// # Safety
    /// `solver` is live, and `setup` is the set-up function of its kind.
    pub unsafe fn set_up(&self, solver: HYPRE_Solver, setup: Call) -> Result<()> {
        // SAFETY: as the caller promises; the matrix and vectors match in size.
        let status = unsafe { setup(solver, self.matrix.raw, self.input.raw, self.output.raw) };
        self.comm.agree(check(status, "setting up multigrid"))
    }

    /// One cycle from a zero start. A failure shows as NaN, which stops every rank's Krylov method.
    ///
    /// # Safety
    /// `solver` was set up on this system, and `solve` is the solve function of its kind.
    pub unsafe fn cycle(&self, solver: HYPRE_Solver, solve: Call, x: &[f64], y: &mut [f64]) {
        self.input.set(x);
        // SAFETY: as the caller promises.
        let status = unsafe {
            HYPRE_ParVectorSetConstantValues(self.output.raw, 0.0);
            solve(solver, self.matrix.raw, self.input.raw, self.output.raw)
        };
        self.output.get(y);
        if check(status, "cycling").is_err() {
            y.fill(f64::NAN);
        }
    }
}
