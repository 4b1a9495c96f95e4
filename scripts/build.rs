//! Cargo's build script: finds hypre, which has no crate, and generates its bindings.
//!
//! `HYPRE_DIR` names an installation prefix. `HYPRE_INCLUDE_DIR`, `HYPRE_LIB_DIR` and `HYPRE_LIB`
//! override its parts. Integer widths follow the headers found.

use std::env;
use std::path::PathBuf;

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

fn main() {
    println!("cargo::rerun-if-changed=scripts/build.rs");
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
    let libraries = variable("HYPRE_LIB_DIR").map(PathBuf::from).or_else(|| {
        let prefix = prefix?;
        ["lib64", "lib"].map(|name| prefix.join(name)).into_iter().find(|folder| folder.is_dir())
    });
    if let Some(folder) = libraries {
        println!("cargo::rustc-link-search=native={}", folder.display());
        println!("cargo::rustc-link-arg=-Wl,-rpath,{}", folder.display());
    }
    println!("cargo::rustc-link-lib={}", variable("HYPRE_LIB").unwrap_or("HYPRE".into()));

    let mpi = build_probe_mpi::probe().unwrap_or_else(|_| fail("MPI was not found; set MPICC."));
    let includes = mpi.include_paths.iter().chain([headers]);
    let bindings = bindgen::builder()
        .header_contents("wrapper.h", "#include <HYPRE.h>\n#include <HYPRE_parcsr_ls.h>\n")
        .clang_args(includes.map(|folder| format!("-I{}", folder.display())))
        .allowlist_function("HYPRE_(Init|Initialize|ClearAllErrors|ParVectorSetConstantValues)")
        .allowlist_function("HYPRE_(IJ|BoomerAMG|AMS).*")
        .allowlist_var("HYPRE_(PARCSR|ERROR_CONV)")
        .blocklist_type("MPI_Comm|ompi_communicator_t")
        .generate_comments(false)
        .layout_tests(false)
        .generate()
        .unwrap_or_else(|error| fail(&format!("hypre's headers cannot be read: {error}")));
    println!("cargo::rustc-check-cfg=cfg(hypre_initialize)");
    if bindings.to_string().contains("fn HYPRE_Initialize") {
        println!("cargo::rustc-cfg=hypre_initialize");
    }
    let folder = PathBuf::from(env::var("OUT_DIR").expect("cargo sets it"));
    bindings.write_to_file(folder.join("hypre.rs")).expect("cargo's output folder is writable");
}
