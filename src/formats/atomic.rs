//! Files that appear whole or not at all: written beside their target, and then renamed.

use crate::error::{Error, Result};
use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

/// Keeps two running jobs from writing one file. It is a file of its own, because NFS turns `flock`
/// into a lock on all bytes, for which MPI-IO would wait for ever if it were on the draft.
struct Lock {
    path: PathBuf,
    /// Open for as long as the lock is held.
    _file: File,
    /// False on a file system without locks, which is no reason to stop.
    is_held: bool,
}

impl Lock {
    fn take(path: PathBuf) -> io::Result<Self> {
        let file = open_for_writing(&path)?;
        let outcome = file.try_lock();
        // A holder removes the file before it lets go, so a lock on a removed file is worthless.
        if matches!(outcome, Err(TryLockError::WouldBlock)) || !path.exists() {
            return Err(io::Error::other("another run is writing it"));
        }
        Ok(Self { path, _file: file, is_held: outcome.is_ok() })
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        _ = fs::remove_file(&self.path);
    }
}

fn open_for_writing(path: &Path) -> io::Result<File> {
    File::options().write(true).create(true).truncate(false).open(path)
}

/// A file on its way to `target`, removed if it is dropped unfinished. Its name is fixed, so that
/// the next run takes over what a crash left.
pub struct Draft {
    target: PathBuf,
    path: PathBuf,
    file: File,
    is_published: bool,
    lock: Lock,
}

pub fn failure(target: &Path, cause: impl std::fmt::Display) -> Error {
    Error::output(format!("cannot write the output: {cause}"))
        .at(target.display())
        .remedy("make room, or name a writable file with -o; any earlier file there is unchanged")
}

impl Draft {
    pub fn new(target: &Path) -> Result<Self> {
        let fail = |error: io::Error| failure(target, error);
        // Through a link, it is the linked file that is replaced.
        let real = target.canonicalize().unwrap_or_else(|_| target.into());
        match fs::metadata(&real) {
            Ok(existing) if !existing.is_file() => {
                return Err(failure(target, "it is not a regular file"));
            }
            Ok(existing) if existing.permissions().readonly() => {
                return Err(failure(target, "it is read-only"));
            }
            _ if target.as_os_str().as_encoded_bytes().ends_with(b"/") => {
                return Err(failure(target, "it names a folder"));
            }
            _ => (),
        }
        let path = real.with_added_extension("partial");
        let lock = Lock::take(path.with_added_extension("lock")).map_err(fail)?;
        let file = open_for_writing(&path).map_err(fail)?;
        let draft = Self { target: real, path, file, is_published: false, lock };
        draft.file.set_len(0).map_err(fail)?;
        Ok(draft)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether the draft's file system has locks.
    pub fn has_locks(&self) -> bool {
        self.lock.is_held
    }

    /// Claims disk space now, where a lack of it is a plain error. On a file system that cannot set
    /// space aside, it only looks whether there is enough.
    pub fn reserve(&self, bytes: u64) -> Result<()> {
        use rustix::fs::{FallocateFlags, fallocate, fstatvfs};
        use rustix::io::Errno;
        let lacks_room = || {
            fstatvfs(&self.file).is_ok_and(|disk| {
                disk.f_blocks > 0 && disk.f_bavail.saturating_mul(disk.f_frsize) < bytes
            })
        };
        let is_over_limit = rustix::process::getrlimit(rustix::process::Resource::Fsize)
            .current
            .is_some_and(|most| most < bytes);
        let outcome = match fallocate(&self.file, FallocateFlags::KEEP_SIZE, 0, bytes) {
            _ if is_over_limit => Err(Errno::FBIG),
            Err(error @ (Errno::NOSPC | Errno::DQUOT | Errno::FBIG)) => Err(error),
            Err(_) if lacks_room() => Err(Errno::NOSPC),
            _ => Ok(()),
        };
        outcome.map_err(|error| {
            failure(
                &self.target,
                format!("it needs {} MiB: {}", bytes.div_ceil(1 << 20), io::Error::from(error)),
            )
        })
    }

    pub fn publish(mut self) -> Result<()> {
        let finish = || {
            // Gives back what was reserved beyond the end. The length is asked by name, since on a
            // network file system other ranks have written behind this handle's back.
            self.file.set_len(File::open(&self.path)?.metadata()?.len())?;
            // A power cut after the rename must not leave less than there was before it.
            if self.target.exists() {
                self.file.sync_all()?;
            }
            fs::rename(&self.path, &self.target)
        };
        finish().map_err(|error| failure(&self.target, error))?;
        self.is_published = true;
        Ok(())
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        if !self.is_published {
            _ = fs::remove_file(&self.path);
        }
    }
}

/// Finds out before a long computation whether its result could be written.
pub fn check_writable(target: &Path) -> Result<()> {
    Draft::new(target)?.reserve(1)
}

pub fn write(target: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let draft = Draft::new(target)?;
    let mut out = BufWriter::new(&draft.file);
    // An error of our own, as from reading what is being converted, passes through as it is.
    let outcome = fill(&mut out).and_then(|()| out.flush());
    outcome.map_err(|error| {
        error.downcast::<Error>().unwrap_or_else(|error| failure(target, error))
    })?;
    drop(out);
    draft.publish()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_draft_of_a_file_exists_at_a_time_and_leaves_only_the_file() {
        let folder = tempfile::tempdir().unwrap();
        let target = folder.path().join("result");
        fs::write(folder.path().join("result.partial.lock"), "left by a crash").unwrap();
        let first = Draft::new(&target).unwrap();
        for _ in 0..2 {
            assert!(check_writable(&target).unwrap_err().to_string().contains("another run"));
        }
        first.publish().unwrap();
        assert!(target.exists() && fs::read_dir(&folder).unwrap().count() == 1);
    }
}
