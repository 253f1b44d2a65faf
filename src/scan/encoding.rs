//! Tells text from binary data.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Bytes,
    Utf16 { is_big_endian: bool },
}

impl Encoding {
    /// `None` if `head` is not the start of text.
    pub fn of(head: &[u8]) -> Option<Self> {
        let head = &head[..head.len().min(1024)];
        let has_zeros_at = |parity| {
            let mut bytes = head.iter().enumerate();
            head.len() >= 8 && bytes.all(|(at, &byte)| (byte == 0) == (at % 2 == parity))
        };
        if head.starts_with(b"\xff\xfe") || has_zeros_at(1) {
            return Some(Self::Utf16 {
                is_big_endian: false,
            });
        }
        if head.starts_with(b"\xfe\xff") || has_zeros_at(0) {
            return Some(Self::Utf16 {
                is_big_endian: true,
            });
        }
        // A stray control character leaves it text. One in ten random bytes is such a character.
        let is_control = |byte: &&u8| byte.is_ascii_control() && !byte.is_ascii_whitespace();
        let controls = head.iter().filter(is_control).count();
        (controls <= head.len() / 50).then_some(Self::Bytes)
    }
}

pub fn is_text(head: &[u8]) -> bool {
    Encoding::of(head).is_some()
}
