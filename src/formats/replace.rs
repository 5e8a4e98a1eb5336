//! Replaces a file so that a failure leaves the old one whole.

use std::fs::File;
use std::io::{self, Seek};
use std::path::{Path, PathBuf};

/// The folder where a file's replacement is made, and the file that links lead to.
pub(super) fn destination(path: &Path) -> (PathBuf, PathBuf) {
    let target = path.canonicalize().unwrap_or_else(|_| path.into());
    let folder = match target.parent() {
        _ if is_special(path) => std::env::temp_dir(),
        Some(parent) if !parent.as_os_str().is_empty() => parent.into(),
        _ => ".".into(),
    };
    (folder, target)
}

/// Whether a path is something that cannot be renamed over, such as a pipe or a device.
fn is_special(path: &Path) -> bool {
    path.metadata().is_ok_and(|metadata| !metadata.is_file())
}

/// Writes a temporary file beside `path` and renames it, so a failure leaves the old file whole.
///
/// A link is followed and permissions are kept. A pipe or a device gets a copy of the finished file.
///
/// # Errors
/// What `write` or the system reports, and a path that is a folder or is read-only.
pub fn replace_file<T, E: From<io::Error>>(
    path: impl AsRef<Path>,
    write: impl FnOnce(&mut File) -> Result<T, E>,
) -> Result<T, E> {
    let path = path.as_ref();
    let ((folder, target), old) = (destination(path), path.metadata().ok());
    match &old {
        Some(old) if old.is_dir() => {
            return Err(io::Error::from(io::ErrorKind::IsADirectory).into());
        }
        Some(old) if old.permissions().readonly() => {
            return Err(
                io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only").into()
            );
        }
        None if !folder.is_dir() => {
            return Err(io::Error::new(
                io::ErrorKind::NotFound,
                format!("there is no folder {}", folder.display()),
            )
            .into());
        }
        _ => {}
    }
    // Opened as any new file is, it gets the user's usual permissions and not a temporary file's.
    let create = |path: &Path| File::options().read(true).write(true).create_new(true).open(path);
    let mut temporary = tempfile::Builder::new().prefix(".isoparm-").make_in(folder, create)?;
    let result = write(temporary.as_file_mut())?;
    if is_special(path) {
        temporary.as_file_mut().rewind()?;
        io::copy(temporary.as_file_mut(), &mut File::options().write(true).open(path)?)?;
        return Ok(result);
    }
    if let Some(old) = old {
        temporary.as_file().set_permissions(old.permissions())?;
        // Without this a crash could leave an empty file in place of the old one.
        temporary.as_file().sync_data()?;
    }
    temporary.persist(target).map_err(|error| error.error)?;
    Ok(result)
}
