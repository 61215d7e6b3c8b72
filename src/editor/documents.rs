//! The editor's open buffers, their URIs, and positions in them.
//!
//! The protocol gives a position as a line and a number of UTF-16 code units, both counted from 0.
//! The rest of the server uses byte offsets.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde_json::{Value, json};

use crate::job::disk::FileIdentity;
use crate::source::{Disk, World, normalize_path};

/// The text of one file: an open buffer, or a file that one imports.
#[derive(Clone)]
pub struct Document {
    pub uri: String,
    pub path: PathBuf,
    /// The text, with every line ending in `\n`. That conversion moves no line or column.
    pub text: Arc<str>,
    /// The editor's count of its edits, which is sent back with the diagnostics.
    pub version: Option<i32>,
    /// Whether the editor's own text ends its lines in CRLF, which edits then keep to.
    has_crlf: bool,
}

impl Document {
    /// A document that the editor has not sent, with a URI made from its path.
    pub fn on_disk(path: PathBuf, text: &str) -> Self {
        Self {
            uri: uri_of(&path),
            path,
            text: text.into(),
            version: None,
            has_crlf: false,
        }
    }

    /// The byte offset of a protocol `Position`. One past the end of its line is the end of that
    /// line.
    pub fn offset(&self, position: &Value) -> usize {
        let number = |name: &str| position[name].as_u64().unwrap_or(0) as usize;
        let start: usize = self
            .text
            .split_inclusive('\n')
            .take(number("line"))
            .map(str::len)
            .sum();
        let line = self.text[start..].split('\n').next().unwrap_or("");
        let mut units = 0;
        let is_past_column = |c: char| {
            units += c.len_utf16();
            units > number("character")
        };
        start + line.find(is_past_column).unwrap_or(line.len())
    }

    /// The protocol `Position` of a byte offset.
    fn position(&self, offset: usize) -> Value {
        let before = &self.text[..self.text.floor_char_boundary(offset)];
        let line = before.rsplit('\n').next().unwrap_or("");
        let line_number = before.matches('\n').count();
        json!({ "line": line_number, "character": line.encode_utf16().count() })
    }

    /// The protocol `Range` of a range of bytes.
    pub fn range(&self, bytes: Range<usize>) -> Value {
        json!({ "start": self.position(bytes.start), "end": self.position(bytes.end) })
    }

    /// The protocol `TextEdit` that puts `text` in the place of a range of bytes.
    pub fn edit(&self, bytes: Range<usize>, text: &str) -> Value {
        let line_end = if self.has_crlf { "\r\n" } else { "\n" };
        json!({ "range": self.range(bytes), "newText": text.replace('\n', line_end) })
    }
}

/// The open buffers, by URI. As a [`World`], they stand in front of the disk.
#[derive(Clone, Default)]
pub struct Documents(BTreeMap<String, Document>);

impl Documents {
    /// Adds a buffer, or replaces its text.
    pub fn open(&mut self, uri: &str, text: &str, version: Option<i32>) {
        let has_crlf = text.contains("\r\n");
        // The protocol's three line ends each count as one, and a byte order mark takes a column.
        let mut text = text.replace("\r\n", "\n").replace('\r', "\n");
        if let Some(rest) = text.strip_prefix('\u{feff}') {
            text = format!(" {rest}");
        }
        self.0.insert(
            uri.into(),
            Document {
                uri: uri.into(),
                path: path_of(uri),
                text: text.into(),
                version,
                has_crlf,
            },
        );
    }

    pub fn close(&mut self, uri: &str) {
        self.0.remove(uri);
    }

    pub fn get(&self, uri: &str) -> Option<&Document> {
        self.0.get(uri)
    }

    /// The open buffer of the file at `path`, however the editor spelt its URI.
    pub fn at_path(&self, path: &Path) -> Option<&Document> {
        let wanted = normalize_path(path);
        let is_spelt_alike = |document: &&Document| normalize_path(&document.path) == wanted;
        self.0.values().find(is_spelt_alike).or_else(|| {
            // A link may lead to it, or the disk may ignore case.
            let file = FileIdentity::of(path)?;
            self.0.values().find(|document| file.is_at(&document.path))
        })
    }

    pub fn uris(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }
}

impl World for Documents {
    fn read(&self, path: &Path) -> std::io::Result<Vec<u8>> {
        match self.at_path(path) {
            Some(document) => Ok(document.text.as_bytes().into()),
            None => Disk.read(path),
        }
    }
}

/// The path that a URI names. A buffer that has never been saved has no `file:` URI, and gets a
/// name in the current folder.
pub fn path_of(uri: &str) -> PathBuf {
    let Some((_, rest)) = uri
        .split_once(':')
        .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("file"))
    else {
        return uri.replace(['/', ':'], "-").into();
    };
    // RFC 8089 lets `file:/path` leave out the empty host.
    let rest = rest.strip_prefix("//").unwrap_or(rest);
    let path = percent_decode_str(
        rest.strip_prefix("localhost")
            .filter(|path| path.starts_with('/'))
            .unwrap_or(rest),
    )
    .decode_utf8_lossy();
    match path.as_bytes() {
        // A Windows drive, as in `/C:/parts`.
        [b'/', _, b':', ..] if cfg!(windows) => path[1..].into(),
        [b'/', ..] => path.as_ref().into(),
        // A network share, which begins with its host.
        _ => format!("//{path}").into(),
    }
}

/// The `file:` URI of a path.
fn uri_of(path: &Path) -> String {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
        .remove(b'/')
        .remove(b'.')
        .remove(b'-')
        .remove(b'_')
        .remove(b':');
    let absolute = normalize_path(&std::path::absolute(path).unwrap_or_else(|_| path.into()));
    let slashed = absolute
        .to_string_lossy()
        .replace(std::path::MAIN_SEPARATOR, "/");
    let rooted = match slashed.strip_prefix("//") {
        Some(network_share) => network_share.to_owned(),
        None => format!("/{}", slashed.trim_start_matches('/')),
    };
    format!("file://{}", utf8_percent_encode(&rooted, ESCAPED))
}
