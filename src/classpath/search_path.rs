//! The value of `--class-path`, as `java` would read it.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use super::entry::{self, InputError};
use super::file_names::files_in;
use crate::{limits, text_file};

/// The files and folders of a class path, with `lib/*` and `@argfile` expanded.
pub(crate) fn expand_class_path(value: &OsStr) -> Result<Vec<PathBuf>, InputError> {
    let mut paths = Vec::new();
    for part in std::env::split_paths(value) {
        let Some(file) = part.to_str().and_then(|part| part.strip_prefix('@')) else {
            paths.extend(expand_wildcard(part));
            continue;
        };
        let words = read_argfile(Path::new(file)).map_err(|message| InputError {
            input: file.into(),
            entry: None,
            message,
        })?;
        paths.extend(words.iter().flat_map(std::env::split_paths).flat_map(expand_wildcard));
    }
    Ok(paths)
}

fn expand_wildcard(path: PathBuf) -> Vec<PathBuf> {
    match path.parent() {
        _ if path.as_os_str().is_empty() => Vec::new(),
        Some(folder) if path.ends_with("*") && folder.as_os_str().is_empty() => {
            files_in(Path::new("."), "jar")
        }
        Some(folder) if path.ends_with("*") && folder.is_dir() => files_in(folder, "jar"),
        _ => vec![path],
    }
}

/// The words of an argument file, without the option that `java` would need before them.
fn read_argfile(path: &Path) -> Result<Vec<String>, String> {
    let mut bytes = Vec::new();
    entry::read_file(path, limits::MODEL_BYTES, "an argument file", &mut bytes)?;
    let text = text_file::decode(&bytes).map_err(|error| error.to_string())?;
    let mut words = Vec::new();
    for line in text.lines().map(str::trim).filter(|line| !line.starts_with('#')) {
        // Build tools write a bare class path, spaces and all.
        if std::env::split_paths(line)
            .any(|part| part.to_string_lossy().contains(' ') && part.exists())
        {
            words.push(line.into());
        } else {
            words.extend(split_words(line));
        }
    }
    words.retain(|word: &String| !matches!(&**word, "-cp" | "-classpath" | "--class-path"));
    Ok(words
        .into_iter()
        .map(|word| word.strip_prefix("--class-path=").map_or(word.clone(), String::from))
        .collect())
}

/// Splits at white space outside quotes, up to a `#`.
fn split_words(line: &str) -> Vec<String> {
    let (mut words, mut quote) = (vec![String::new()], None);
    for c in line.chars() {
        let word = words.last_mut().expect("there is always a current word");
        match (quote, c) {
            (None, '#') if word.is_empty() => break,
            (None, '"' | '\'') => quote = Some(c),
            (None, _) if c.is_whitespace() => words.push(String::new()),
            _ if quote == Some(c) => quote = None,
            _ => word.push(c),
        }
    }
    words
}
