//! How much memory the job's ranks may use, as far as the operating system tells.

use super::Comm;
use mpi::traits::*;
use std::hash::BuildHasher;
use std::path::{Path, PathBuf};

/// The bytes that the job can hold if all ranks need the same: the least share of any rank, times
/// the count of ranks. A node's memory and a cgroup's limit are shared by the ranks within them.
/// Infinite where nothing is known.
pub fn capacity(comm: &Comm) -> f64 {
    let read = |path: &str| std::fs::read_to_string(path).unwrap_or_default();
    let node = comm.raw().split_shared(0);
    let (folder, limit) = tightest_cgroup(&read("/proc/self/cgroup"), Path::new("/sys/fs/cgroup"));
    let mine = rustc_hash::FxBuildHasher.hash_one(folder);
    let mut cgroups = vec![0; node.size() as usize];
    node.all_gather_into(&mine, &mut cgroups[..]);
    let in_my_cgroup = cgroups.iter().filter(|&&cgroup| cgroup == mine).count();

    let machine = read("/proc/meminfo");
    let swap = number_after(&machine, "SwapTotal:").unwrap_or(0.0);
    let of_node = 1024.0 * (number_after(&machine, "MemTotal:").unwrap_or(f64::INFINITY) + swap);
    let of_process = number_after(&read("/proc/self/limits"), "Max address space");
    let share = (of_node / f64::from(node.size()))
        .min(limit / in_my_cgroup as f64)
        .min(of_process.unwrap_or(f64::INFINITY));
    comm.min(share) * comm.size() as f64
}

/// The number that follows `name` at the start of a line.
fn number_after(text: &str, name: &str) -> Option<f64> {
    text.lines().find_map(|line| line.strip_prefix(name))?.split_whitespace().next()?.parse().ok()
}

/// The folder and the limit in bytes of the tightest of a process's cgroups and their ancestors.
/// `memberships` has lines of `id:controllers:path`, with no controllers in version 2.
fn tightest_cgroup(memberships: &str, mount: &Path) -> (PathBuf, f64) {
    let mut tightest = (PathBuf::new(), f64::INFINITY);
    for line in memberships.lines() {
        let (root, file, path) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", path] => (mount.to_owned(), "memory.max", path),
            [_, "memory", path] => (mount.join("memory"), "memory.limit_in_bytes", path),
            _ => continue,
        };
        for ancestor in Path::new(path.trim_start_matches('/')).ancestors() {
            let folder = root.join(ancestor);
            let text = std::fs::read_to_string(folder.join(file)).unwrap_or_default();
            if let Some(limit) = number_after(&text, "").filter(|&limit| limit <= tightest.1) {
                tightest = (folder, limit);
            }
        }
    }
    tightest
}

#[cfg(test)]
mod tests {
    use super::tightest_cgroup;

    #[test]
    fn a_limit_on_any_ancestor_counts_in_both_versions_of_cgroups() {
        let mount = tempfile::tempdir().unwrap();
        for (file, text) in [
            ("job/memory.max", "4000\n"),
            ("job/step/memory.max", "max\n"),
            ("memory/job/memory.limit_in_bytes", "9223372036854771712\n"),
            ("memory/job/step/memory.limit_in_bytes", "3000\n"),
        ] {
            let path = mount.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        let tightest = |memberships| tightest_cgroup(memberships, mount.path());
        assert_eq!(tightest("0::/job/step/task\n"), (mount.path().join("job"), 4000.0));
        assert_eq!(tightest("5:cpu:/job\n4:memory:/job/step\n0::/\n").1, 3000.0);
        assert_eq!(tightest("0::/other\n").1, f64::INFINITY);
    }
}
