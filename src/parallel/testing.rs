//! Unit tests on several ranks: the test starts itself again under a real `mpirun`.

use super::Comm;
use std::process::Command;

const INSIDE: &str = "VEMAG_TEST_UNDER_MPIRUN";
const FINISHED: &str = "every rank finished the test";

/// Runs `test`, a closure written directly in a `#[test]` function, on each count of ranks.
pub fn on_ranks<F: FnOnce(&Comm)>(counts: &[usize], test: F) {
    if std::env::var_os(INSIDE).is_some() {
        let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled).unwrap();
        super::runtime::abort_on_panic();
        let comm = Comm::new(&universe.world());
        test(&comm);
        comm.any(true);
        println!("{FINISHED}");
        return;
    }
    let closure = std::any::type_name::<F>();
    let name = closure.split_once("::").unwrap().1.trim_end_matches("::{{closure}}");
    for count in counts {
        // Open MPI's launchers race for a shared scratch folder when tests start them at once.
        let scratch = tempfile::tempdir().unwrap();
        let output = Command::new("timeout")
            .args(["-k", "5", "300", "mpirun", "-n", &count.to_string()])
            .arg(std::env::current_exe().unwrap())
            .args([name, "--exact", "--include-ignored", "--nocapture", "--test-threads=1"])
            .envs(include_str!("../../tests/mpirun.env").lines().filter_map(|l| l.split_once('=')))
            .env("OMPI_MCA_orte_tmpdir_base", scratch.path())
            .env("RAYON_NUM_THREADS", "2")
            .env(INSIDE, "1")
            .output()
            .unwrap();
        let [out, err] = [&output.stdout, &output.stderr].map(|text| String::from_utf8_lossy(text));
        assert!(
            output.status.success() && out.contains(FINISHED),
            "{count} ranks, {}\n{out}\n{err}",
            output.status
        );
        print!("{err}");
    }
}
