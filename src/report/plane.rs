//! The plane of a cut, and how `--cut` writes it.

pub const AXES: [&str; 3] = ["x", "y", "z"];

/// The plane on which the coordinate along `axis` is `at` metres.
#[derive(Clone, Copy, Debug)]
pub struct Plane {
    pub axis: usize,
    pub at: f64,
}

impl std::str::FromStr for Plane {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        let parts = text.split_once('=').and_then(|(axis, at)| {
            Some((AXES.iter().position(|a| *a == axis.trim())?, at.trim().parse().ok()?))
        });
        parts
            .map(|(axis, at)| Self { axis, at })
            .ok_or("write an axis and a coordinate in metres, as in z=0.025")
    }
}

impl Plane {
    /// The axes that run to the right and up.
    pub fn frame(&self) -> [usize; 2] {
        [[1, 2], [0, 2], [0, 1]][self.axis]
    }
}
