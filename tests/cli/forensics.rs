//! Finding shaders inside other files, and taking them out.

use object::write::{Object, StandardSection};
use object::{Architecture, BinaryFormat, Endianness};

use crate::common::{self, blob};
use crate::packing::{gzip, zip, zstd};
use crate::sandbox::{Sandbox, header, utf16};
use crate::{CLEAN, FAULTY};

fn object_file(format: BinaryFormat, data: &[u8]) -> Vec<u8> {
    let mut file = Object::new(format, Architecture::X86_64, Endianness::Little);
    let section = file.section_id(StandardSection::ReadOnlyData);
    file.append_section_data(section, data, 1);
    file.write().unwrap()
}

/// A DLL whose only resource, of type RCDATA and number 101, is `data`.
pub fn dll(data: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut writer = object::write::pe::Writer::new(true, 4096, 512, &mut bytes);
    writer.reserve_dos_header_and_stub();
    writer.reserve_nt_headers(16);
    writer.reserve_section_headers(1);
    let section = writer.reserve_rsrc_section(88 + data.len() as u32);
    let table = |id: u32, target: u32| [0, 0, 0, 1 << 16, id, target];
    let words = [
        &table(10, 24 | 1 << 31)[..],
        &table(101, 48 | 1 << 31),
        &table(0, 72),
        &[section.virtual_address + 88, data.len() as u32, 0, 0],
    ]
    .concat();
    writer.write_dos_header_and_stub().unwrap();
    writer.write_nt_headers(object::write::pe::NtHeaders {
        machine: object::pe::IMAGE_FILE_MACHINE_AMD64,
        characteristics: object::pe::IMAGE_FILE_DLL,
        subsystem: object::pe::IMAGE_SUBSYSTEM_WINDOWS_GUI,
        dll_characteristics: Default::default(),
        time_date_stamp: 0,
        major_linker_version: 0,
        minor_linker_version: 0,
        address_of_entry_point: 0,
        image_base: 0,
        major_operating_system_version: 0,
        minor_operating_system_version: 0,
        major_image_version: 0,
        minor_image_version: 0,
        major_subsystem_version: 0,
        minor_subsystem_version: 0,
        size_of_stack_reserve: 0,
        size_of_stack_commit: 0,
        size_of_heap_reserve: 0,
        size_of_heap_commit: 0,
    });
    writer.write_section_headers();
    writer.write_section(
        section.file_offset,
        &[
            &words
                .iter()
                .flat_map(|word| word.to_le_bytes())
                .collect::<Vec<_>>(),
            data,
        ]
        .concat(),
    );
    bytes
}

#[test]
fn a_pack_is_searched_at_any_alignment_and_across_reads() {
    let (sandbox, shader) = (Sandbox::with(&[]), blob(FAULTY));
    let offsets = [1, (256 << 10) - 2, (512 << 10) - 31, 3_000_001];
    let mut pack = b"DXBC".repeat(1 << 20);
    pack[0] = 0;
    offsets
        .iter()
        .for_each(|&at| pack[at..][..shader.len()].copy_from_slice(&shader));
    sandbox.write("a.pak", &pack);
    let expected = offsets.map(|offset| offset.to_string());
    assert_eq!(
        sandbox
            .run("check a.pak --format json")
            .ends(1)
            .column("shaders", "offset"),
        expected
    );
    assert_eq!(
        sandbox
            .pipe("inspect - --format json", &pack)
            .ends(0)
            .column("shaders", "offset"),
        expected
    );
}

#[test]
fn a_shader_is_picked_by_its_address_or_its_hash() {
    let sandbox = Sandbox::with(&[]);
    sandbox.write(
        "a.pak",
        [&[0; 32][..], &blob(FAULTY), &blob(CLEAN)].concat(),
    );
    sandbox.write(
        "a.zip",
        zip(&[("fx/good.cso", &blob(CLEAN)), ("fx/bad.cso", &blob(FAULTY))]),
    );
    let hash = &dxquad::container::identity(&blob(FAULTY))[..8];
    for which in [
        "a.pak@0x20",
        "a.pak --select 32",
        &format!("a.pak --select {hash}"),
        &format!("a.pak@{hash}"),
        "a.zip!fx/bad.cso",
        "a.zip --select fx/bad.cso",
    ] {
        sandbox
            .run(&format!("check {which}"))
            .ends(1)
            .says("checked 1 shader");
    }
    sandbox
        .run("check a.pak@5")
        .ends(2)
        .says("none of its 2 containers");
    sandbox
        .run("cfg a.pak")
        .ends(2)
        .says("name one, such as `a.pak@0x20`");
}

#[test]
fn images_name_the_section_the_resource_or_the_member() {
    let (sandbox, shader) = (Sandbox::with(&[]), blob(FAULTY));
    let elf = object_file(BinaryFormat::Elf, &shader);
    sandbox.write(
        "a.a",
        [
            format!("!<arch>\n{:16}{:<32}{:<10}`\n", "fx.o/", 0, elf.len()).as_bytes(),
            &elf,
        ]
        .concat(),
    );
    sandbox.write("b.o", elf);
    sandbox.write("c.obj", object_file(BinaryFormat::Coff, &shader));
    sandbox.write("d.dll", dll(&shader));
    // Too large to be read at once.
    sandbox.write(
        "e.dll",
        dll(&[&shader[..], &vec![0; 1 << 20], &shader].concat()),
    );
    let resource = "section .rsrc, resource RCDATA/101";
    assert_eq!(
        sandbox
            .run("check . --format json")
            .ends(1)
            .column("shaders", "section"),
        [
            "member fx.o",
            "section .rodata",
            "section .rdata",
            resource,
            resource,
            resource
        ]
    );
    sandbox.run("check a.a!fx.o").ends(1);
    sandbox
        .run("check . --select RCDATA/101")
        .says("checked 3 shaders");
}

#[test]
fn packed_files_are_opened_within_limits() {
    let (sandbox, shader) = (Sandbox::with(&[]), blob(FAULTY));
    let (front, back) = shader.split_at(100);
    sandbox.write("a.gz", [gzip(front), gzip(back)].concat());
    sandbox.write(
        "b.zst",
        [
            zstd(front),
            b"\x50\x2a\x4d\x18\x01\0\0\0x".to_vec(),
            zstd(back),
        ]
        .concat(),
    );
    sandbox.write(
        "c.zip",
        zip(&[
            (
                "in.zip",
                &zip(&[("fx.h.gz", &gzip(header("g_main", &shader).as_bytes()))]),
            ),
            ("readme", b"text"),
        ]),
    );
    assert_eq!(
        sandbox
            .run("check . --format json")
            .ends(1)
            .column("shaders", "member"),
        ["null", "null", "in.zip!fx.h.gz!g_main"]
    );

    sandbox.write(
        "deep.gz",
        (0..5).fold(shader.clone(), |inner, _| gzip(&inner)),
    );
    sandbox.run("check deep.gz").ends(2).says("4 levels");
    sandbox.write("bomb.gz", gzip(&gzip(&vec![0; 1 << 20]).repeat(1000)));
    sandbox.run("check bomb.gz").ends(2).says("unpacked bytes");
    sandbox.write("cut.gz", &gzip(&shader)[..500]);
    sandbox
        .run("check cut.gz")
        .ends(2)
        .says("cannot be unpacked");
}

#[test]
fn an_archive_that_cannot_be_opened_is_skipped_in_a_folder() {
    const METHOD: usize = 10;
    const LZMA: u8 = 14;
    let sandbox = Sandbox::with(&[("a.dxil", "uniform-loop.dxil")]);
    let mut archive = zip(&[("readme", b"text")]);
    let entry = archive
        .windows(4)
        .position(|bytes| bytes == b"PK\x01\x02")
        .unwrap();
    archive[entry + METHOD] = LZMA;
    sandbox.write("lzma.zip", archive);
    sandbox.write("log.gz", &gzip(&blob("common.hlsli"))[..100]);
    assert_eq!(
        sandbox
            .run("check . --format json")
            .ends(0)
            .column("skipped", "member"),
        ["null", "readme"]
    );
    sandbox
        .run("check lzma.zip")
        .ends(2)
        .says("cannot be unpacked");

    sandbox.write("shader.gz", &gzip(&blob(FAULTY))[..1000]);
    sandbox.run("check .").ends(2).says("cut short");
    sandbox.write(
        "shader.gz",
        (0..5).fold(blob(FAULTY), |inner, _| gzip(&inner)),
    );
    sandbox.run("check .").ends(2).says("4 levels");
}

#[test]
fn a_page_or_one_shader_of_a_pack_can_be_piped() {
    let sandbox = Sandbox::with(&[]);
    sandbox.write(
        "a.pak",
        [&b"pack"[..], &blob(FAULTY), &blob("early-return.dxil")].concat(),
    );
    sandbox.run("report a.pak -o -").ends(1).says("</html>");
    sandbox
        .run("fix a.pak@4 -o -")
        .ends(0)
        .says("DXBC")
        .says("changed 1 of 1");
    sandbox
        .run("fix a.pak -o -")
        .ends(2)
        .says("standard output takes one file");
}

#[test]
fn a_pack_may_start_with_packed_data() {
    let (sandbox, shader) = (Sandbox::with(&[]), blob(FAULTY));
    let archive = zip(&[("a.dxil", &shader)]);
    for packed in [gzip(&shader), zstd(&shader), archive.clone()] {
        sandbox.write("a.pak", [&packed[..], &[0; 3], &shader].concat());
        let offsets = sandbox
            .run("check a.pak --format json")
            .ends(1)
            .column("shaders", "offset");
        assert_eq!(offsets, ["0".to_owned(), (packed.len() + 3).to_string()]);
    }
    sandbox.write("cut.zip", [&archive[..40], &shader].concat());
    sandbox
        .run("check cut.zip")
        .ends(2)
        .says("cannot be unpacked")
        .says("checked 1 shader");
}

#[test]
fn c_arrays_are_read_in_every_spelling() {
    let (sandbox, shader) = (Sandbox::with(&[]), blob(FAULTY));
    let array = |items: Vec<String>| {
        format!(
            "static const T g_main[] =\n{{\n{},\n}};",
            items.join(", // }\n")
        )
    };
    let words = || {
        shader
            .as_chunks()
            .0
            .iter()
            .map(|&word| u32::from_le_bytes(word))
    };
    let plain = header("g_main", &shader);
    let spellings = [
        plain.to_uppercase().into_bytes(),
        format!("\u{feff}{}", plain.replace('\n', "\r\n")).into_bytes(),
        format!("// \0\n{plain}").into_bytes(),
        utf16(&plain, false),
        utf16(&plain, true),
        array(shader.iter().map(|byte| format!("{byte:3}")).collect()).into_bytes(),
        array(
            shader
                .iter()
                .map(|&byte| format!("/* */ {}", byte as i8))
                .collect(),
        )
        .into_bytes(),
        array(words().map(|word| format!("{word:#x}u")).collect()).into_bytes(),
        array(words().map(|word| word.to_string()).collect()).into_bytes(),
    ];
    for (index, spelling) in spellings.iter().enumerate() {
        sandbox.write("a.h", spelling);
        sandbox.run(&format!("extract a.h -o {index}")).ends(0);
        assert_eq!(
            sandbox.read(&format!("{index}/{}", sandbox.list(&index.to_string())[0])),
            shader,
            "spelling {index}"
        );
    }
    sandbox.write("a.h", &plain[..plain.len() / 2]);
    sandbox.run("check a.h").ends(2).says("cut short");
}

#[test]
fn extract_writes_parts_and_source() {
    let sandbox = Sandbox::with(&[
        ("a.dxil", FAULTY),
        ("in/a.dxil", "pdb/shader.dxil"),
        ("in/a.pdb", "pdb/shader.pdb"),
    ]);
    sandbox.run("extract a.dxil --part dxil -o part").ends(0);
    sandbox.run("check part").ends(1);
    sandbox
        .run("extract a.dxil --part RTS0 -o none")
        .ends(2)
        .says("no shader has a RTS0 part");
    sandbox.run("extract in --source -o source").ends(0);
    let main = sandbox
        .list("source")
        .into_iter()
        .find(|name| name.ends_with(".hlsl"))
        .unwrap();
    assert_eq!(
        sandbox.read(&format!("source/{main}")),
        blob("computed-before-branch.hlsl")
    );
}

#[test]
fn inspect_reads_the_container_of_older_bytecode() {
    let sandbox = Sandbox::with(&[]);
    sandbox.write(
        "old.cso",
        common::container(&[
            (b"SFI0", &1u64.to_le_bytes()),
            (b"SHEX", &[0x51, 0, 1, 0, 2, 0, 0, 0]),
        ]),
    );
    sandbox
        .run("inspect old.cso")
        .ends(0)
        .says("vertex")
        .says("5.1")
        .says("0x1 doubles")
        .says("SHEX");
}
