//! The scalar problem L q = b, which the solvers, the sources and the dual fields all share.

#[cfg(test)]
mod benchmark;
pub mod laplace;
pub mod stiffness;
