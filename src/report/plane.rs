//! The plane of a cut, and how `--cut` writes it.

use crate::case::Unit;

pub const AXES: [&str; 3] = ["x", "y", "z"];

/// The plane on which the coordinate along `axis` is `at` metres.
#[derive(Clone, Copy, Debug)]
pub struct Plane {
    pub axis: usize,
    pub at: f64,
}

impl std::str::FromStr for Plane {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Self::read(text)
            .ok_or("write an axis and a coordinate, as in z=25mm, or in metres as in z=0.025")
    }
}

impl Plane {
    /// Reads `z=25mm`, or `z=0.025` in metres.
    fn read(text: &str) -> Option<Self> {
        let (name, length) = text.split_once('=')?;
        let axis = AXES.iter().position(|axis| *axis == name.trim())?;
        let length = length.trim();
        let number = length.trim_end_matches(char::is_alphabetic);
        let metres = match &length[number.len()..] {
            "" => 1.0,
            unit => Unit::Named(unit.into()).metres().ok()?,
        };
        Some(Self { axis, at: number.trim().parse::<f64>().ok()? * metres })
    }

    /// The axes that run to the right and up.
    pub fn frame(&self) -> [usize; 2] {
        [[1, 2], [0, 2], [0, 1]][self.axis]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_coordinate_is_in_metres_unless_it_has_a_unit() {
        for text in ["z=0.025", "z=2.5e-2", "z=25mm", "z = 2.5 cm", "z=25000µm"] {
            let plane: Plane = text.parse().unwrap();
            assert!(plane.axis == 2 && (plane.at - 0.025).abs() < 1e-15, "{text}");
        }
        for text in ["z", "w=1", "z=mm", "z=1yd", "z=nan"] {
            assert!(text.parse::<Plane>().is_err(), "{text}");
        }
    }
}
