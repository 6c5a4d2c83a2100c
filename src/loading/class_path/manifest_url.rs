//! The URLs in a manifest's `Class-Path`.

use std::path::{Component, Path, PathBuf, Prefix};

/// The schemes that `java.net.URL` knows, other than `file`.
const OTHER_SCHEMES: [&str; 7] = ["http", "https", "ftp", "jar", "jrt", "jmod", "mailto"];

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Target {
    /// A URL that ends in a slash names a folder, and any other a jar.
    Folder(PathBuf),
    Jar(PathBuf),
    /// A JVM passes over this URL.
    Ignored,
    /// A JVM cannot parse this URL, and leaves the jar that has it off the class path.
    Malformed,
}

/// What `url` means in the manifest of a jar that lies in `folder`.
pub(super) fn resolve(folder: &Path, url: &str) -> Target {
    let url = url.split('#').next().unwrap_or_default();
    let path = match split_scheme(url) {
        None => url,
        Some((scheme, rest)) if scheme == "file" => rest,
        Some((scheme, rest)) if scheme == "jar" && !rest.contains("!/") => {
            return Target::Malformed;
        }
        Some((scheme, _)) if OTHER_SCHEMES.contains(&&*scheme) => return Target::Ignored,
        Some(_) => return Target::Malformed,
    };
    let Some(path) = without_host(path).and_then(unescape) else { return Target::Ignored };
    let is_folder = matches!(path.rsplit('/').next(), Some("" | "." | ".."));
    // On Windows, `file:/C:/lib` has a slash before its drive.
    let has_drive = cfg!(windows) && path.get(2..3) == Some(":");
    let path = Path::new(if has_drive { path.trim_start_matches('/') } else { &path });
    if is_share_or_device(path) {
        return Target::Ignored;
    }
    let path = normalise(&folder.join(path));
    if is_folder { Target::Folder(path) } else { Target::Jar(path) }
}

fn split_scheme(url: &str) -> Option<(String, &str)> {
    let (scheme, rest) = url.split_once(':')?;
    let is_scheme = scheme.starts_with(char::is_alphabetic)
        && scheme.chars().all(|c| c.is_alphanumeric() || "+-.".contains(c));
    is_scheme.then(|| (scheme.to_ascii_lowercase(), rest))
}

/// `None` for a file on another machine, and for a URL that names the jar itself.
fn without_host(url: &str) -> Option<&str> {
    let Some(rest) = url.strip_prefix("//") else { return Some(url).filter(|url| !url.is_empty()) };
    let (host, path) = rest.split_at(rest.find('/')?);
    (host.is_empty() || host.eq_ignore_ascii_case("localhost")).then_some(path)
}

/// Whether a path is like `\\host\share` or `\\.\pipe` on Windows. Windows logs in to a host as soon
/// as a path on it is looked at, and an untrusted jar must not cause that.
fn is_share_or_device(path: &Path) -> bool {
    match path.components().next() {
        Some(Component::Prefix(prefix)) => !matches!(prefix.kind(), Prefix::Disk(_)),
        _ => false,
    }
}

/// Decodes `%20` and the like.
fn unescape(url: &str) -> Option<String> {
    let mut parts = url.split('%');
    let mut bytes = parts.next()?.as_bytes().to_vec();
    for part in parts {
        let (digits, rest) = part.split_at_checked(2)?;
        bytes.push(u8::from_str_radix(digits, 16).ok()?);
        bytes.extend(rest.as_bytes());
    }
    String::from_utf8(bytes).ok()
}

/// In a URL, `..` cancels the name before it, even if that is a link.
fn normalise(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for part in path.components() {
        if part == Component::ParentDir {
            normal.pop();
        } else {
            normal.push(part);
        }
    }
    normal
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn urls_are_resolved_against_the_folder_of_the_jar() {
        let jar = |path: &str| Target::Jar(path.into());
        for (url, target) in [
            ("lib/a%20b.jar#part", jar("/app/lib/a b.jar")),
            ("../x/./a.jar", jar("/x/a.jar")),
            ("FILE:a.jar", jar("/app/a.jar")),
            ("file:///a.jar", jar("/a.jar")),
            ("lib", jar("/app/lib")),
            ("lib/", Target::Folder("/app/lib".into())),
            (".", Target::Folder("/app".into())),
            ("a%2.jar", Target::Ignored),
            ("mailto:a.jar", Target::Ignored),
            ("C:/lib/a.jar", Target::Malformed),
        ] {
            assert_eq!(resolve(Path::new("/app"), url), target, "{url}");
        }
    }
}
