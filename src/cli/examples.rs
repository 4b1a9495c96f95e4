//! The cases that are compiled into the program.

pub struct Example {
    pub name: &'static str,
    pub about: &'static str,
    pub case: &'static str,
    /// The other files that it needs, by name.
    pub files: &'static [(&'static str, &'static str)],
}

pub const ELECTROMAGNET: &str = include_str!("../../meshes/examples/electromagnet.toml");

const STEEL: (&str, &str) = ("steel.csv", include_str!("../../meshes/examples/steel.csv"));

pub const EXAMPLES: [Example; 7] = [
    Example {
        name: "electromagnet",
        about: "an iron rod in a coil: the built-in case",
        case: ELECTROMAGNET,
        files: &[],
    },
    Example {
        name: "actuator",
        about: "a pot core lifting a plate: saturation, force, inductance and a sweep",
        case: include_str!("../../meshes/examples/actuator.toml"),
        files: &[STEEL],
    },
    Example {
        name: "stroke",
        about: "force against stroke of a plunger: a sweep that moves a Gmsh geometry",
        case: include_str!("../../meshes/examples/stroke.toml"),
        files: &[("stroke.geo", include_str!("../../meshes/examples/stroke.geo"))],
    },
    Example {
        name: "shield",
        about: "a can of sheet metal in a uniform field: a wall that needs no cells",
        case: include_str!("../../meshes/examples/shield.toml"),
        files: &[("shield.geo", include_str!("../../meshes/examples/shield.geo"))],
    },
    Example {
        name: "halbach",
        about: "a permanent magnet whose remanence is an expression",
        case: include_str!("../../meshes/examples/halbach.toml"),
        files: &[],
    },
    Example {
        name: "voronoi",
        about: "the paper's test 1: an exact field on Voronoi cells",
        case: crate::verify::TEST_1,
        files: &[],
    },
    Example {
        name: "coaxial",
        about: "the paper's test 2: a jump in permeability between two conductors",
        case: crate::verify::TEST_2,
        files: &[],
    },
];
