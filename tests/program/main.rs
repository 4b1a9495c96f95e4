//! The program as users run it: under a real `mpirun`, always with a time-out.

mod accuracy;
mod bad_input;
mod coils;
mod commands;
mod convergence;
mod curved;
mod drawn;
mod exactness;
mod faults;
mod forces;
mod harness;
mod materials;
mod meshes;
mod models;
mod open;
mod orders;
mod periodic;
mod properties;
mod ranks;
mod samples;
mod sites;
mod surveys;
mod tables;
mod topology;
mod wires;
