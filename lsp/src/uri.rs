//! The editor names a file by a URI, and an `import` names it by a path.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'/')
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~');

/// The absolute path, if the URI is that of a file on this machine.
pub fn to_path(uri: &str) -> Option<String> {
    let mut path = uri.strip_prefix("file:")?;
    if let Some(from_host) = path.strip_prefix("//") {
        path = from_host.strip_prefix("localhost").unwrap_or(from_host);
    }
    let path = percent_decode_str(path).decode_utf8().ok()?;
    path.starts_with('/').then(|| path.into_owned())
}

pub fn from_path(path: &str) -> String {
    format!("file://{}", utf8_percent_encode(path, ESCAPED))
}

#[cfg(test)]
mod tests {
    use super::{from_path, to_path};

    #[test]
    fn only_a_file_of_this_machine_has_a_path() {
        let path = "/my files/größe#1%.tn";
        assert_eq!(to_path(&from_path(path)).unwrap(), path);

        for uri in ["file:/a.tn", "file:///a.tn", "file://localhost/a.tn"] {
            assert_eq!(to_path(uri).unwrap(), "/a.tn");
        }
        for uri in ["untitled:a", "file://other/a.tn", "file:///%ff", "file:a"] {
            assert_eq!(to_path(uri), None);
        }
    }
}
