//! The hashes by which shader replacement tools know a shader, spelled as each tool does.

use super::declared_size;

/// The tools see a container without any padding after it.
fn unpadded(shader: &[u8]) -> &[u8] {
    let container = declared_size(shader)
        .ok()
        .and_then(|size| shader.get(..size));
    container.unwrap_or(shader)
}

/// CRC-32.
pub fn renodx_hash(shader: &[u8]) -> String {
    format!("0x{:08X}", crc32fast::hash(unpadded(shader)))
}

/// 64-bit FNV-1. The `fnv` crate has only FNV-1a.
pub fn vkd3d_hash(shader: &[u8]) -> String {
    const OFFSET_BASIS: u64 = 0xcbf2_9ce4_8422_2325;
    const PRIME: u64 = 0x0100_0000_01b3;
    let step = |hash: u64, &byte: &u8| hash.wrapping_mul(PRIME) ^ u64::from(byte);
    format!("{:016x}", unpadded(shader).iter().fold(OFFSET_BASIS, step))
}
