use super::dual::Shares;
use crate::magnetostatics::Model;
use crate::quantities::Quantity;
use std::io::Write;
pub fn on() -> bool {
    std::env::var_os("VEMAG_DUMP").is_some()
}
pub fn dump(model: &Model, coarse: &Quantity, fine: &Quantity, all: &[Shares], change: f64) {
    let Some(path) = std::env::var_os("VEMAG_DUMP") else { return };
    let mut file = std::io::BufWriter::new(
        std::fs::OpenOptions::new().create(true).append(true).open(path).unwrap(),
    );
    let mesh = model.mesh();
    let head = serde_json::json!({"path": format!("{:?}", fine.reading.path), "followers": fine.followers.iter().map(|r| format!("{:?}", r.path)).collect::<Vec<_>>(), "fine": fine.reading.value, "coarse": coarse.reading.value, "width": fine.width, "scale": fine.scale, "change": change, "walls": all.iter().map(|s| s.of_walls).sum::<f64>(), "cells": mesh.cell_count(), "corners": mesh.cell_vertices.values().len(), "terms": all.len(), "order": model.space.order.get(), "asked": fine.role == crate::quantities::Role::Asked});
    writeln!(file, "{head}").unwrap();
    let counts: Vec<u32> = mesh.cell_vertices.iter().map(|v| v.len() as u32).collect();
    file.write_all(bytemuck::cast_slice(&counts)).unwrap();
    file.write_all(bytemuck::cast_slice(mesh.cell_vertices.values())).unwrap();
    for s in all {
        let m = [0, 2].map(|k| s.decay.iter().map(|d| d[k]).sum::<f64>().max(1e-300));
        let rows: Vec<[f32; 6]> = (0..mesh.cell_count())
            .map(|c| {
                [
                    s.of_change[c] / change,
                    s.of_current[c] / change,
                    s.decay[c][0] / m[0],
                    s.decay[c][1] / m[0],
                    s.decay[c][2] / m[1],
                    s.decay[c][3] / m[1],
                ]
                .map(|x| x as f32)
            })
            .collect();
        file.write_all(bytemuck::cast_slice(&rows)).unwrap();
    }
}
