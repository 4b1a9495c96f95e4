//! Figures from Beirão da Veiga, Brezzi, Dassi, Marini and Russo, "Lowest order Virtual Element
//! approximation of magnetostatic problems", and the converged energies of its test 3.

/// By level: test 1 on structured, centroidal and random cells; test 2 on Voronoi and triangles.
pub const P_IN_THE_PAPER: [[f64; 5]; 4] = [
    [1.5098e-15, 1.1844e-15, 4.7323e-13, 2.1273e-11, 1.3632e-10],
    [7.0101e-16, 2.5902e-14, 1.6107e-12, 1.0564e-10, 4.1360e-10],
    [2.6762e-15, 1.0476e-13, 1.8733e-10, 1.4887e-10, 1.0027e-09],
    [7.0545e-15, 1.0953e-10, 1.0001e-07, 4.5312e-10, 1.1151e-08],
];

pub const REGIONS: [&str; 3] = ["air", "core", "coil"];

/// Joules, as the paper quotes them.
pub const FLUX2D: [f64; 3] = [9.09e-7, 4.73e-10, 3.61e-8];

/// Joules, for our fitted geometry, from two separate axisymmetric codes.
pub const CONVERGED: [f64; 3] = [9.09104e-7, 4.72959e-10, 3.61521e-8];

/// On its three meshes, relative to FLUX2D.
pub const ERRORS_IN_THE_PAPER: [[f64; 3]; 3] =
    [[0.067, 0.594, 0.088], [0.014, 0.169, 0.055], [0.002, 0.052, 0.038]];
