//! Containers and bitcode as other tools than DXC lay them out.

use dxquad::bitstream::{Entry, Reader, Writer};
use dxquad::container::{Container, FourCc};
use dxquad::{Error, FixOptions, Foreign, Rule};

use crate::common::{blob, container};

fn part(shader: &[u8], kind: FourCc) -> Vec<u8> {
    Container::parse(shader)
        .unwrap()
        .part(kind)
        .unwrap()
        .to_vec()
}

fn rules(shader: &[u8]) -> Vec<Rule> {
    dxquad::check(shader, &Default::default())
        .unwrap()
        .findings
        .iter()
        .map(|finding| finding.rule)
        .collect()
}

#[test]
fn odd_layouts_are_read_and_kept() {
    let whole = blob("early-return.dxil");
    let private = b"SFI0\x08\0\0\0\xff\xff\xff";
    let mut parts: Vec<(&[u8; 4], &[u8])> = vec![(b"PRIV", private)];
    let usual = Container::parse(&whole).unwrap().parts;
    parts.extend(usual.iter().rev().map(|part| (&part.kind.0, &*part.data)));
    parts.push((b"XYZW", b"z"));
    let shader = [&container(&parts)[..], b"\r\n"].concat();
    assert_eq!(rules(&shader), [Rule::DerivativeInDivergentFlow]);

    let fixed = dxquad::fix(&shader, &FixOptions::default()).unwrap().bytes;
    assert_eq!(rules(&fixed), []);
    assert!(part(&fixed, FourCc(*b"PRIV")) == private && fixed.ends_with(b"z\r\n"));
}

#[test]
fn bitcode_needs_no_container() {
    let code = part(&blob("early-return.dxil"), FourCc::DXIL);
    for shader in [&code[..], &code[24..]] {
        assert_eq!(rules(shader), [Rule::DerivativeInDivergentFlow]);
        let fixed = dxquad::fix(shader, &FixOptions::default()).unwrap().bytes;
        assert!(rules(&fixed).is_empty() && fixed[..4] == shader[..4]);
    }
}

#[test]
fn each_kind_of_missing_digest_is_named() {
    for (byte, word) in [(0, "zero"), (1, "bypass value"), (2, "preview")] {
        let mut shader = blob("hoisted-sample.dxil");
        shader[4..20].fill(byte);
        let finding = dxquad::check(&shader, &Default::default())
            .unwrap()
            .findings
            .remove(0);
        assert!(
            finding.rule == Rule::ContainerUnsigned && finding.message.contains(word),
            "{finding}"
        );
        assert_eq!(
            dxquad::fix(&shader, &FixOptions::default()).unwrap().bytes,
            blob("hoisted-sample.dxil")
        );
    }
    let mut corrupt = blob("early-return.dxil");
    corrupt[4] ^= 1;
    assert_eq!(
        dxquad::fix(&corrupt, &FixOptions::default()).unwrap().bytes,
        corrupt
    );
    assert_eq!(
        dxquad::edit(&corrupt, &Default::default()),
        Err(Error::WrongDigest)
    );
}

/// Writes the records again without abbreviations, and passes each code through `edit` with its block's id.
fn respell(bitcode: &[u8], edit: impl Fn(u64, u64) -> u64) -> Vec<u8> {
    let (mut reader, mut writer, mut buffer, mut blocks) = (
        Reader::new(bitcode).unwrap(),
        Writer::default(),
        Vec::new(),
        Vec::new(),
    );
    loop {
        match reader.next(&mut buffer).unwrap() {
            Entry::Block(id) => {
                blocks.push(id);
                writer.enter(id, 6);
            }
            Entry::Record(code, fields) => {
                writer.record(edit(blocks[blocks.len() - 1], code), fields)
            }
            Entry::End => {
                blocks.pop();
                writer.exit();
                if blocks.is_empty() {
                    return writer.finish();
                }
            }
        }
    }
}

#[test]
fn other_abbreviations_give_the_same_module_and_an_unknown_record_an_error() {
    const FUNCTION_BLOCK: u64 = 12;
    const BINARY_OP: u64 = 2;
    let bitcode = &part(&blob("light-loop-continue.debug.dxil"), FourCc::ILDB)[24..];
    let plain = respell(bitcode, |_, code| code);
    assert!(plain != bitcode && dxquad::ir::write(&dxquad::ir::read(&plain).unwrap()) == bitcode);

    let unknown = respell(bitcode, |block, code| {
        if (block, code) == (FUNCTION_BLOCK, BINARY_OP) {
            99
        } else {
            code
        }
    });
    assert!(
        dxquad::check(&unknown, &Default::default())
            .unwrap_err()
            .to_string()
            .contains("instruction record 99")
    );
    assert_eq!(
        dxquad::check(b"", &Default::default()),
        Err(Error::NotDxil(Foreign::Empty))
    );
}

#[test]
fn skipping_bodies_loses_nothing_else() {
    let bitcode = &part(&blob("light-loop-continue.debug.dxil"), FourCc::ILDB)[24..];
    let whole = dxquad::ir::read(bitcode).unwrap();
    let skipped = dxquad::ir::read_without_bodies(bitcode).unwrap();
    let bodies = |module: &dxquad::ir::Module| {
        let functions = module.functions.values();
        functions.filter(|function| function.body.is_some()).count()
    };
    assert_eq!((bodies(&whole), bodies(&skipped)), (1, 0));
    let names = |module: &dxquad::ir::Module| {
        let functions = module.functions.ids();
        Vec::from_iter(functions.map(|id| module.function_name(id).to_vec()))
    };
    assert_eq!(names(&skipped), names(&whole));
    assert_eq!(
        format!("{:?}", skipped.metadata),
        format!("{:?}", whole.metadata)
    );
}
