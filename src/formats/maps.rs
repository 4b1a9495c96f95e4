//! Field maps in a result file.

use super::atomic::{Draft, failure};
use crate::error::Result;
use crate::mesh::Point;
use std::path::Path;

/// B on a regular grid, in SI units. z runs fastest, and x slowest.
pub struct FieldMap {
    pub name: String,
    /// The coordinates along x, y and z.
    pub axes: [Vec<f64>; 3],
    pub b: Vec<Point>,
    /// ∂B_i/∂x_j by point, i and j; empty unless it was asked for.
    pub gradient: Vec<[[f64; 3]; 3]>,
}

impl FieldMap {
    pub fn positions(&self) -> impl Iterator<Item = Point> {
        let [xs, ys, zs] = &self.axes;
        xs.iter().flat_map(move |&x| {
            ys.iter().flat_map(move |&y| zs.iter().map(move |&z| Point::new(x, y, z)))
        })
    }
}

/// Adds the groups vemag/maps/NAME to the whole result that `draft` holds. Not collective.
pub fn append_maps(draft: &Draft, target: &Path, maps: &[FieldMap]) -> Result<()> {
    let append = || -> hdf5::Result<()> {
        let mut options = hdf5::File::with_options();
        let file =
            options.with_fapl(|access| access.sec2().file_locking(false)).open_rw(draft.path())?;
        for map in maps {
            let group = file.create_group(&format!("vemag/maps/{}", map.name))?;
            for (name, coordinates) in ["x", "y", "z"].into_iter().zip(&map.axes) {
                group.new_dataset_builder().with_data(&coordinates[..]).create(name)?;
            }
            let [nx, ny, nz] = map.axes.each_ref().map(Vec::len);
            let dataset = group.new_dataset::<f64>().shape([nx, ny, nz, 3]).create("B")?;
            dataset.write_raw(bytemuck::cast_slice::<_, f64>(&map.b))?;
            if !map.gradient.is_empty() {
                let dataset =
                    group.new_dataset::<f64>().shape([nx, ny, nz, 3, 3]).create("gradient")?;
                dataset.write_raw(map.gradient.as_flattened().as_flattened())?;
            }
        }
        file.close()
    };
    append().map_err(|error| failure(target, error))?;
    let synced = std::fs::File::open(draft.path()).and_then(|file| file.sync_all());
    synced.map_err(|error| failure(target, error))
}
