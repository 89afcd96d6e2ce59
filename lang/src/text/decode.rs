//! Decodes a stream of bytes to text, incrementally.

use std::io::{self, BufRead, Read};

use super::encoding::{Encoding, refuse};
use crate::limits;

/// A stream in UTF-8, UTF-16 or Windows-1252, read as UTF-8 with no byte-order mark and `\n` at each line's end.
///
/// It holds one piece at a time, which is a line or a part of one. So it never waits for what follows a line, and
/// a long line takes no more memory than a short one.
pub struct Text<'r> {
    bytes: Box<dyn BufRead + 'r>,
    encoding: Encoding,
    raw: Vec<u8>,
    piece: String,
    /// How many bytes of the piece have been read.
    taken: usize,
    line: u64,
    /// The characters of this line that were in earlier pieces.
    before: usize,
    /// Whether the last line ended in `\r`, so that a `\n` now belongs to it.
    after_return: bool,
}

impl<'r> Text<'r> {
    pub fn new(bytes: impl BufRead + 'r) -> io::Result<Self> {
        Encoding::sniff(bytes).map(|(encoding, bytes)| Self::encoded(encoding, bytes))
    }

    /// Text that is decoded already, but may still have a byte-order mark and any line endings.
    pub(crate) fn of_str(text: &'r str) -> Self {
        Self::encoded(Encoding::Utf8, Box::new(text.as_bytes()))
    }

    fn encoded(encoding: Encoding, bytes: Box<dyn BufRead + 'r>) -> Self {
        let (raw, piece) = Default::default();
        Self { bytes, encoding, raw, piece, taken: 0, line: 1, before: 0, after_return: false }
    }

    /// The whole text of a source file, or enough of it for the parser to say that it is too long.
    pub fn of_source(bytes: impl BufRead + 'r) -> io::Result<String> {
        Self::new(bytes)?.rest()
    }

    /// The rest of the text, or enough of it to be over the limit of a source file.
    pub fn rest(&mut self) -> io::Result<String> {
        let mut whole = String::new();
        while whole.len() <= limits::SOURCE_BYTES {
            match self.peek() {
                Ok("") => break,
                Ok(piece) => whole += piece,
                Err(error) => return Err(io::Error::new(error.kind(), format!("on line {}, {error}", self.line))),
            }
            self.taken = self.piece.len();
        }
        Ok(whole)
    }

    /// Whether what has been read so far was taken for Windows-1252. Other code pages may look the same.
    pub fn is_encoding_guessed(&self) -> bool {
        self.encoding == Encoding::Windows1252
    }

    /// The line that was last looked at, counted from 1.
    pub(crate) fn line(&self) -> u64 {
        self.line
    }

    /// The column of the last character that was read.
    pub(crate) fn column(&self) -> usize {
        self.before + self.piece.char_indices().take_while(|&(at, _)| at < self.taken).count()
    }

    /// The last character of which a byte was read.
    pub(crate) fn last(&self) -> Option<char> {
        self.piece[..self.piece.ceil_char_boundary(self.taken)].chars().next_back()
    }

    /// What comes next, up to the line's end at most. It is empty only at the end of the text, and blank only if the
    /// rest of the line is.
    pub(crate) fn peek(&mut self) -> io::Result<&str> {
        self.fill_buf()?;
        Ok(&self.piece[self.piece.ceil_char_boundary(self.taken)..])
    }

    /// Reads on, to see whether the rest is the zeros that a crash leaves at the end of a file that was growing.
    pub(crate) fn has_only_zeros_left(&mut self) -> bool {
        self.by_ref().take(limits::PERIOD_BYTES as u64).bytes().all(|byte| matches!(byte, Ok(0)))
    }

    /// Whether the piece that could not be decoded is the last, and is UTF-8 that lacks only its final bytes.
    pub(crate) fn ends_within_a_character(&self) -> bool {
        let written = self.raw.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
        str::from_utf8(&self.raw[..written]).is_err_and(|error| error.error_len().is_none())
    }

    fn next_piece(&mut self) -> io::Result<()> {
        self.gather()?;
        if self.raw.is_empty() {
            return Ok(());
        }
        if self.piece.ends_with('\n') {
            (self.line, self.before) = (self.line + 1, 0);
        } else {
            self.before += self.piece.chars().count();
        }
        self.piece.clear();
        self.taken = 0;
        if self.raw.len() > limits::PERIOD_BYTES {
            return Err(refuse(format!("this line is over the limit of {} MiB", limits::PERIOD_BYTES >> 20)));
        }
        // Concatenated files have a byte-order mark at the start of each part.
        let mut raw = &self.raw[..];
        while let Some(unmarked) = raw.strip_prefix("\u{feff}".as_bytes()).filter(|_| self.before == 0) {
            raw = unmarked;
        }
        self.encoding.decode(raw, &mut self.piece)
    }

    /// Reads to the end of the line, or of the bytes at hand if that splits no character, word or blank.
    fn gather(&mut self) -> io::Result<()> {
        self.raw.clear();
        while self.raw.len() <= limits::PERIOD_BYTES {
            let bytes = self.bytes.fill_buf()?;
            if std::mem::take(&mut self.after_return) && bytes.starts_with(b"\n") {
                self.bytes.consume(1);
                continue;
            }
            if let Some(end) = bytes.iter().position(|byte| matches!(byte, b'\n' | b'\r')) {
                self.after_return = bytes[end] == b'\r';
                self.raw.extend_from_slice(&bytes[..end]);
                self.raw.push(b'\n');
                self.bytes.consume(end + 1);
                break;
            }
            let count = bytes.len();
            let may_stop = bytes.last().is_none_or(|last| last.is_ascii_punctuation() || last.is_ascii_digit());
            self.raw.extend_from_slice(bytes);
            self.bytes.consume(count);
            if may_stop {
                break;
            }
        }
        Ok(())
    }
}

impl BufRead for Text<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.taken == self.piece.len() {
            self.next_piece()?;
        }
        Ok(&self.piece.as_bytes()[self.taken..])
    }

    fn consume(&mut self, count: usize) {
        self.taken += count;
    }
}

impl Read for Text<'_> {
    #[inline]
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(out)?;
        self.consume(count);
        Ok(count)
    }
}
