//! Numbers as people read them: with a prefix, and with no more digits than they deserve.

use crate::case::Unit;
use crate::error::show_number;
use crate::mesh::Point;

const PREFIXES: [&str; 11] = ["f", "p", "n", "µ", "m", "", "k", "M", "G", "T", "P"];

/// Significant digits without an error bar, and the most with one.
const PLAIN_DIGITS: i32 = 4;
const MOST_DIGITS: i32 = 7;

/// How the values of one quantity, or the components of one vector, are written.
#[derive(Clone, Copy)]
pub struct Ruler {
    unit: &'static str,
    is_zero: bool,
    /// The powers of ten of its own prefix, and of the last digit.
    power: i32,
    last: i32,
    bar: Option<f64>,
}

/// The length of a vector.
pub fn norm(vector: [f64; 3]) -> f64 {
    Point::from(vector).norm()
}

/// The power of ten of the first digit of `x`.
fn decade(x: f64) -> i32 {
    // A value that rounds up to the next power of ten belongs to that.
    (x * 1.00005).log10().floor() as i32
}

impl Ruler {
    /// For values of up to `size`, which may be known to within a `bar`.
    pub fn new(unit: &'static str, size: f64, bar: Option<f64>) -> Self {
        let extent = size.abs().max(bar.unwrap_or(0.0));
        let first = if extent.is_normal() { decade(extent) } else { 0 };
        // A bar that starts with 1 or 2 has two digits, and any other has one.
        let last = match bar {
            Some(bar) if bar > 0.0 => decade(bar / 3.0).max(first + 1 - MOST_DIGITS),
            _ => first + 1 - PLAIN_DIGITS,
        };
        Self { unit, is_zero: !extent.is_normal(), power: 3 * first.div_euclid(3), last, bar }
    }

    /// That of the prefix which suits it, unless it has only zeros.
    pub fn power(&self) -> Option<i32> {
        (!self.is_zero).then_some(self.power)
    }

    /// A value that is so many `steps` of the last digit, for a prefix of this `power`.
    fn digits(&self, steps: f64, power: i32) -> String {
        // Many leading zeros would be hard to count, so an exponent takes their place.
        let (shown, exponent) = match self.power - power {
            -3.. => (power, String::new()),
            below => (self.power, format!("e{below}")),
        };
        let decimals = (shown - self.last).max(0) as usize;
        let text = format!("{:.decimals$}", steps * 10f64.powi(self.last - shown) + 0.0);
        if self.bar.is_some() || decimals == 0 {
            text + &exponent
        } else {
            text.trim_end_matches('0').trim_end_matches('.').to_owned() + &exponent
        }
    }

    /// The same with the unit. Beyond the prefixes, each value has its own exponent.
    fn with_unit(&self, steps: f64, power: i32) -> String {
        let unit = self.unit;
        match usize::try_from(power / 3 + 5).ok().and_then(|at| PREFIXES.get(at)) {
            Some(prefix) => format!("{} {prefix}{unit}", self.digits(steps, power)),
            None => format!("{}e{} {unit}", self.digits(steps, self.power), self.power),
        }
    }

    fn steps(&self, value: f64) -> f64 {
        // In two factors, since a power of ten near 1e-320 is not exact.
        value / 10f64.powi(self.power) / 10f64.powi(self.last - self.power)
    }

    pub fn show(&self, value: f64, power: i32) -> String {
        match self.steps(value).round() {
            0.0 => "0".into(),
            steps => self.with_unit(steps, power),
        }
    }

    /// The bar, rounded up; empty if there is none.
    pub fn show_bar(&self, power: i32) -> String {
        self.bar.map_or(String::new(), |bar| {
            format!("± {}", self.with_unit((self.steps(bar) - 1e-9).ceil().max(0.0), power))
        })
    }

    pub fn show_with_bar(&self, value: f64, power: i32) -> String {
        if self.bar.is_none() {
            return self.show(value, power);
        }
        format!("{} {}", self.digits(self.steps(value).round(), power), self.show_bar(power))
    }
}

/// Zero in place of a value that is round-off beside the `scale` of its kind.
pub fn above_noise(value: f64, scale: f64) -> f64 {
    if value.abs() < 1e-7 * scale { 0.0 } else { value }
}

/// The unit in which a mesh's lengths are shown.
#[derive(Clone, Copy)]
pub struct Lengths {
    pub name: &'static str,
    pub metres: f64,
}

impl Lengths {
    /// Metres, unless the mesh's unit is known and has a name.
    pub fn new(metres: Option<f64>) -> Self {
        let named = metres.and_then(|metres| Some(Self { name: Unit::name_of(metres)?, metres }));
        named.unwrap_or(Self { name: "m", metres: 1.0 })
    }

    /// A length, an area or a volume, for the `power` 1, 2 or 3.
    pub fn show(&self, value: f64, power: i32) -> String {
        let rounded = format!("{:.3e}", value / self.metres.powi(power)).parse().unwrap_or(value);
        format!("{} {}{}", show_number(rounded), self.name, ["", "²", "³"][power as usize - 1])
    }

    pub fn point(&self, point: [f64; 3]) -> String {
        let point = point.map(|x| x / self.metres);
        let size = point.iter().fold(f64::MIN_POSITIVE, |most, x| most.max(x.abs()));
        let step = 10f64.powi((decade(size) + 1 - PLAIN_DIGITS).max(-300));
        let [x, y, z] = point.map(|x| show_number((x / step).round() * step));
        format!("({x}, {y}, {z}) {}", self.name)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lengths_are_in_the_unit_of_the_mesh() {
        let lengths = Lengths::new(Some(1e-3));
        assert_eq!(
            [lengths.point([0.0255, 1e-19, -0.1]), lengths.show(4e-4, 2)],
            ["(25.5, 0, -100) mm", "400 mm²"]
        );
    }
}
