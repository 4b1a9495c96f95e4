//! The summary's keys for error bars and refinement. A bar has the path of its quantity, and is one
//! absolute number in that quantity's unit: for a vector, a bound on the length of its error.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

/// Where a quantity stands in the summary: keys of tables, and then any positions in lists.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Path {
    keys: Vec<String>,
    positions: Vec<usize>,
}

impl Path {
    pub fn new(keys: &[&str]) -> Self {
        Self { keys: keys.iter().map(|&key| key.into()).collect(), positions: Vec::new() }
    }

    pub fn entry(self, row: usize, column: usize) -> Self {
        Self { positions: vec![row, column], ..self }
    }
}

/// The bars, as a tree like that of the results.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Uncertainty(Value);

impl Default for Uncertainty {
    /// The tables of regions are there even where no region has an energy.
    fn default() -> Self {
        let energy = json!({ "total": 0.0, "regions": {} });
        Self(json!({ "energy": energy, "coenergy": energy }))
    }
}

impl Uncertainty {
    pub fn get(&self, path: &Path) -> Option<f64> {
        let table = path.keys.iter().fold(&self.0, |tree, key| &tree[key]);
        path.positions.iter().fold(table, |list, position| &list[position]).as_f64()
    }

    pub fn set(&mut self, path: &Path, bar: f64) {
        let mut place = path.keys.iter().fold(&mut self.0, |tree, key| &mut tree[key]);
        for &position in &path.positions {
            let mut list = place.as_array_mut().map(std::mem::take).unwrap_or_default();
            list.resize(list.len().max(position + 1), Value::Null);
            *place = list.into();
            place = &mut place[position];
        }
        *place = bar.into();
    }
}

/// How a run went towards its target.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Adaptation {
    pub target: f64,
    pub met: bool,
    /// The quantities asked for that count as zero, and are judged beside their cancelling parts.
    #[serde(default)]
    pub zero: Vec<String>,
    pub rounds: Vec<Round>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Round {
    pub cells: u64,
    pub unknowns: u64,
    /// The quantity whose bar is the widest for its size, and that ratio.
    pub worst: String,
    pub relative: f64,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_of_digits_stay_keys_and_matrices_become_lists() {
        let mut bars = Uncertainty(json!({}));
        let entry = |row, column| Path::new(&["inductance", "matrix"]).entry(row, column);
        bars.set(&Path::new(&["forces", "1", "force"]), 0.5);
        for (row, column, bar) in [(1, 0, 2.0), (0, 0, 1.0), (1, 1, 3.0), (0, 1, 2.0)] {
            bars.set(&entry(row, column), bar);
        }
        let expected = json!({
            "forces": { "1": { "force": 0.5 } },
            "inductance": { "matrix": [[1.0, 2.0], [2.0, 3.0]] },
        });
        assert_eq!(bars.0, expected);
        assert_eq!(bars.get(&entry(1, 1)), Some(3.0));
        assert_eq!(bars.get(&entry(2, 0)), None);
    }
}
