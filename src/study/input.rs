//! A case with the files that it names. Rank 0 reads them for all.

use super::geometry;
use super::load::{Purpose, Request, Source};
use crate::case::Case;
use crate::case::bh::{Curve, TableFile};
use crate::error::{Error, Result};
use crate::formats::mesher;
use crate::formats::text::decode;
use crate::parallel::Comm;
use indexmap::IndexSet;
use serde::{Deserialize, Serialize};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Far more than any case or table; a larger file is something else, such as the mesh.
const MOST_BYTES: u64 = 16 << 20;

#[derive(Clone)]
pub struct Input {
    pub case: Case,
    /// What the case's paths are relative to.
    folder: PathBuf,
    /// By material, and then by sheet. One from a formula is that of a sweep's last point.
    pub curves: Vec<Option<Arc<Curve>>>,
    /// From reading those files.
    pub warnings: Vec<String>,
    /// What Gmsh has told of the geometry, once it has been asked.
    pub(super) survey: Option<Arc<mesher::Survey>>,
}

/// What the case's other files held. A result keeps it, so that it opens without them.
#[derive(Serialize, Deserialize)]
pub(super) struct Attachments {
    curves: Vec<Option<Curve>>,
}

/// The bytes of a small file, on every rank. `what` it is goes into messages.
fn read_for_all(comm: &Comm, path: &Path, what: &str) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    comm.on_root(|| {
        let read = std::fs::File::open(path)
            .and_then(|file| file.take(MOST_BYTES + 1).read_to_end(&mut bytes));
        let error = match read {
            Ok(length) if length as u64 <= MOST_BYTES => return Ok(()),
            Ok(_) => Error::case(format!("the {what} is larger than 16 MiB"))
                .remedy("check that this is the right file"),
            Err(error) if path.as_os_str().as_encoded_bytes().contains(&b'*') => {
                Error::case(format!("cannot read the {what}: {error}"))
                    .remedy("name one file; a B-H curve that is an expression goes in `b_of_h`")
            }
            Err(error) => Error::case(format!("cannot read the {what}: {error}"))
                .remedy("check the path; those in a case are relative to the case file"),
        };
        Err(error.at(path.display()))
    })?;
    comm.broadcast(0, &mut bytes);
    Ok(bytes)
}

impl Input {
    /// Each of `settings` is `KEY=VALUE`.
    pub fn read(comm: &Comm, path: &Path, settings: &[String]) -> Result<Self> {
        let case = Self::read_case(comm, path, settings)?;
        Self::new(comm, case, path.parent().unwrap_or(Path::new("")))
    }

    /// The case alone, without the files that it names.
    pub fn read_case(comm: &Comm, path: &Path, settings: &[String]) -> Result<Case> {
        let bytes = read_for_all(comm, path, "case file")?;
        Case::parse(&decode(&bytes), &path.display().to_string(), settings)
    }

    /// Reads all that the case names but the mesh itself. Its paths are relative to `folder`.
    pub fn new(comm: &Comm, case: Case, folder: &Path) -> Result<Self> {
        let mut input = Self::with_tables(comm, case, folder)?;
        geometry::read_wires(comm, &mut input.case, folder)?;
        input.case.open_flush_air()?;
        Ok(input)
    }

    /// For a case that only describes a mesh.
    pub fn of_mesh(comm: &Comm, case: Case) -> Result<Self> {
        Self::with_tables(comm, case, Path::new(""))
    }

    /// The case with its B-H curves.
    fn with_tables(comm: &Comm, case: Case, folder: &Path) -> Result<Self> {
        let (mut curves, mut warnings) = (Vec::new(), Vec::new());
        let last_scope = case.scopes()?.pop().expect("a sweep has a point");
        for material in &case.all_materials() {
            let read = |file: &PathBuf| {
                let path = folder.join(file);
                let table = TableFile {
                    bytes: &read_for_all(comm, &path, "B-H table")?,
                    origin: &path.display().to_string(),
                    columns: material.columns.as_deref(),
                    curve: material.curve.as_deref(),
                };
                match material.demagnetisation {
                    Some(_) => Curve::read_magnet(&table, &mut warnings),
                    None => Curve::read(&table, material.remanence.is_some(), &mut warnings),
                }
            };
            let table = material.table().map(read).transpose();
            let table = table.map_err(|error| error.at(&material.place))?;
            curves.push(table.or(material.curve_of_formula(&last_scope)?).map(Arc::new));
        }
        // Materials that share a table would repeat its warnings.
        let warnings = warnings.into_iter().collect::<IndexSet<_>>().into_iter().collect();
        Ok(Self { case, folder: folder.into(), curves, warnings, survey: None })
    }

    /// As JSON.
    pub(super) fn attachments(&self) -> String {
        let curves = self.curves.iter().map(|curve| curve.as_deref().cloned()).collect();
        serde_json::to_string(&Attachments { curves }).expect("they are JSON")
    }

    pub(super) fn with_attachments(case: Case, Attachments { curves }: Attachments) -> Self {
        let curves = curves.into_iter().map(|curve| curve.map(Arc::new)).collect();
        Self { case, folder: PathBuf::new(), curves, warnings: Vec::new(), survey: None }
    }

    /// The point of the sweep at which its parameter has `value`, as a case without a sweep.
    pub(super) fn at(&self, value: f64) -> Self {
        let mut point = self.clone();
        if let Some(sweep) = point.case.sweep.take() {
            point.case.parameters.insert(sweep.parameter, value.into());
        }
        point
    }

    pub(super) fn mesh_file(&self) -> Option<PathBuf> {
        self.case.mesh.file.as_ref().map(|file| self.folder.join(file))
    }

    /// The mesh file and the tables.
    pub fn files(&self) -> impl Iterator<Item = PathBuf> {
        let tables = self.case.material.iter().filter_map(|material| material.table());
        let tables = tables.chain(self.case.sheet.iter().filter_map(|sheet| sheet.bh.as_ref()));
        self.case.mesh.file.iter().chain(tables).map(|file| self.folder.join(file))
    }

    pub fn mesh_request(&self) -> Result<Request> {
        let mesh = &self.case.mesh;
        let file = || Source::File(self.mesh_file().unwrap_or_default());
        let scope = self.case.scope(None)?;
        let valued = |name: &String| Some((name.clone(), scope.parameter(name)?));
        Ok(Request {
            source: mesh.generate.clone().map_or_else(file, Source::Generated),
            metres_per_unit: mesh.unit.metres()?,
            region_array: mesh.region_array.clone(),
            meshing: mesher::Settings {
                parameters: self.case.parameters.keys().filter_map(valued).collect(),
                size: mesh.size,
                air: mesh.air.clone(),
                ignore: mesh.ignore.iter().flat_map(|ignore| ignore.tags()).cloned().collect(),
                overlaps: mesh.overlap.unwrap_or_default(),
                metres_per_unit: scope.metres_per_unit,
                target: self.case.accuracy.as_ref().and_then(|accuracy| accuracy.target),
                has_error_bars: self.case.wants_error_bars(),
                survey: self.survey.clone(),
                ..Default::default()
            },
            glue: mesh.glue,
            refine: mesh.refine,
            partition: mesh.partition,
            purpose: Purpose::Solve(self.case.discretization.order),
        })
    }
}
