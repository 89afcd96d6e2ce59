//! Which encoding a stream of bytes is in.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use encoding_rs::{Decoder, DecoderResult, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// What is known of a stream's encoding.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Encoding {
    /// Nothing so far tells UTF-8 from Windows-1252.
    Ascii,
    Utf8,
    /// UTF-16, which `sniff` has already converted to UTF-8.
    Utf16,
    Windows1252,
}

pub(super) fn refuse(reason: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, reason.into())
}

impl Encoding {
    /// Looks at the first bytes. Gives the stream back whole, in a form in which ASCII stands for itself.
    pub fn sniff<'r>(mut bytes: impl BufRead + 'r) -> io::Result<(Self, Box<dyn BufRead + 'r>)> {
        // No period is shorter than four bytes, so waiting for four bytes delays no period.
        let mut start = Vec::new();
        bytes.by_ref().take(4).read_to_end(&mut start)?;
        // With no byte-order mark, UTF-16 shows by a zero in the first character, which is ASCII in every format.
        let (encoding, wide) = match start[..] {
            [b'P', b'K', 3, 4] | [0xd0, 0xcf, 0x11, 0xe0] => {
                return Err(refuse("this is a workbook or an archive, not text; save it as CSV or plain text"));
            }
            [0x1f, 0x8b, ..] => return Err(refuse("this file is compressed; unpack it first")),
            [0, 0, ..] | [_, _, 0, 0] => return Err(refuse("this is UTF-32, or not text; save it as UTF-8")),
            [0xef, 0xbb, 0xbf, ..] => (Self::Utf8, None),
            [0xff, 0xfe, ..] | [_, 0, ..] => (Self::Utf16, Some(UTF_16LE)),
            [0xfe, 0xff, ..] | [0, _, ..] => (Self::Utf16, Some(UTF_16BE)),
            _ => (Self::Ascii, None),
        };
        let bytes = Cursor::new(start).chain(bytes);
        Ok(match wide.map(|wide| wide.new_decoder_without_bom_handling()) {
            None => (encoding, Box::new(bytes)),
            decoder => (encoding, Box::new(BufReader::new(Utf16 { bytes, decoder }))),
        })
    }

    /// Adds whole characters to `text`. The first character that is not ASCII settles the stream's encoding.
    pub fn decode(&mut self, bytes: &[u8], text: &mut String) -> io::Result<()> {
        if *self == Self::Ascii
            && let Some(at) = bytes.iter().position(|byte| !byte.is_ascii())
        {
            *self = Self::of_first(&bytes[..at], &bytes[at..]);
        }
        let is_legacy = || bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars()).all(may_be_legacy);
        match (*self, str::from_utf8(bytes)) {
            (Self::Ascii | Self::Utf8 | Self::Utf16, Ok(valid)) => text.push_str(valid),
            (Self::Windows1252, _) if is_legacy() => {
                let (decoded, _) = WINDOWS_1252.decode_without_bom_handling(bytes);
                if !is_western(&decoded) {
                    return Err(refuse("this is neither UTF-8 nor Windows-1252; save the file as UTF-8"));
                }
                text.push_str(&decoded);
            }
            (Self::Utf16, Err(_)) => return Err(refuse("this UTF-16 text has half of a character")),
            _ => return Err(refuse("the file mixes UTF-8 with another encoding; save all of it as UTF-8")),
        }
        Ok(())
    }

    /// The encoding of the first byte that is not ASCII, which starts `rest`.
    fn of_first(before: &[u8], rest: &[u8]) -> Self {
        let starts_validly = rest.utf8_chunks().next().is_some_and(|chunk| !chunk.valid().is_empty());
        // In Windows-1252, `Fuß…` and `CAFÉ’S` are also valid UTF-8, but then the word has an unlikely letter.
        let ends_a_word = match (before, rest) {
            (_, [_, mark, after @ ..])
                if !MARKS.contains(mark) || after.first().is_some_and(|next| !next.is_ascii()) =>
            {
                false
            }
            ([.., last], [0xdf, ..]) => last.is_ascii_lowercase(),
            ([.., a, b], [0xc8 | 0xc9 | 0xd2 | 0xd3 | 0xd6 | 0xda | 0xdc, ..]) => {
                [a, b].iter().all(|c| c.is_ascii_uppercase())
            }
            _ => false,
        };
        if starts_validly && !ends_a_word { Self::Utf8 } else { Self::Windows1252 }
    }
}

/// The bytes that are punctuation after a word in Windows-1252, and continuation bytes in UTF-8: `… ‘ ’ “ ” – — « » ®`
/// and the no-break space.
const MARKS: [u8; 11] = [0x85, 0x91, 0x92, 0x93, 0x94, 0x96, 0x97, 0xab, 0xbb, 0xae, 0xa0];

/// Whether the UTF-8 bytes of `c` could also be Windows-1252, for a letter followed by `MARKS`.
fn may_be_legacy(c: char) -> bool {
    let is_latin = ('\u{80}'..'\u{180}').contains(&c);
    !is_latin && c.encode_utf8(&mut [0; 4]).bytes().skip(1).all(|byte| MARKS.contains(&byte))
}

/// Whether text that was decoded as Windows-1252 is plausible. The five bytes that Windows-1252 leaves undefined come
/// through as control characters, and another script as long words with no ASCII and with unlikely letters.
fn is_western(text: &str) -> bool {
    let is_foreign = |word: &str| word.chars().count() >= 6 && word.contains(|c| "ÌÐÒÝÞìðòýþÿ÷¯¹¾".contains(c));
    !text.contains(|c| matches!(c, '\u{80}'..='\u{9f}')) && !text.split(|c: char| c.is_ascii()).any(is_foreign)
}

/// UTF-16 as UTF-8. Malformed input ends the stream with the invalid byte 0xff, so the error is reported on its line.
struct Utf16<R> {
    bytes: R,
    /// `None` after the end.
    decoder: Option<Decoder>,
}

impl<R: BufRead> Read for Utf16<R> {
    /// `out` is a `BufReader`'s whole buffer, so it has room for a character and the 0xff that marks an error.
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while let Some(decoder) = &mut self.decoder {
            let bytes = self.bytes.fill_buf()?;
            let (is_last, room) = (bytes.is_empty(), out.len() - 1);
            let (result, read, written) = decoder.decode_to_utf8_without_replacement(bytes, &mut out[..room], is_last);
            self.bytes.consume(read);
            if let DecoderResult::Malformed(..) = result {
                (out[written], self.decoder) = (0xff, None);
                return Ok(written + 1);
            }
            if is_last {
                self.decoder = None;
            }
            if written > 0 {
                return Ok(written);
            }
        }
        Ok(0)
    }
}
