//! Running the program in a scratch folder, and reading what it says.

use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use tempfile::TempDir;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_vemag-mpi");
pub const MU0: f64 = 4e-7 * std::f64::consts::PI;
pub const SOLVERS: [&str; 2] = ["solver.method=nullspace", "solver.method=minres"];
pub const ORDERS: [&str; 3] =
    ["discretization.order=1", "discretization.order=2", "discretization.order=3"];
pub const VACUUM: &str = "\n[[material]]\nregion = 'all'\nmu_r = 1\n";

/// A path in the repository.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub struct Folder {
    folder: TempDir,
    /// Open MPI's launchers race for a shared scratch folder when tests start them at once.
    mpi_scratch: TempDir,
    /// Comes first on the PATH.
    programs: Option<PathBuf>,
}

impl Folder {
    pub fn new() -> Self {
        Self {
            folder: TempDir::new().unwrap(),
            mpi_scratch: TempDir::new().unwrap(),
            programs: None,
        }
    }

    /// With `text` as case.toml.
    pub fn with_case(text: &str) -> Self {
        let folder = Self::new();
        folder.write("case.toml", text);
        folder
    }

    /// With the files of a folder of the repository.
    pub fn copy_of(path: &str) -> Self {
        let folder = Self::new();
        let entries = repository(path).read_dir().unwrap().map(Result::unwrap);
        for entry in entries.filter(|entry| entry.path().is_file()) {
            std::fs::copy(entry.path(), folder.folder.path().join(entry.file_name())).unwrap();
        }
        folder
    }

    /// A copy of a folder of the repository for the Gmsh on the PATH, and one for the newer Gmsh
    /// that scripts/test.sh installs.
    pub fn for_each_gmsh(path: &str) -> Vec<Self> {
        let newer = std::env::var_os("VEMAG_NEWER_GMSH").map(|programs| Some(programs.into()));
        [None]
            .into_iter()
            .chain(newer)
            .map(|programs| Self { programs, ..Self::copy_of(path) })
            .collect()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// `program` in this folder, ended after `seconds`.
    pub fn command(&self, seconds: u32, program: &str) -> Command {
        let mut command = Command::new("timeout");
        command
            .args(["-k", "5", &seconds.to_string(), program])
            .envs(include_str!("../mpirun.env").lines().filter_map(|line| line.split_once('=')))
            .env("OMPI_MCA_orte_tmpdir_base", self.mpi_scratch.path())
            .current_dir(self.folder.path())
            .stdin(Stdio::null());
        if let Some(programs) = &self.programs {
            command
                .env("PATH", format!("{}:{}", programs.display(), std::env::var("PATH").unwrap()));
        }
        command
    }

    pub fn mpirun(&self, ranks: usize, arguments: &[&str]) -> Command {
        let mut command = self.command(300, "mpirun");
        command.args(["-n", &ranks.to_string(), PROGRAM]).args(arguments);
        if !arguments.contains(&"--threads") {
            command.args(["--threads", "1"]);
        }
        command
    }

    pub fn run(&self, ranks: usize, arguments: &[&str]) -> Run {
        // After a failure, mpirun would wait two seconds for ranks that have already ended.
        let mut command = self.mpirun(ranks, arguments);
        Run::from(command.env("OMPI_MCA_odls_base_sigkill_timeout", "0").output().unwrap())
    }

    /// Runs `words` with `--json`, and with `--set` for each of `settings`.
    pub fn with_settings(&self, ranks: usize, words: &[&str], settings: &[&str]) -> Run {
        let mut arguments = [words, &["--json"]].concat();
        arguments.extend(settings.iter().flat_map(|setting| ["--set", setting]));
        self.run(ranks, &arguments)
    }

    /// Solves case.toml with `--set` for each of `settings`.
    pub fn attempt(&self, ranks: usize, settings: &[&str]) -> Run {
        self.with_settings(ranks, &["case.toml"], settings)
    }

    #[track_caller]
    pub fn solve(&self, ranks: usize, settings: &[&str]) -> Summary {
        self.attempt(ranks, settings).summary()
    }

    /// Meshes a Gmsh geometry as mesh.msh.
    pub fn mesh(&self, geometry: &Path, options: &[&str]) {
        let mut gmsh = self.command(600, "gmsh");
        let output = gmsh
            .args(["-3", "-v", "2", "-o", "mesh.msh"])
            .arg(geometry)
            .args(options)
            .output()
            .unwrap();
        Run::from(output).succeeded();
    }

    /// Meshes a geometry given as text, for Gmsh's OpenCASCADE kernel.
    pub fn mesh_text(&self, geometry: &str) {
        self.write("mesh.geo", format!("SetFactory(\"OpenCASCADE\");\n{geometry}\n"));
        self.mesh(&self.path("mesh.geo"), &[]);
    }
}

#[derive(Debug)]
pub struct Run {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let [out, err] =
            [output.stdout, output.stderr].map(|text| String::from_utf8_lossy(&text).into());
        Self { status: output.status.code(), out, err }
    }
}

impl Run {
    #[track_caller]
    pub fn succeeded(self) -> Self {
        assert_eq!(self.status, Some(0), "{}\n{}", self.out, self.err);
        self
    }

    #[track_caller]
    pub fn summary(self) -> Summary {
        self.succeeded().json()
    }

    #[track_caller]
    pub fn json(&self) -> Summary {
        Summary(serde_json::from_str(&self.out).unwrap())
    }

    /// Checks for this status and for one message, with a remedy, that has all these `words`.
    #[track_caller]
    pub fn fails(&self, status: i32, words: &[&str]) {
        let err = &self.err;
        assert_eq!(self.status, Some(status), "{err}");
        assert_eq!(err.lines().filter(|line| line.starts_with("error: ")).count(), 1, "{err}");
        assert!(!err.contains("panicked") && err.contains("remedy: "), "{err}");
        words.iter().for_each(|word| assert!(err.contains(word), "no {word:?} in:\n{err}"));
    }
}

pub struct Summary(pub Value);

impl Summary {
    /// The value at a path such as "energy/total".
    #[track_caller]
    pub fn at(&self, path: &str) -> &Value {
        self.0.pointer(&format!("/{path}")).unwrap_or_else(|| panic!("no {path} in {}", self.0))
    }

    #[track_caller]
    pub fn number(&self, path: &str) -> f64 {
        self.at(path).as_f64().unwrap()
    }

    #[track_caller]
    pub fn vector(&self, path: &str) -> nalgebra::Vector3<f64> {
        nalgebra::Vector3::from_fn(|axis, _| self.number(&format!("{path}/{axis}")))
    }

    /// The first warning that has these words.
    pub fn warning(&self, words: &str) -> Option<&str> {
        let all = self.at("warnings").as_array().unwrap().iter();
        all.filter_map(Value::as_str).find(|text| text.contains(words))
    }

    #[track_caller]
    pub fn error(&self) -> f64 {
        self.number("error/h_l2_relative")
    }

    #[track_caller]
    pub fn assert_close(&self, path: &str, expected: f64, tolerance: f64) {
        let found = self.number(path);
        assert!(
            (found / expected - 1.0).abs() <= tolerance,
            "{path} is {found:e}, not {expected:e}"
        );
    }

    /// Checks every number under each of `paths` against `other`, relative to the largest there.
    #[track_caller]
    pub fn assert_same(&self, other: &Self, paths: &[&str], tolerance: f64) {
        for path in paths {
            let [mine, theirs] = [self, other].map(|summary| numbers(summary.at(path)));
            let size = theirs.iter().fold(0.0, |most: f64, x| most.max(x.abs()));
            assert!(size > 0.0 && mine.len() == theirs.len(), "{path}");
            let is_close = mine.iter().zip(&theirs).all(|(a, b)| (a - b).abs() <= tolerance * size);
            assert!(is_close, "{path}: {mine:?} against {theirs:?}");
        }
    }
}

pub fn numbers(value: &Value) -> Vec<f64> {
    match value {
        Value::Array(list) => list.iter().flat_map(numbers).collect(),
        Value::Object(table) => table.values().flat_map(numbers).collect(),
        other => other.as_f64().into_iter().collect(),
    }
}

/// The case of a model under meshes/, on a mesh of the given cell size or of the model's own.
pub fn model(name: &str, size: Option<f64>) -> Folder {
    model_at_order(name, size, 3)
}

/// At order 1 its mesh has flat cells.
pub fn model_at_order(name: &str, size: Option<f64>, order: i64) -> Folder {
    let size = size.map(|size| size.to_string());
    let mut options: Vec<&str> =
        size.iter().flat_map(|size| ["-setnumber", "size", size]).collect();
    if order == 1 {
        options.extend(["-setnumber", "curved", "0"]);
    }
    model_with(name, order, &options)
}

/// `options` go to Gmsh.
pub fn model_with(name: &str, order: i64, options: &[&str]) -> Folder {
    let home = repository(&format!("meshes/{name}"));
    let mut case = case_with_own_mesh(&home, &format!("{name}.toml"));
    case["discretization"]["order"] = order.into();
    let folder = Folder::with_case(&case.to_string());
    folder.mesh(&home.join(format!("{name}.geo")), options);
    folder
}

/// A folder of tests/cases. If it has a geometry, that is meshed with curved cells `coarser` times
/// as large as its own.
pub fn sample_case(name: &str, coarser: f64) -> Folder {
    let home = repository(&format!("tests/cases/{name}"));
    let folder = Folder::with_case(&case_with_own_mesh(&home, "case.toml").to_string());
    if home.join("model.geo").exists() {
        folder.mesh(&home.join("model.geo"), &["-order", "2", "-clscale", &coarser.to_string()]);
    }
    folder
}

/// A case that reads mesh.msh beside it, if it reads a mesh, and its tables from where they are.
fn case_with_own_mesh(home: &Path, file: &str) -> toml::Table {
    let mut case: toml::Table = std::fs::read_to_string(home.join(file)).unwrap().parse().unwrap();
    if let Some(file) = case["mesh"].get_mut("file") {
        *file = "mesh.msh".into();
    }
    for table in case["material"].as_array_mut().unwrap().iter_mut().filter_map(|m| m.get_mut("bh"))
    {
        *table = home.join(table.as_str().unwrap()).to_str().unwrap().into();
    }
    case
}

/// The text of a case under meshes/examples.
pub fn example(name: &str) -> String {
    std::fs::read_to_string(repository(&format!("meshes/examples/{name}.toml"))).unwrap()
}

/// A `--set` that gives a material the model steel, B = μ₀H + 2 T · H / (H + 400 A/m).
pub fn steel(material: usize) -> String {
    format!("material.{material}.bh={}", repository("meshes/examples/steel.csv").display())
}
