//! The program as users run it: under a real `mpirun`, always with a time-out.

mod bad_input;
mod coils;
mod convergence;
mod exactness;
mod harness;
mod materials;
mod models;
mod ranks;
mod topology;
