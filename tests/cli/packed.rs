//! Compressed streams, captures and archives, and what is said of those that cannot be opened.

use flate2::Compression;

use crate::common::{self, blob};
use crate::forensics::dll;
use crate::packing::*;
use crate::sandbox::{Outcome, Sandbox, header};
use crate::{CLEAN, FAULTY};

/// From `zstd --train` on the test data, and `zstd -D` on two of its shaders.
const DICTIONARY: &[u8] = include_bytes!("packed/dictionary");
const FRAMES: &[u8] = include_bytes!("packed/frames.zst");

fn check(name: &str, bytes: &[u8]) -> Outcome {
    let sandbox = Sandbox::with(&[]);
    sandbox.write(name, bytes);
    sandbox.run(&format!("check {name} --format json"))
}

/// Asserts that the file holds these shaders and no problem, and that each address gives its own.
#[track_caller]
fn assert_holds(file: &[u8], shaders: &[&[u8]]) -> Vec<String> {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("a", file);
    let listing = sandbox.run("extract a -o all").ends(0).lacks("warning").out;
    let addresses: Vec<_> = listing
        .lines()
        .filter_map(|line| Some(line.split_once(" -> ")?.0.to_owned()))
        .collect();
    assert_eq!(addresses.len(), shaders.len(), "{listing}");
    for (index, (address, shader)) in addresses.iter().zip(shaders).enumerate() {
        sandbox
            .run(&format!("extract {address} -o {index}"))
            .ends(0)
            .says("from 1 container");
        let name = &sandbox.list(&index.to_string())[0];
        assert!(
            sandbox.read(&format!("{index}/{name}")) == *shader,
            "{address}"
        );
    }
    let piped = sandbox.pipe("inspect - --format json", file).ends(0);
    assert_eq!(piped.column("shaders", "size").len(), shaders.len());
    addresses
}

#[test]
fn a_stream_of_each_codec_is_found_at_any_offset() {
    let (faulty, clean) = (blob(FAULTY), blob(CLEAN));
    // The stream spans the first read, and the loose shader has the offset of the packed one.
    let before = [&noise(70_000)[..], &faulty, &noise(170_000)].concat();
    let contents = [&clean[..], &noise(70_000 - clean.len()), &clean].concat();
    for (name, compress) in CODECS {
        let file = [&before[..], &compress(&contents), &faulty].concat();
        let addresses = assert_holds(&file, &[&faulty, &clean, &clean, &faulty]);
        assert_eq!(addresses[1], format!("a!{name}-{:#x}@0x0", before.len()));
        assert_eq!(assert_holds(&compress(&faulty), &[&faulty]), ["a"]);
    }
}

#[test]
fn a_container_can_straddle_blocks_with_lengths_between_them() {
    let shader = blob(FAULTY);
    for (_, compress) in CODECS {
        // The first cut goes through the magic.
        let data = [&[7; 998][..], &shader].concat();
        let blocks = data
            .chunks(1000)
            .map(compress)
            .flat_map(|block| [(block.len() as u32).to_le_bytes().to_vec(), block].concat());
        assert_holds(&blocks.collect::<Vec<_>>(), &[&shader]);
    }
}

#[test]
fn a_stored_stream_gives_its_shader_once() {
    let shader = blob(FAULTY);
    let stream = zlib_at(Compression::none(), &shader);
    assert_holds(&[&b"pack"[..], &stream].concat(), &[&shader]);
}

#[test]
fn frames_use_the_dictionary_before_them() {
    let shaders = [blob("uniform-loop.dxil"), blob("light-loop-continue.dxil")];
    let file = dll(&[DICTIONARY, FRAMES].concat());
    assert_holds(&file, &[&shaders[0], &shaders[1]]);
    check("a.dll", &file).says("resource RCDATA/101");

    let without = check("a", &[&blob(CLEAN)[..], FRAMES].concat())
        .ends(0)
        .says("needs dictionary 1234567")
        .says("and 1 more");
    assert_eq!(without.json()["summary"]["unsearched"], 1);
    check("a.zst", FRAMES).ends(2).says("zstd -d -D");
}

#[test]
fn a_shader_in_a_dictionary_counts_unless_a_stream_has_it_too() {
    let (shader, (tables, content)) = (blob(FAULTY), DICTIONARY.split_at(1000));
    let dictionary = [tables, &shader, content].concat();
    let count = |rest: &[u8]| {
        let outcome = check("a", &[&dictionary[..], FRAMES, rest].concat());
        let hash = dxquad::container::identity(&shader);
        outcome
            .column("shaders", "hash")
            .iter()
            .filter(|&own| *own == hash)
            .count()
    };
    assert_eq!((count(&[]), count(&zlib(&shader))), (1, 1));
}

#[test]
fn a_broken_stream_is_listed_and_hides_nothing() {
    for (name, compress) in CODECS {
        let stream = compress(&blob(FAULTY));
        let file = [b"pack", &stream[..stream.len() * 2 / 3], &blob(CLEAN)].concat();
        let outcome = check("a", &file).ends(0).says("was not searched");
        assert_eq!(outcome.column("shaders", "member"), ["null"], "{name}");
        assert_eq!(outcome.column("skipped", "member"), [format!("{name}-0x4")]);
        assert_eq!(outcome.column("skipped", "unsearched"), ["true"]);
        check("a", &stream[..stream.len() * 2 / 3])
            .ends(2)
            .says("cut short");
    }
}

#[test]
fn a_piece_in_packed_data_is_no_damage_but_a_damaged_loose_shader_is() {
    let shader = blob(FAULTY);
    let piece = &shader[..shader.len() - 100];
    let with = |rest: &[u8]| check("a", &[&blob(CLEAN)[..], b"pack", rest].concat());
    with(&zstd(piece))
        .ends(0)
        .says("ends in the middle of a container");
    with(piece).ends(2).says("cut short");
    check("a.uexp", &[b"asset", piece].concat()).lacks("cut short");
}

#[test]
fn chance_and_flat_textures_are_passed_in_silence() {
    let shader = blob(FAULTY);
    // Each pixel is a zlib header. The first kind fails at once, and the second decodes without end.
    for pixel in [[0x78, 0x9c, 0x03, 0xff], [0x78, 0x5e, 0x4a, 0x4c]] {
        assert_holds(
            &[&[0][..], &pixel.repeat(100_000), &shader].concat(),
            &[&shader],
        );
    }
    let gzip_magic = [&b"\0\x1f\x8b\x08\x1c"[..], &noise(100_000), &shader].concat();
    assert_holds(&gzip_magic, &[&shader]);
    assert_holds(&[&noise(4 << 20)[..], &shader].concat(), &[&shader]);
    assert_holds(&[&b"x^2 + y^2\n"[..], &shader].concat(), &[&shader]);
}

#[test]
fn broken_streams_within_each_other_do_not_multiply() {
    // Each is a stored block that holds all the later ones, and is cut short.
    let streams = b"\x78\x01\x00\xff\xff\x00\x00-".repeat(60);
    let header = &blob(CLEAN)[..32];
    let file = [b"pack", &streams[..], header, &zlib(&blob(CLEAN))].concat();
    let json = check("a", &file).json();
    assert!(!json.to_string().contains("unpacked bytes"));
    let last = json["shaders"].as_array().unwrap().last().unwrap();
    assert_eq!(last["member"], "zlib-0x204");
}

#[test]
fn a_bomb_in_a_pack_stops_the_unpacking_and_not_the_search() {
    // Each block repeats one byte 128 Ki times.
    let bomb = [
        &b"\x28\xb5\x2f\xfd\x00\x50"[..],
        &b"\x02\x00\x10\x00".repeat(4000),
    ]
    .concat();
    let outcome = check("a", &[b"pack", &bomb[..], &blob(CLEAN)].concat());
    let outcome = outcome.ends(2).says("unpacked bytes");
    assert_eq!(outcome.json()["summary"]["shaders"], 1);
}

#[test]
fn a_renderdoc_capture_is_opened_in_each_codec() {
    let shader = blob(FAULTY);
    // The first straddles two blocks, and the second refers back to it.
    let frame = [&noise(64_000)[..], &shader, &shader, &noise(200_000)].concat();
    for codec in [RdcCodec::None, RdcCodec::Lz4, RdcCodec::Zstd] {
        let capture = rdc(codec, &frame);
        let addresses = assert_holds(&capture, &[&shader, &shader]);
        assert_eq!(addresses[0], "a!framecapture@0xfa00");
        let cut = check("a", &capture[..capture.len() - 10])
            .ends(2)
            .says("cut short");
        assert_eq!(cut.json()["summary"]["shaders"], 2);
    }
}

#[test]
fn a_gfxreconstruct_capture_is_opened_in_each_codec() {
    let (faulty, clean) = (blob(FAULTY), blob(CLEAN));
    for codec in 0..4 {
        assert_holds(
            &gfxr(codec, &[&faulty, &clean, b"draw"]),
            &[&faulty, &clean],
        );
    }
    let mut capture = gfxr(2, &[&faulty, &clean]);
    capture[200] ^= 0xff;
    let outcome = check("a", &capture).ends(2).says("the block at 0x18");
    assert_eq!(outcome.json()["summary"]["shaders"], 1);
    capture[20] = 9;
    check("a", &capture).ends(2).says("unknown codec 9");
}

#[test]
fn a_zip_is_opened_behind_an_executable_and_without_its_directory() {
    let shader = blob(FAULTY);
    let archive = zip(&[("readme", b"text"), ("fx/a.cso", &shader)]);
    let file = [dll(b"code"), archive.clone()].concat();
    assert_eq!(assert_holds(&file, &[&shader]), ["a!fx/a.cso"]);
    let cut = check("a", &archive[..archive.len() - 30]).ends(2);
    assert_eq!(cut.column("shaders", "member"), ["fx/a.cso"]);
}

#[test]
fn tar_members_are_named_and_opened() {
    let (faulty, clean, long) = (blob(FAULTY), blob(CLEAN), "long/".repeat(30) + "b.cso");
    let text = header("g_main", &clean);
    let archive = tar(&[
        ("fx/a.cso", &faulty),
        (&long, &gzip(&clean)),
        ("c.h", text.as_bytes()),
    ]);
    for file in [xz(&archive), archive.clone()] {
        let addresses = assert_holds(&file, &[&faulty, &clean, &clean]);
        assert_eq!(addresses[..2], ["a!fx/a.cso".into(), format!("a!{long}")]);
        assert!(addresses[2].starts_with("a!c.h!g_main@"));
    }
    check("a", &archive[..1000])
        .ends(2)
        .says("the archive ends in the middle of it");

    let sandbox = Sandbox::with(&[]);
    sandbox.write("a.tar", &archive);
    sandbox
        .run("fix a.tar --in-place")
        .ends(2)
        .says("never changed");
    assert!(sandbox.read("a.tar") == archive);
}

#[test]
fn addresses_and_baselines_that_ignore_members_keep_working() {
    let (sandbox, shader) = (Sandbox::with(&[]), blob(FAULTY));
    sandbox.write("a", [&[0; 512][..], &shader].concat());
    sandbox.run("check a --write-baseline known.json").ends(0);
    sandbox.write("a", tar(&[("fx/a.cso", &shader)]));
    sandbox.run("check a@0x200").ends(1).says("a!fx/a.cso");
    sandbox.run("check a --baseline known.json").ends(0);
    // A stream moves with each build.
    sandbox.write("a", [&b"pack"[..], &zstd(&shader)].concat());
    sandbox.run("check a --baseline known.json").ends(0);
}

#[test]
fn godot_members_are_named() {
    let shader = blob(FAULTY);
    let cache = [&b"GDSC\x04\0\0\0"[..], &zstd(&shader)].concat();
    for version in [2, 3] {
        let pack = pck(
            version,
            &[("icon.png", b"image"), ("fx/a.d3d12.cache", &cache)],
        );
        let size = (pack.len() as u64).to_le_bytes();
        let game = [&dll(b"code")[..], &pack, &size, b"GDPC"].concat();
        for file in [pack, game] {
            assert_eq!(
                assert_holds(&file, &[&shader]),
                ["a!fx/a.d3d12.cache!zstd-0x8@0x0"]
            );
        }
    }
    let mut pack = pck(3, &[("a.enc", b"secret"), ("b", &shader)]);
    let outcome = check("a", &pack).ends(2).says("encrypted");
    assert_eq!(outcome.column("errors", "member"), ["a.enc"]);
    pack[20] |= 1;
    assert_eq!(
        check("a", &pack)
            .says("encrypted")
            .column("errors", "member"),
        ["null"]
    );
}

#[test]
fn what_cannot_be_opened_is_named_and_counted() {
    let mut locked = zip(&[("a.cso", b"secret")]);
    let entry = locked
        .windows(4)
        .position(|bytes| bytes == b"PK\x01\x02")
        .unwrap();
    (locked[6], locked[entry + 8]) = (1, 1);
    let pak = [&noise(300_000)[..], b"\xe1\x12\x6f\x5a", &[0; 200]].concat();
    let seven = [
        &b"7z\xbc\xaf\x27\x1c\0\x04"[..],
        &crc32fast::hash(&[1; 20]).to_le_bytes(),
        &[1; 20],
    ]
    .concat();
    let files: [(&str, &[u8], &str); 9] = [
        ("M_Rock.uexp", b"asset", "Unreal"),
        ("a.pak", &pak, "Unreal"),
        ("a.zip", &zip(&[("Game.pak", &pak)]), "Unreal"),
        ("a.bin", b"-==--==--==--==-", "Unreal"),
        ("a.bundle", b"UnityFS\0", "Unity"),
        ("a.7z", &seven, "`7z x`"),
        ("a.exe", &[dll(b"code"), seven.clone()].concat(), "`7z x`"),
        ("locked.zip", &locked, "password"),
        (
            "locked.exe",
            &[dll(b"code"), locked.clone()].concat(),
            "password",
        ),
    ];
    let sandbox = Sandbox::with(&[("a.dxil", CLEAN)]);
    sandbox.write("other.pak", "not Unreal's");
    for (name, bytes, word) in files {
        sandbox.write(name, bytes);
        sandbox
            .run(&format!("check a.dxil {name}"))
            .ends(2)
            .says(word);
    }
    sandbox
        .run("check .")
        .ends(0)
        .says("1 file skipped; 9 inputs not searched")
        .says("and 3 more were not searched: it is Unreal");
    assert_eq!(
        sandbox.run("check . --format json").json()["summary"]["unsearched"],
        9
    );
    sandbox
        .run("check . --format sarif")
        .says("not searched: it is Unity");
    sandbox.run("report . -o -").says("a.bundle: it is Unity");
}

#[test]
fn an_address_is_not_spoiled_by_another_member() {
    let sandbox = Sandbox::with(&[]);
    sandbox.write(
        "a.zip",
        zip(&[("a.cso", &blob(CLEAN)), ("b.7z", b"7z\xbc\xaf\x27\x1c")]),
    );
    sandbox.run("check a.zip!a.cso").ends(0);
    sandbox.run("check a.zip!b.7z").ends(2).says("7z archive");
}

#[test]
fn a_file_is_described_by_all_that_it_holds() {
    let old = common::container(&[(b"SHEX", &[0x50, 0, 0, 0, 2, 0, 0, 0])]);
    let sandbox = Sandbox::with(&[]);
    sandbox.write("old", [&b"pack"[..], &old, &old].concat());
    sandbox.write("both", [&old[..], &old, &zstd(&blob(CLEAN))].concat());
    sandbox
        .run("check old")
        .ends(2)
        .says("holds 2 containers of shader model 5.0");
    sandbox
        .run("check both")
        .ends(0)
        .says("2 containers without DXIL left out")
        .lacks("skipped");
    sandbox
        .run("check both --format json")
        .says("beside 1 DXIL shader");
}
