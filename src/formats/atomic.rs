//! Files that appear whole or not at all: written beside their target, and then renamed.

use crate::error::{Error, Result};
use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

/// A file on its way to `target`, removed if it is dropped unfinished. Its name is fixed, so that
/// the next run takes over what a crash left; a lock keeps two running jobs apart.
pub struct Draft {
    target: PathBuf,
    path: PathBuf,
    file: File,
    is_published: bool,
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
        let file =
            File::options().write(true).create(true).truncate(false).open(&path).map_err(fail)?;
        // A file system without locks is no reason to stop.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(failure(target, "another run is writing it"));
        }
        let draft = Self { target: real, path, file, is_published: false };
        draft.file.set_len(0).map_err(fail).map(|()| draft)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Claims disk space now, where a lack of it is a plain error.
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
