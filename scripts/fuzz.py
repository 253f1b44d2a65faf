#!/usr/bin/env python3
"""Seeds the fuzz targets from the test data, and runs each. Needs `cargo fuzz`, a nightly toolchain,
`zstd` and `lz4`.

Usage: fuzz.py [SECONDS [TARGET...]]    (default: 600 seconds for each target)
"""

import gzip
import io
import lzma
import os
import re
import struct
import sys
import tarfile
import zipfile
import zlib

import packing
from common import ROOT, TESTDATA, finish, in_parallel, run

# The crate has no unsafe code, so a sanitizer would only slow it down. Overflow checks are on.
OPTIONS = ["--fuzz-dir", "fuzz/.crate", "--sanitizer", "none", "--debug-assertions", "--release"]


def bitcode(container):
    for at in struct.unpack_from(f"<{container[28]}I", container, 32):
        if container[at:at + 4] in (b"DXIL", b"ILDB"):
            yield container[at + 32:at + 32 + struct.unpack_from("<I", container, at + 28)[0]]


def wrappers(blob):
    words = struct.unpack(f"<{len(blob) // 4}I", blob)
    decimal = f"const BYTE g_main[{len(blob)}] = // {{\n{{\n{', '.join(map(str, blob))}\n}};\nint g_main_size = {len(blob)};\n"
    yield from (decimal.encode(), decimal.encode("utf-16"), gzip.compress(blob), b"pack" + blob + blob, b"MZ" + bytes(62) + blob)
    yield ("const UINT a[] = {\r\n  " + ",\r\n  ".join(map(hex, words)) + ", /* end */ };").encode()
    yield b"!<arch>\n" + f"{'a.o/':16}{0:<12}{0:<6}{0:<6}{644:<8}{len(blob):<10}`\n".encode() + blob
    yield b"\x28\xb5\x2f\xfd\x00\x58" + (len(blob) << 3 | 1).to_bytes(3, "little") + blob
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as members:
        members.writestr("a.dxil", blob)
        members.writestr("b.h", decimal, zipfile.ZIP_STORED)
    yield archive.getvalue()


def packed(blob):
    """The seeds of each reader of packed data. A target that adds the magic gets seeds without it."""
    trained = b"".join((ROOT / "tests" / "cli" / "packed" / name).read_bytes() for name in ("dictionary", "frames.zst"))
    codecs = [zlib.compress, gzip.compress, lzma.compress, packing.zstd, packing.lz4]
    sections = {codec: packing.rdc_blocks(codec, blob) for codec in packing.RDC_CODECS}
    return {
        "streams": [trained, list(wrappers(blob))[-1], *(codec(blob[:500]) + b"size" + codec(blob[500:]) for codec in codecs)],
        "rdc": [packing.rdc_header(codec, len(data))[8:] + data + b"A\n1\n0\n1\nname\nx" for codec, data in sections.items()],
        "gfxr": [packing.gfxr_header(codec)[4:] + packing.gfxr_call(codec, blob) + struct.pack("<QI4x", 4, 1) for codec in packing.GFXR_CODECS],
        "tar": [packing.tar("long/" * 30 + "a", blob, dialect) for dialect in (tarfile.GNU_FORMAT, tarfile.PAX_FORMAT, tarfile.USTAR_FORMAT)],
        "pck": [packing.pck(version, blob)[4:] for version in (2, 3)],
    }


def seeds():
    blobs = [path.read_bytes() for path in sorted(TESTDATA.rglob("*.dxil"))]
    modules = [module for blob in blobs for module in bitcode(blob)]
    pdb, empty = (TESTDATA / "pdb" / "shader.pdb").read_bytes(), b"DXBC" + bytes(16) + struct.pack("<3I", 1, 32, 0)
    debug_data = pdb[pdb.index(b"DXBC"):]
    return {"container": blobs + [debug_data], "bitcode": modules, "check_fix": blobs + modules, "wrappers": [pdb, *wrappers(blobs[0]), *wrappers(empty)], **packed(min(blobs, key=len))}


def fuzz(target, seconds, inputs):
    folder = ROOT / "fuzz" / "corpus" / target
    folder.mkdir(parents=True, exist_ok=True)
    for number, data in enumerate(inputs):
        (folder / f"seed-{number}").write_bytes(data)
    limits = [f"-max_total_time={seconds}", "-timeout=2", "-malloc_limit_mb=200", "-max_len=32768"]
    result = run("cargo", "+nightly", "fuzz", "run", *OPTIONS, target, str(folder), "--", *limits, cwd=ROOT)
    print(target, *re.findall(r"Done \d+ runs in \d+ second", result.stderr), flush=True)
    return f"{target}\n{result.stderr[-3000:]}" if result.returncode else None


# The backtrace of `cargo fuzz` itself would push a failure's cause out of the message.
os.environ["RUST_LIB_BACKTRACE"] = "0"
all_seeds = seeds()
built = run("cargo", "+nightly", "fuzz", "build", *OPTIONS, cwd=ROOT)
if built.returncode:
    finish([built.stderr])
duration = sys.argv[1] if len(sys.argv) > 1 else 600
finish([problem for problem in in_parallel(lambda name: fuzz(name, duration, all_seeds[name]), sys.argv[2:] or all_seeds) if problem])
