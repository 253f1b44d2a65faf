//! Small modules that pass a limit with records of a few bits each.

use dxquad::bitstream::{Encoding, Writer};
use dxquad::limits::{self, Limit};

const MODULE: u64 = 8;
const CONSTANTS: u64 = 11;
const FUNCTION: u64 = 12;
const METADATA: u64 = 15;
const TYPES: u64 = 17;

#[derive(Debug)]
pub struct Flood {
    pub name: &'static str,
    pub limit: Limit,
    block: u64,
    /// The code, and then the fields.
    record: &'static [u64],
}

pub const FLOODS: [Flood; 8] = [
    Flood {
        name: "instructions",
        limit: limits::RECORDS,
        block: FUNCTION,
        record: &[2, 1, 1, 0],
    },
    Flood {
        name: "metadata",
        limit: limits::RECORDS,
        block: METADATA,
        record: &[3, 1, 1, 1, 1, 1],
    },
    Flood {
        name: "operands",
        limit: limits::FIELDS,
        block: CONSTANTS,
        record: &[7; 60],
    },
    Flood {
        name: "blocks",
        limit: limits::BASIC_BLOCKS,
        block: FUNCTION,
        record: &[15],
    },
    Flood {
        name: "constants",
        limit: limits::CONSTANTS,
        block: CONSTANTS,
        record: &[2],
    },
    Flood {
        name: "functions",
        limit: limits::GLOBALS,
        block: MODULE,
        record: &[8, 1, 0, 1, 0, 0],
    },
    Flood {
        name: "types",
        limit: limits::TYPES,
        block: TYPES,
        record: &[18, 0, 0, 0],
    },
    Flood {
        name: "forward-uses",
        limit: limits::FORWARD_REFERENCES,
        block: FUNCTION,
        record: &[2, 1, 0, 0],
    },
];

impl Flood {
    pub fn build(&self) -> Vec<u8> {
        let mut writer = Writer::default();
        writer.enter(MODULE, 3);
        if self.block != TYPES {
            // The types `i32` and `i32 ()`, and a function of the second.
            writer.enter(TYPES, 3);
            writer.record(7, &[32]);
            writer.record(21, &[0, 0]);
            writer.exit();
            writer.record(8, &[1, 0, 0, 0, 0]);
        }
        let is_nested = self.block != MODULE;
        if is_nested {
            writer.enter(self.block, 3);
        }
        let id = writer.define(
            &self
                .record
                .iter()
                .copied()
                .map(Encoding::Literal)
                .collect::<Vec<_>>(),
        );
        let (code, fields) = (self.record[0], &self.record[1..]);
        let each = if self.limit == limits::FIELDS {
            fields.len()
        } else {
            1
        };
        (0..=self.limit.max() / each).for_each(|_| writer.abbreviated(id, code, fields));
        (0..=usize::from(is_nested)).for_each(|_| writer.exit());
        writer.finish()
    }
}
