"""Writes the formats that shaders ship in, for the fuzzer's seeds and the benchmark. It needs `zstd` and `lz4` on PATH."""

import io
import struct
import subprocess
import tarfile
import zlib

from common import tool


def piped(program, data, *options):
    return subprocess.run([tool(program), "-c", *options], input=data, capture_output=True, check=True).stdout


def zstd(data):
    return piped("zstd", data)


def lz4(data):
    return piped("lz4", data, "-BD", "-BX", "-B4")


def lz4_block(data):
    """The legacy format is a magic, a size and one bare block."""
    return piped("lz4", data, "-l")[8:]


RDC_CODECS = {"plain": 0, "lz4": 2, "zstd": 4}
GFXR_CODECS = {"lz4": (1, lz4_block), "zlib": (2, zlib.compress), "zstd": (3, zstd)}


def rdc_header(codec, stored_bytes):
    name = b"renderdoc/internal/framecapture\0"
    return b"RDOC\0\0\0\0" + struct.pack("<II16xIIQQQII", 0x102, 32, 0, 1, stored_bytes, 0, 17, RDC_CODECS[codec], len(name)) + name


def rdc_blocks(codec, data):
    if codec == "plain":
        return data
    compress, size = (lz4_block, 1 << 20) if codec == "lz4" else (zstd, 128 << 10)
    blocks = [compress(data[at:at + size]) for at in range(0, len(data), size)]
    return b"".join(struct.pack("<I", len(block)) + block for block in blocks)


def gfxr_header(codec):
    return b"GFXR" + struct.pack("<5I", 0, 1, 1, 1, GFXR_CODECS[codec][0])


def gfxr_call(codec, data):
    block = GFXR_CODECS[codec][1](data)
    return struct.pack("<QI20xQ", 28 + len(block), 0x80000006, len(data)) + block


def tar(name, data, dialect):
    archive = io.BytesIO()
    with tarfile.open(fileobj=archive, mode="w", format=dialect) as members:
        member = tarfile.TarInfo(name)
        member.size = len(data)
        members.addfile(member, io.BytesIO(data))
    return archive.getvalue().rstrip(b"\0") + bytes(1024)


def pck(version, data):
    directory = struct.pack("<II8sQQ20x", 1, 8, b"res://fx", 0, len(data))
    start = b"GDPC" + struct.pack("<5I", version, 4, 5, 0, 2)
    if version == 2:
        return start + struct.pack("<Q64x", 96 + len(directory)) + directory + data
    return start + struct.pack("<QQ64x", 104, 104 + len(data)) + data + directory
