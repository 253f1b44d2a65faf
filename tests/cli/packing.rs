//! Writers of the formats that shaders ship in.

use std::io::{Cursor, Write};

use flate2::Compression;

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn zlib(bytes: &[u8]) -> Vec<u8> {
    zlib_at(Compression::default(), bytes)
}

pub fn zlib_at(level: Compression, bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), level);
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn zstd(bytes: &[u8]) -> Vec<u8> {
    ruzstd::encoding::compress_to_vec(bytes, ruzstd::encoding::CompressionLevel::Fastest)
}

/// With chained blocks of 64 KiB, and every checksum.
pub fn lz4(bytes: &[u8]) -> Vec<u8> {
    use lz4_flex::frame::{BlockMode, BlockSize, FrameEncoder, FrameInfo};
    let info = FrameInfo::new()
        .block_size(BlockSize::Max64KB)
        .block_mode(BlockMode::Linked)
        .block_checksums(true)
        .content_checksum(true);
    let mut encoder = FrameEncoder::with_frame_info(info, Vec::new());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn xz(bytes: &[u8]) -> Vec<u8> {
    let options = lzma_rust2::XzOptions::with_preset(0);
    let mut encoder = lzma_rust2::XzWriter::new(Vec::new(), options).unwrap();
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub type Compress = fn(&[u8]) -> Vec<u8>;
pub const CODECS: [(&str, Compress); 5] = [
    ("zlib", zlib),
    ("gzip", gzip),
    ("zstd", zstd),
    ("lz4", lz4),
    ("xz", xz),
];

/// The same bytes on every run, which do not compress.
pub fn noise(count: usize) -> Vec<u8> {
    let mut state = 0x9e37_79b9_7f4a_7c15_u64;
    let mut next = move || {
        state ^= state << 13;
        state ^= state >> 7;
        state ^= state << 17;
        (state >> 32) as u8
    };
    (0..count).map(|_| next()).collect()
}

pub type Members<'a> = &'a [(&'a str, &'a [u8])];

pub fn zip(members: Members) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        archive
            .start_file(*name, zip::write::SimpleFileOptions::default())
            .unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

pub fn tar(members: Members) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (name, bytes) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        archive.append_data(&mut header, name, *bytes).unwrap();
    }
    archive.into_inner().unwrap()
}

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

fn long(value: usize) -> Vec<u8> {
    (value as u64).to_le_bytes().into()
}

/// A Godot pack of version 2 or 3. A member whose name ends in `.enc` is marked as encrypted.
pub fn pck(version: u32, members: Members) -> Vec<u8> {
    const RELATIVE_BASE: u32 = 2;
    let (mut directory, mut data) = (words(&[members.len() as u32]), Vec::<u8>::new());
    for (name, bytes) in members {
        let path = format!("res://{name}\0\0");
        let flags = words(&[name.ends_with(".enc").into()]);
        let place = [long(data.len()), long(bytes.len())].concat();
        directory.extend(
            [
                words(&[path.len() as u32]),
                path.into(),
                place,
                vec![0; 16],
                flags,
            ]
            .concat(),
        );
        data.extend(*bytes);
    }
    let start = [b"GDPC".to_vec(), words(&[version, 4, 5, 0, RELATIVE_BASE])].concat();
    match version {
        2 => [
            start,
            long(96 + directory.len()),
            vec![0; 64],
            directory,
            data,
        ]
        .concat(),
        _ => [
            start,
            long(104),
            long(104 + data.len()),
            vec![0; 64],
            data,
            directory,
        ]
        .concat(),
    }
}

#[derive(Clone, Copy)]
pub enum RdcCodec {
    None = 0,
    Lz4 = 2,
    Zstd = 4,
}

/// A RenderDoc capture with a text section, and then `frame` in blocks of 64 KiB.
pub fn rdc(codec: RdcCodec, frame: &[u8]) -> Vec<u8> {
    let (mut stored, mut previous) = (Vec::new(), &[][..]);
    for chunk in frame.chunks(64 << 10) {
        let block = match codec {
            RdcCodec::None => {
                stored.extend(chunk);
                continue;
            }
            RdcCodec::Lz4 => lz4_flex::block::compress_with_dict(chunk, previous),
            RdcCodec::Zstd => zstd(chunk),
        };
        stored.extend([words(&[block.len() as u32]), block].concat());
        previous = chunk;
    }
    let name = b"renderdoc/internal/framecapture\0";
    [
        b"RDOC\0\0\0\0".to_vec(),
        words(&[0x102, 32, 0, 0, 0, 0]),
        b"A\n5\n0\n1\nnotes\nhello".to_vec(),
        words(&[0, 1]),
        [long(stored.len()), long(frame.len()), long(17)].concat(),
        words(&[codec as u32, name.len() as u32]),
        name.to_vec(),
        stored,
    ]
    .concat()
}

/// A GFXReconstruct capture of calls to methods and functions by turns, with a marker after each.
pub fn gfxr(codec: u32, calls: &[&[u8]]) -> Vec<u8> {
    let block = |kind: u32, body: Vec<u8>| [long(body.len()), words(&[kind]), body].concat();
    let mut capture = [b"GFXR".to_vec(), words(&[0, 1, 1, 1, codec])].concat();
    for (index, call) in calls.iter().enumerate() {
        let (kind, ids) = [(6, vec![1; 20]), (4, vec![1; 12])][index % 2].clone();
        let compress: [Compress; 3] = [lz4_flex::block::compress, zlib, zstd];
        capture.extend(match codec.checked_sub(1) {
            None => block(kind, [&ids[..], call].concat()),
            Some(at) => block(
                1 << 31 | kind,
                [ids, long(call.len()), compress[at as usize](call)].concat(),
            ),
        });
        capture.extend(block(1, vec![0; 12]));
    }
    capture
}
