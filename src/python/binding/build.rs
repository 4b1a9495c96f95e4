//! Records in the module the folders of MPI, HDF5 and hypre, as they are in the program.

fn main() {
    println!("cargo::rerun-if-changed=binding/build.rs");
    let folders = std::env::var("DEP_VEMAG_MPI_RPATH").unwrap_or_default();
    if !folders.is_empty() {
        println!("cargo::rustc-link-arg=-Wl,-rpath,{folders}");
    }
}
