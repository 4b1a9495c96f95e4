//! The files of a script as Gmsh gets them.
//!
//! Some must be rewritten: those that Gmsh cannot decode, and those that end themselves. The copies
//! lie in a mirror of the user's folders, where all else is a link. So relative paths still lead to
//! the same files, and nothing is written beside the script.

use super::words::Words;
use crate::error::Result;
use crate::formats::mesher::cache::contents;
use crate::formats::mesher::run::{Gmsh, absolute};
use crate::formats::mesher::scratch::no_scratch;
use crate::formats::text::{decode, sniff};
use crate::progress::Progress;
use std::fs;
use std::path::{Path, PathBuf};

/// A larger file holds data, and no commands.
const MOST_BYTES: u64 = 64 << 20;

/// The text of a file that may be a script.
pub fn text_of(path: &Path) -> Option<String> {
    const DATA: [&str; 9] = ["step", "stp", "brep", "iges", "igs", "stl", "msh", "xao", "pos"];
    let ending = path.extension().unwrap_or_default();
    let is_data = DATA.iter().any(|data| ending.eq_ignore_ascii_case(data));
    if is_data || path.metadata().ok()?.len() > MOST_BYTES {
        return None;
    }
    Some(decode(&contents(path).ok()?)).filter(|text| !text.contains('\0'))
}

/// What Gmsh is to read in place of a file, if not that itself.
pub fn rewritten(path: &Path) -> Option<String> {
    let text = text_of(path)?;
    let marked = Words::of(&text).with_marked_ends();
    let bytes = fs::read(path).ok()?;
    let has_bare_returns = bytes.contains(&b'\r') && !bytes.contains(&b'\n');
    (marked != text || sniff(&bytes).is_some() || has_bare_returns).then_some(marked)
}

/// The folder of a script, without links, so that `..` means the same in its mirror.
pub fn folder_of(script: &Path) -> PathBuf {
    let folder = absolute(script).with_file_name("");
    folder.canonicalize().unwrap_or(folder)
}

/// A Gmsh for the `script`, which reads copies of the files that are `to_rewrite`. Its messages
/// give the paths of the originals.
pub fn open<'a>(
    script: &Path,
    to_rewrite: &[PathBuf],
    scratch: &'a Path,
    progress: &'a Progress,
) -> Result<Gmsh<'a>> {
    let folder = folder_of(script);
    let path = folder.join(script.file_name().unwrap_or_default());
    if to_rewrite.is_empty() {
        return Ok(Gmsh::new(&path, scratch, progress));
    }
    let mirror = scratch.join("mirror");
    _ = fs::remove_dir_all(&mirror);
    make_real(&mirror, &folder).map_err(no_scratch)?;
    for file in to_rewrite.iter().map(|file| folder.join(file)) {
        let Some(text) = rewritten(&file) else { continue };
        let home = make_real(&mirror, &folder_of(&file)).map_err(no_scratch)?;
        let copy = home.join(file.file_name().unwrap_or_default());
        // Writing through the link would change the original.
        _ = fs::remove_file(&copy);
        fs::File::create_new(&copy).and_then(|_| fs::write(copy, text)).map_err(no_scratch)?;
    }
    let mut gmsh = Gmsh::new(&within(&mirror, &path), scratch, progress);
    gmsh.stand_in(&mirror, "");
    Ok(gmsh)
}

fn within(mirror: &Path, path: &Path) -> PathBuf {
    mirror.join(path.strip_prefix("/").unwrap_or(path))
}

/// Makes the `folder` and those above it real ones in the mirror, with a link for each entry.
fn make_real(mirror: &Path, folder: &Path) -> std::io::Result<PathBuf> {
    let image = within(mirror, folder).components().collect::<PathBuf>();
    if let Some(parent) = folder.parent() {
        make_real(mirror, parent)?;
    }
    if image.is_symlink() {
        fs::remove_file(&image)?;
    }
    if !image.exists() {
        fs::create_dir(&image)?;
        for entry in folder.read_dir().into_iter().flatten().flatten() {
            std::os::unix::fs::symlink(entry.path(), image.join(entry.file_name()))?;
        }
    }
    Ok(image)
}
