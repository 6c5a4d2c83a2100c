//! Gives a new file the owner and the permissions of another.

use std::fs::File;
use std::io;
use std::path::Path;

/// Creates a file that must not exist yet. Unless it is private, it gets the permissions that the
/// umask allows. On Windows it always inherits those of its folder.
pub(super) fn create(path: &Path, is_private: bool) -> io::Result<File> {
    let mut options = File::options();
    if is_private {
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    }
    options.write(true).create_new(true).open(path)
}

/// Copies only the permissions. The copy belongs to the user who makes it.
pub(super) fn copy_permissions(original: &Path, copy: &File) -> io::Result<()> {
    let permissions = original.metadata()?.permissions();
    // Set-user-ID and set-group-ID are dropped, since they would grant the rights of the new owner.
    #[cfg(unix)]
    let permissions = {
        use std::os::unix::fs::PermissionsExt;
        PermissionsExt::from_mode(permissions.mode() & 0o777)
    };
    copy.set_permissions(permissions)
}

/// Copies the owner, the access control list and the mode to a file that will replace `old`. The
/// mode is set last, because the file must stay private until then, and because a change of owner
/// clears set-user-ID.
pub(super) fn copy_all(old: &Path, new: &File) -> io::Result<()> {
    let wanted = old.metadata()?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        let present = new.metadata()?;
        if (present.uid(), present.gid()) != (wanted.uid(), wanted.gid()) {
            fchown(new, Some(wanted.uid()), Some(wanted.gid()))?;
        }
    }
    #[cfg(target_os = "linux")]
    copy_access_control_list(old, new)?;
    new.set_permissions(wanted.permissions())
}

/// If a file has an access control list, the group bits of its mode are a mask over the entries of
/// that list. So copying only the mode could give more users access, and so could keeping a list
/// that the new file inherited from its folder.
#[cfg(target_os = "linux")]
fn copy_access_control_list(old: &Path, new: &File) -> io::Result<()> {
    use rustix::fs::{XattrFlags, fremovexattr, fsetxattr, getxattr};
    use rustix::io::Errno;

    const NAME: &str = "system.posix_acl_access";
    const XATTR_SIZE_MAX: usize = 1 << 16;
    let mut list = vec![0; XATTR_SIZE_MAX];
    match getxattr(old, NAME, &mut list[..]) {
        Ok(length) => Ok(fsetxattr(new, NAME, &list[..length], XattrFlags::empty())?),
        Err(Errno::NODATA) => match fremovexattr(new, NAME) {
            Err(Errno::NODATA | Errno::NOTSUP) => Ok(()),
            result => Ok(result?),
        },
        Err(Errno::NOTSUP) => Ok(()),
        Err(error) => Err(error.into()),
    }
}
