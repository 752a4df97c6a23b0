//! How a caller gives the files that a program imports.

use std::collections::BTreeMap;

/// Reads libraries. A library's name is its path from the folder of its importer's name, with each `.` and
/// `..` taken out that can be.
pub trait Loader {
    /// The bytes of a file, or why it cannot be read. Those past [`crate::limits::SIZE`] and one are not needed.
    fn read(&mut self, name: &str) -> Result<Vec<u8>, String>;

    /// What all the names of one file have in common, if links can give it several.
    fn identity(&mut self, name: &str) -> String {
        name.to_owned()
    }
}

/// Refuses every import.
pub struct NoFiles;

impl Loader for NoFiles {
    fn read(&mut self, _: &str) -> Result<Vec<u8>, String> {
        Err("no files are read here".to_owned())
    }
}

/// Libraries that came with a source, by name.
#[derive(Clone, Debug, Default)]
pub struct Supplied(BTreeMap<String, String>);

impl FromIterator<(String, String)> for Supplied {
    /// Takes names and texts.
    fn from_iter<I: IntoIterator<Item = (String, String)>>(files: I) -> Self {
        let files = files.into_iter();
        Supplied(files.map(|(name, text)| (plain(&name), text)).collect())
    }
}

impl Loader for Supplied {
    fn read(&mut self, name: &str) -> Result<Vec<u8>, String> {
        match self.0.get(name) {
            Some(text) => Ok(text.clone().into_bytes()),
            None => Err("it is not among the libraries that came with the source".to_owned()),
        }
    }
}

/// The name of the file that the one called `importer` means by `path`.
pub(super) fn beside(importer: &str, path: &str) -> String {
    match importer.rsplit_once('/') {
        Some((folder, _)) if !path.starts_with('/') => plain(&format!("{folder}/{path}")),
        Some(_) | None => plain(path),
    }
}

/// `path` without the steps that lead nowhere.
pub(super) fn plain(path: &str) -> String {
    let mut steps = Vec::new();
    for step in path.split('/') {
        match step {
            "" | "." => {}
            ".." if steps.last().is_some_and(|last| *last != "..") => {
                steps.pop();
            }
            _ => steps.push(step),
        }
    }

    let root = if path.starts_with('/') { "/" } else { "" };
    format!("{root}{}", steps.join("/"))
}

#[cfg(test)]
mod tests {
    use super::beside;

    #[test]
    fn a_path_starts_from_the_folder_of_its_importer() {
        assert_eq!(beside("a.tn", "./b.tn"), "b.tn");
        assert_eq!(beside("lib/a.tn", "../b.tn"), "b.tn");
        assert_eq!(beside("../a.tn", "../x//b.tn"), "../../x/b.tn");
        assert_eq!(beside("/a.tn", "b.tn"), "/b.tn");
        assert_eq!(beside("lib/a.tn", "/usr/b.tn"), "/usr/b.tn");
    }
}
