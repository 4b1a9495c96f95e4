//! One entry of a table. A number keeps its value until the unit of its column is known.

use super::numbers::Ruler;

#[derive(Clone)]
pub enum Cell {
    Text(String),
    Value(Ruler, f64),
    Bar(Ruler),
    ValueAndBar(Ruler, f64),
}

impl Default for Cell {
    fn default() -> Self {
        Self::Text(String::new())
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl Cell {
    /// One value with its unit, and its bar if it has one.
    pub fn quantity(value: f64, unit: &'static str, bar: Option<f64>) -> Self {
        Self::ValueAndBar(Ruler::new(unit, value, bar.filter(|&bar| bar > 0.0)), value)
    }

    /// The power of ten of the prefix that would suit it alone.
    pub fn power(&self) -> Option<i32> {
        match self {
            Self::Text(_) => None,
            Self::Value(ruler, _) | Self::Bar(ruler) | Self::ValueAndBar(ruler, _) => ruler.power(),
        }
    }

    /// In a column whose prefix has this `power` of ten.
    pub fn show(&self, power: i32) -> String {
        match self {
            Self::Text(text) => text.clone(),
            Self::Value(ruler, value) => ruler.show(*value, power),
            Self::Bar(ruler) => ruler.show_bar(power),
            Self::ValueAndBar(ruler, value) => ruler.show_with_bar(*value, power),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::sheets::Sheet;

    #[test]
    fn values_have_prefixes_and_the_digits_of_their_bars() {
        for (value, unit, bar, text) in [
            (-280.173, "N", None, "-280.2 N"),
            (9.5081e-3, "H", None, "9.508 mH"),
            (8.0, "A", None, "8 A"),
            (100.0, "A", None, "100 A"),
            (999.99, "A", None, "1 kA"),
            (0.0, "J", Some(0.0), "0"),
            (1.5e-22, "J", None, "150e-24 J"),
            (280.173, "N", Some(1.23), "280.2 ± 1.3 N"),
            (280.173, "N", Some(4.2), "280 ± 5 N"),
            (280.173, "N", Some(42.0), "280 ± 50 N"),
            (1.9414e-5, "N", Some(6e-8), "19.41 ± 0.06 µN"),
            (-1e-12, "Wb", Some(2e-9), "0.0 ± 2.0 nWb"),
        ] {
            let cell = Cell::quantity(value, unit, bar);
            assert_eq!(cell.show(cell.power().unwrap_or(0)), text);
        }
        let ruler = Ruler::new("N", 280.0, None);
        assert_eq!([3e-14, 0.52].map(|value| ruler.show(value, 0)), ["0", "0.5 N"]);
    }

    #[test]
    fn a_column_has_the_unit_of_its_greatest_value() {
        let column =
            [(0.0, None), (4.855e-3, None), (7.565e-4, Some(1.2e-6)), (3.2e-9, Some(4e-10))];
        let rows = column.map(|(value, bar)| vec![Cell::quantity(value, "N", bar)]);
        assert_eq!(
            Sheet::new(&["force"], rows).rows.concat(),
            ["0", "4.855 mN", "0.7565 ± 0.0012 mN", "3.2e-6 ± 0.4e-6 mN"]
        );
    }
}
