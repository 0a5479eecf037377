//! All-or-nothing writing: whatever happens, a path holds its old contents or the new ones.
//!
//! The contents go to a file beside the target, which takes the target's place in one rename. That
//! file has no name until it is complete, so a kill leaves nothing behind.

use std::ffi::{CStr, CString};
use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind, Write};
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, fchown};
use std::path::{Path, PathBuf};
use std::process;

/// What a path leads to, past its symbolic links.
#[derive(Debug, PartialEq, Eq)]
pub enum Target {
    /// A descriptor of this process, as `/dev/stdout` names descriptor 1.
    Descriptor(u32),
    /// It need not exist.
    Path(PathBuf),
}

pub fn resolve(path: &Path) -> io::Result<Target> {
    const MOST_LINKS: usize = 40;
    let mut path = path.to_path_buf();
    for _ in 0..MOST_LINKS {
        let Ok(link) = fs::read_link(&path) else {
            return Ok(Target::Path(path));
        };
        if let Some(descriptor) = descriptor_named(&path) {
            return Ok(Target::Descriptor(descriptor));
        }
        path = folder_of(&path).join(link);
    }
    Err(io::Error::from_raw_os_error(libc::ELOOP))
}

fn descriptor_named(link: &Path) -> Option<u32> {
    let descriptor = link.file_name()?.to_str()?.parse().ok()?;
    let own = fs::canonicalize("/proc/self/fd").ok()?;
    (fs::canonicalize(folder_of(link)).ok()? == own).then_some(descriptor)
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Adds to the end of a file, which is created if it is missing.
pub fn append(path: &Path, contents: &[u8]) -> io::Result<()> {
    OpenOptions::new().append(true).create(true).open(path)?.write_all(contents)
}

/// Gives a file these contents. A device or a pipe cannot be replaced, and is just written to.
pub fn replace(path: &Path, contents: &[u8]) -> io::Result<()> {
    replace_with_parts(path, &[contents])
}

/// As [`replace`], for contents that are too large to join.
pub fn replace_with_parts(path: &Path, parts: &[&[u8]]) -> io::Result<()> {
    let write = |mut file: &File| parts.iter().try_for_each(|part| file.write_all(part));
    let Target::Path(target) = resolve(path)? else {
        return parts.iter().try_for_each(|part| append(path, part));
    };
    // A rename asks only the folder for permission, so opening is what protects a read-only file.
    let old = match OpenOptions::new().write(true).open(&target) {
        Ok(old) if !old.metadata()?.is_file() => return write(&old),
        Ok(old) => Some(old),
        Err(error) if error.kind() == ErrorKind::NotFound => None,
        Err(error) => return Err(error),
    };
    let fill = |file: &File| {
        if let Some(old) = &old {
            copy_permissions(old, file)?;
        }
        write(file)?;
        file.sync_all()
    };
    let folder = folder_of(&target);
    let mode = if old.is_some() { 0o600 } else { 0o666 };
    let draft = match nameless_draft(folder, mode, fill)? {
        Some(draft) => draft,
        None => named_draft(folder, mode, fill)?,
    };
    fs::rename(&draft, &target).inspect_err(|_| discard(&draft))
}

/// Fills a file and only then names it. Gives `None` where the system cannot do that.
fn nameless_draft(
    folder: &Path,
    mode: u32,
    fill: impl Fn(&File) -> io::Result<()>,
) -> io::Result<Option<PathBuf>> {
    let opened = File::options().write(true).mode(mode).custom_flags(libc::O_TMPFILE).open(folder);
    let Ok(file) = opened else {
        return Ok(None);
    };
    fill(&file)?;
    Ok(with_fresh_name(folder, |name| link(&file, name)).ok().map(|(name, ())| name))
}

fn named_draft(
    folder: &Path,
    mode: u32,
    fill: impl Fn(&File) -> io::Result<()>,
) -> io::Result<PathBuf> {
    let create = |name: &Path| File::options().write(true).mode(mode).create_new(true).open(name);
    let (name, file) = with_fresh_name(folder, create)?;
    fill(&file).inspect_err(|_| discard(&name))?;
    Ok(name)
}

fn with_fresh_name<T>(
    folder: &Path,
    create: impl Fn(&Path) -> io::Result<T>,
) -> io::Result<(PathBuf, T)> {
    let mut attempt = 0u64;
    loop {
        let name = folder.join(format!(".gobba-{}-{attempt}.tmp", process::id()));
        match create(&name) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => attempt += 1,
            result => return result.map(|made| (name, made)),
        }
    }
}

fn discard(draft: &Path) {
    // The error that led here is the one to report.
    let _ = fs::remove_file(draft);
}

fn link(file: &File, name: &Path) -> io::Result<()> {
    let from = CString::new(format!("/proc/self/fd/{}", file.as_raw_fd()))?;
    let to = CString::new(name.as_os_str().as_bytes())?;
    let here = libc::AT_FDCWD;
    // SAFETY: both strings end in a zero and outlive the call.
    match unsafe { libc::linkat(here, from.as_ptr(), here, to.as_ptr(), libc::AT_SYMLINK_FOLLOW) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

fn copy_permissions(old: &File, new: &File) -> io::Result<()> {
    let (was, is) = (old.metadata()?, new.metadata()?);
    // Only root may give a file away, and others only to their own groups. The write still counts.
    let _ = fchown(new, Some(was.uid()), Some(was.gid()))
        .or_else(|_| fchown(new, None, Some(was.gid())));
    if was.mode() != is.mode() {
        new.set_permissions(was.permissions())?;
    }
    copy_access_list(old, new)
}

fn copy_access_list(old: &File, new: &File) -> io::Result<()> {
    const ATTRIBUTE: &CStr = c"system.posix_acl_access";
    const LARGEST_ATTRIBUTE: usize = 1 << 16;
    let (name, mut list) = (ATTRIBUTE.as_ptr(), vec![0u8; LARGEST_ATTRIBUTE]);
    // SAFETY: the name ends in a zero, and the buffer has the length that is passed with it.
    let length =
        unsafe { libc::fgetxattr(old.as_raw_fd(), name, list.as_mut_ptr().cast(), list.len()) };
    let Ok(length) = usize::try_from(length) else {
        return Ok(());
    };
    // SAFETY: the name ends in a zero, and `fgetxattr` filled `length` bytes of the buffer.
    match unsafe { libc::fsetxattr(new.as_raw_fd(), name, list.as_ptr().cast(), length, 0) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

#[cfg(test)]
mod tests {
    use std::os::unix::fs::{PermissionsExt, symlink};

    use super::*;

    fn entries(folder: &Path) -> usize {
        fs::read_dir(folder).unwrap().count()
    }

    #[test]
    fn replacing_keeps_the_mode_and_leaves_no_draft() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("report");
        replace(&path, b"a longer first text").unwrap();
        fs::set_permissions(&path, PermissionsExt::from_mode(0o751)).unwrap();
        replace(&path, b"new").unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"new");
        assert_eq!(fs::metadata(&path).unwrap().mode() & 0o7777, 0o751);
        assert_eq!(entries(folder.path()), 1);
    }

    #[test]
    fn links_are_followed_even_to_a_missing_file() {
        let folder = tempfile::tempdir().unwrap();
        let at = |name| folder.path().join(name);
        fs::create_dir(at("inner")).unwrap();
        symlink("inner/second", at("first")).unwrap();
        symlink("../real", at("inner/second")).unwrap();
        for contents in [b"made", b"anew"] {
            replace(&at("first"), contents).unwrap();
            assert_eq!(fs::read(at("real")).unwrap(), contents);
            assert!(at("first").is_symlink() && at("inner/second").is_symlink());
        }
    }

    #[test]
    fn a_circle_of_links_and_a_folder_are_errors() {
        let folder = tempfile::tempdir().unwrap();
        let circle = folder.path().join("circle");
        symlink("circle", &circle).unwrap();
        assert_eq!(replace(&circle, b"").unwrap_err().raw_os_error(), Some(libc::ELOOP));
        assert_eq!(replace(folder.path(), b"").unwrap_err().kind(), ErrorKind::IsADirectory);
    }

    #[test]
    fn a_draft_that_cannot_be_filled_disappears() {
        let folder = tempfile::tempdir().unwrap();
        let full = |_: &File| Err(ErrorKind::StorageFull.into());
        assert!(!matches!(nameless_draft(folder.path(), 0o600, full), Ok(Some(_))));
        assert!(named_draft(folder.path(), 0o600, full).is_err());
        assert_eq!(entries(folder.path()), 0);
    }

    #[test]
    fn named_drafts_do_not_collide() {
        let folder = tempfile::tempdir().unwrap();
        let draft = || named_draft(folder.path(), 0o600, |mut file| file.write_all(b"x")).unwrap();
        let (first, second) = (draft(), draft());
        assert_ne!(first, second);
        assert_eq!(fs::read(second).unwrap(), b"x");
    }

    #[test]
    fn the_standard_streams_are_descriptors() {
        assert_eq!(resolve(Path::new("/dev/stdout")).unwrap(), Target::Descriptor(1));
        assert_eq!(resolve(Path::new("/dev/fd/2")).unwrap(), Target::Descriptor(2));
    }
}
