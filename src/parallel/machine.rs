//! What the operating system says about this process's cores and memory.

use super::Comm;
use mpi::traits::*;

fn status_field(name: &str) -> Option<String> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let value = status.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(':'))?;
    Some(value.trim().to_owned())
}

/// The most memory that this process has had resident, where the system tells.
pub fn peak_memory_bytes() -> Option<u64> {
    let kibibytes: u64 = status_field("VmHWM")?.strip_suffix("kB")?.trim().parse().ok()?;
    Some(1024 * kibibytes)
}

/// One flag per core of the node: whether this process may run on it.
fn allowed_cores() -> Option<Vec<u32>> {
    let mask = status_field("Cpus_allowed")?;
    let digits = mask.chars().rev().filter_map(|digit| digit.to_digit(16));
    Some(digits.flat_map(|digit| (0..4).map(move |bit| digit >> bit & 1)).collect())
}

/// The cores that this rank may really use: each core that it is allowed on counts as one over the
/// number of ranks allowed there, and a container's quota is shared out in the same proportion.
pub fn usable_cores(comm: &Comm) -> usize {
    let within_quota = std::thread::available_parallelism().map_or(1, usize::from);
    let mine = allowed_cores().unwrap_or_else(|| vec![1; within_quota]);
    let node = comm.raw().split_shared(0);
    let mut users = mine.clone();
    node.all_reduce_into(&mine[..], &mut users[..], mpi::collective::SystemOperation::sum());
    share_of_cores(&mine, &users, within_quota)
}

fn share_of_cores(mine: &[u32], users: &[u32], within_quota: usize) -> usize {
    let allowed = || mine.iter().zip(users).filter(|(mine, _)| **mine == 1);
    let share: f64 = allowed().map(|(_, &users)| 1.0 / f64::from(users)).sum();
    let quota = (within_quota as f64 / allowed().count() as f64).min(1.0);
    ((share * quota + 1e-9) as usize).max(1)
}

#[cfg(test)]
mod tests {
    use super::share_of_cores;

    #[test]
    fn ranks_divide_the_cores_that_they_share() {
        assert_eq!(share_of_cores(&[1; 12], &[3; 12], 12), 4);
        assert_eq!(share_of_cores(&[1, 1, 0, 0], &[1; 4], 2), 2);
        assert_eq!(share_of_cores(&[1; 2], &[64; 2], 2), 1);
        assert_eq!(share_of_cores(&[1; 64], &[2; 64], 8), 4);
    }
}
