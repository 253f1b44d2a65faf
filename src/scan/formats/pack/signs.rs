//! Looks for every magic at once.

use std::sync::LazyLock;

use aho_corasick::{AhoCorasick, MatchKind};

use crate::container;
use crate::scan::codecs::{Codec, zstd};
use crate::scan::formats::opaque::SEVEN_ZIP_MAGIC;
use crate::scan::window::Window;

/// What a magic may be the start of.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sign {
    Container,
    Stream(Codec),
    ZstdDictionary,
    SevenZip,
}

struct Finder {
    /// Of each pattern.
    signs: Vec<Sign>,
    patterns: AhoCorasick,
}

static FINDER: LazyLock<Finder> = LazyLock::new(|| {
    let mut table = vec![
        (Sign::Container, &container::MAGIC[..]),
        (Sign::ZstdDictionary, zstd::DICTIONARY_MAGIC),
        (Sign::SevenZip, SEVEN_ZIP_MAGIC),
    ];
    for codec in Codec::ALL {
        let magics = codec.magics().iter();
        table.extend(magics.map(|&magic| (Sign::Stream(codec), magic)));
    }
    let (signs, magics): (Vec<_>, Vec<_>) = table.into_iter().unzip();
    // Only the leftmost kinds of match get the vectorised search.
    let patterns = AhoCorasick::builder()
        .match_kind(MatchKind::LeftmostFirst)
        .build(magics)
        .expect("a dozen short patterns are within the limits of the automaton");
    Finder { signs, patterns }
});

/// Moves the window to the next magic, or to the end.
pub fn next(window: &mut Window) -> Option<Sign> {
    let Finder { signs, patterns } = &*FINDER;
    let longest = patterns.max_pattern_len();
    loop {
        let bytes = window.fill(longest);
        let (len, found) = (bytes.len(), patterns.find(bytes));
        match found {
            Some(found) => {
                window.skip(found.start() as u64);
                return Some(signs[found.pattern()]);
            }
            None if len < longest => return None,
            None => window.skip((len + 1 - longest) as u64),
        };
    }
}
