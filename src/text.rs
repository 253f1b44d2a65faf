//! Makes bytes from a blob safe to show.

use std::borrow::Cow;
use std::fmt;

/// Whether a character could move a terminal's cursor or reorder the text around it.
pub fn is_unprintable(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{061c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text` on one line, with control characters spelled as escapes.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.chars().any(is_unprintable) {
        return text.into();
    }
    let mut safe = String::with_capacity(text.len());
    for c in text.chars() {
        if is_unprintable(c) {
            safe.extend(c.escape_default())
        } else {
            safe.push(c)
        }
    }
    safe.into()
}

/// A name for a message: printable, and cut short if it is absurdly long.
pub fn display_name(bytes: &[u8]) -> String {
    const MOST: usize = 512;
    let text = String::from_utf8_lossy(&bytes[..bytes.len().min(MOST)]);
    let mut name = printable(&text).into_owned();
    if bytes.len() > MOST {
        name.push_str("...");
    }
    name
}

/// The first line of `item`. Formatting stops after `most` bytes.
pub fn first_line(item: impl fmt::Display, most: usize) -> String {
    struct Line(String, usize);
    impl fmt::Write for Line {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            let room = text.floor_char_boundary(self.1.saturating_sub(self.0.len()));
            let end = text.bytes().take(room).position(|byte| byte == b'\n');
            let kept = &text[..end.unwrap_or(room)];
            self.0.push_str(kept);
            if kept.len() < text.len() {
                Err(fmt::Error)
            } else {
                Ok(())
            }
        }
    }
    let mut line = Line(String::with_capacity(96), most);
    if fmt::Write::write_fmt(&mut line, format_args!("{item}")).is_err() {
        line.0.push_str("...");
    }
    line.0
}

/// "1 shader", "2 shaders".
pub fn count(amount: usize, noun: &str) -> String {
    format!("{amount} {noun}{}", if amount == 1 { "" } else { "s" })
}

pub fn hex(bytes: &[u8]) -> String {
    let digits = bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]);
    let mut text = String::with_capacity(2 * bytes.len());
    text.extend(digits.filter_map(|digit| char::from_digit(digit.into(), 16)));
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn terminal_escapes_become_text() {
        assert_eq!(display_name(b"a\x1b[2J\nb"), "a\\u{1b}[2J\\nb");
        assert_eq!(printable("x\u{202e}y"), "x\\u{202e}y");
        assert_eq!(printable("plain é"), "plain é");
    }
}
