//! Cargo's build script: finds hypre, which has no crate, and generates its bindings. It also checks
//! the libraries' versions, and records their folders in the program.
//!
//! `HYPRE_DIR` names an installation prefix. `HYPRE_INCLUDE_DIR`, `HYPRE_LIB_DIR` and `HYPRE_LIB`
//! override its parts. Integer widths follow the headers found.

use std::env;
use std::path::{Path, PathBuf};

fn variable(name: &str) -> Option<String> {
    println!("cargo::rerun-if-env-changed={name}");
    env::var(name).ok().filter(|value| !value.is_empty())
}

fn fail(message: &str) -> ! {
    eprintln!(
        "{message}\nOn Debian or Ubuntu run scripts/setup.sh; otherwise see docs/clusters.md."
    );
    std::process::exit(1)
}

/// Lets the program find the libraries of `folder` without LD_LIBRARY_PATH. The system's folders
/// are left out, since their libraries would hide those of any folder named later.
fn add_rpath(folder: &Path, rpath: &mut Vec<String>) {
    let multiarch = format!("lib/{}-linux-gnu", env::consts::ARCH);
    let is_of_system = ["/", "/usr"].iter().any(|root| {
        ["lib", "lib64", &multiarch].iter().any(|name| folder == Path::new(root).join(name))
    });
    if !is_of_system {
        println!("cargo::rustc-link-arg=-Wl,-rpath,{}", folder.display());
        rpath.push(folder.display().to_string());
    }
}

/// The folder under `prefix` that holds the library `name`.
fn library_folder(prefix: &Path, name: &str) -> Option<PathBuf> {
    let holds_it = |folder: &PathBuf| {
        ["so", "a", "dylib"].iter().any(|kind| folder.join(format!("lib{name}.{kind}")).exists())
    };
    ["lib64", "lib"].map(|folder| prefix.join(folder)).into_iter().find(holds_it)
}

/// Checks the HDF5 that its crate found, which tells of it in DEP_HDF5_ variables.
fn use_hdf5(rpath: &mut Vec<String>) {
    let is_at_least = |version: &str| env::var_os(format!("DEP_HDF5_VERSION_{version}")).is_some();
    // Other versions cannot turn file locking off.
    if !is_at_least("1_10_7") || is_at_least("1_12_0") && !is_at_least("1_12_1") {
        fail("HDF5 must be 1.10.7 or later, and not 1.12.0; set HDF5_DIR.");
    }
    let headers = PathBuf::from(env::var_os("DEP_HDF5_INCLUDE").unwrap_or_default());
    if let Some(folder) = headers.parent().and_then(|prefix| library_folder(prefix, "hdf5")) {
        println!("cargo::rustc-link-search=native={}", folder.display());
        add_rpath(&folder, rpath);
    }
}

fn main() {
    println!("cargo::rerun-if-changed=scripts/build.rs");
    let mut rpath = Vec::new();
    use_hdf5(&mut rpath);
    let prefix = variable("HYPRE_DIR").map(PathBuf::from);
    let prefixes = prefix.clone().map_or(vec!["/usr".into(), "/usr/local".into()], |p| vec![p]);
    let folders: Vec<PathBuf> = match variable("HYPRE_INCLUDE_DIR") {
        Some(folder) => vec![folder.into()],
        None => {
            prefixes.iter().flat_map(|p| [p.join("include/hypre"), p.join("include")]).collect()
        }
    };
    let Some(headers) = folders.iter().find(|f| f.join("HYPRE_parcsr_ls.h").exists()) else {
        fail(&format!("hypre's headers are in none of {folders:?}; set HYPRE_DIR."))
    };
    let name = variable("HYPRE_LIB").unwrap_or("HYPRE".into());
    let libraries =
        variable("HYPRE_LIB_DIR").map(PathBuf::from).or_else(|| library_folder(&prefix?, &name));
    if let Some(folder) = libraries {
        println!("cargo::rustc-link-search=native={}", folder.display());
        add_rpath(&folder, &mut rpath);
    }
    println!("cargo::rustc-link-lib={name}");

    let mpi = build_probe_mpi::probe().unwrap_or_else(|_| fail("MPI was not found; set MPICC."));
    mpi.lib_paths.iter().for_each(|folder| add_rpath(folder, &mut rpath));
    // A crate that depends on this one finds these folders in DEP_VEMAG_MPI_RPATH.
    println!("cargo::metadata=rpath={}", rpath.join(":"));
    let includes = mpi.include_paths.iter().chain([headers]);
    // The headers of a hypre with OpenMP include omp.h, which libclang often lacks. They use nothing
    // from it, so an empty one will do.
    let output = PathBuf::from(env::var("OUT_DIR").expect("cargo sets it"));
    std::fs::write(output.join("omp.h"), "").expect("cargo's output folder is writable");
    let includes = includes.chain([&output]);
    let bindings = bindgen::builder()
        .header_contents("wrapper.h", "#include <HYPRE.h>\n#include <HYPRE_parcsr_ls.h>\n")
        .clang_args(includes.map(|folder| format!("-I{}", folder.display())))
        .allowlist_function("HYPRE_(Init|Initialize|ClearAllErrors|ParVectorSetConstantValues)")
        .allowlist_function("HYPRE_(IJ|BoomerAMG|AMS).*")
        .allowlist_function("HYPRE_Set(MemoryLocation|ExecutionPolicy)")
        .allowlist_var("HYPRE_(PARCSR|ERROR_CONV|SEQUENTIAL)")
        .prepend_enum_name(false)
        .blocklist_type("MPI_Comm|ompi_communicator_t")
        .generate_comments(false)
        .layout_tests(false)
        .generate()
        .unwrap_or_else(|error| fail(&format!("hypre's headers cannot be read: {error}")));
    let declared = bindings.to_string();
    if !declared.contains("fn HYPRE_SetMemoryLocation") {
        fail("hypre must be 2.21 or later; set HYPRE_DIR.");
    }
    if declared.contains("HYPRE_SEQUENTIAL") {
        fail("This hypre was built without MPI; set HYPRE_DIR.");
    }
    println!("cargo::rustc-check-cfg=cfg(hypre_initialize)");
    if declared.contains("fn HYPRE_Initialize") {
        println!("cargo::rustc-cfg=hypre_initialize");
    }
    bindings.write_to_file(output.join("hypre.rs")).expect("cargo's output folder is writable");
}
