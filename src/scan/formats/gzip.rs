//! gzip, of one member or several.

use std::io::{self, BufRead, Read};

use flate2::bufread::GzDecoder;

use super::stream;
use crate::scan::scanner::Format;

pub const FORMAT: Format = Format {
    recognises,
    is_packed: true,
    scan: |scanner, input| stream::scan(scanner, input, decoder),
};

fn recognises(head: &[u8]) -> bool {
    head.starts_with(&[0x1f, 0x8b, 8])
}

fn decoder(packed: &mut dyn BufRead) -> Box<dyn Read + '_> {
    Box::new(Members(Some(GzDecoder::new(packed))))
}

/// Reads one member after another. It holds `None` after the last.
struct Members<R>(Option<GzDecoder<R>>);

impl<R: BufRead> Read for Members<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            self.0 = if stream::goes_on(member.get_mut(), recognises)? {
                self.0.take().map(|done| GzDecoder::new(done.into_inner()))
            } else {
                None
            };
        }
        Ok(0)
    }
}
