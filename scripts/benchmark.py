#!/usr/bin/env python3
"""Measures the figures of docs/performance.md, side by side. It needs Unix, `md5sum`, `zstd`, `lz4`, and
5 GB of temporary space.

Usage: benchmark.py [corpus] [shapes] [many] [search] [directml] [captures] [floods] [limits]    (default: all)

`corpus` takes the blobs under $DXQUAD_CORPUS. It gives `dxv` all of them at once, to leave its start-up out; if
the `dxv` on PATH takes only one file, that row is skipped. `directml` takes the `DirectML.dll` at $DXQUAD_DIRECTML.
"""

import gzip
import lzma
import os
import random
import resource
import shutil
import statistics
import struct
import subprocess
import sys
import tempfile
import time
import zlib
from pathlib import Path

import packing
from common import ROOT, TESTDATA, corpus, dxquad, run


def once(command, cwd):
    start = time.perf_counter()
    subprocess.run(command, cwd=cwd, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    return time.perf_counter() - start


def processor_time(command, cwd):
    """User and system time, which other load on the machine changes little."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    once(command, cwd)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def samples(commands, rounds, cwd=None, clock=once):
    """The seconds of each run of each command. They take turns, so that a busy moment hits all alike."""
    commands = [[str(word) for word in command] for command in commands]
    times = [[clock(command, cwd) for command in commands] for _ in range(rounds + 1)][1:]
    return list(zip(*times))


def timed(*arguments, **options):
    """The median seconds of each command."""
    return [statistics.median(column) for column in samples(*arguments, **options)]


def peak_megabytes(*command):
    """By GNU time, since a child of this process would inherit its peak."""
    return int(run("/usr/bin/time", "--quiet", "--format", "%M", "sh", "-c", 'exec "$@" >/dev/null 2>&1', "sh", *command).stderr) / 1024


def measure_corpus(scratch):
    if not (blobs := corpus()):
        return
    # Windows limits a command line to 32 KB, so the files get short names.
    names = [str(number) for number in range(len(blobs))]
    for blob, name in zip(blobs, names):
        shutil.copy(blob, scratch / name)
    commands = [[dxquad(), "check", "--jobs", jobs, "."] for jobs in "12"] + [["md5sum", *names]]
    has_dxv = shutil.which("dxv") and len(run("dxv", *names[:2], cwd=scratch).stdout.splitlines()) == 2
    times = samples(commands + [["dxv", *names]] * bool(has_dxv), 41, scratch)
    # Other load only ever adds time, so the fastest run is the closest to that of an idle machine.
    for name, estimate in [("median", statistics.median), ("fastest", min)]:
        one, two, md5, *dxv = map(estimate, times)
        print(f"{len(blobs)} blobs, {name}: check {one * 1000:.0f} ms, on two cores {two * 1000:.0f} ms ({one / two:.2f} times)")
        print(f"  md5sum {md5 * 1000:.0f} ms: check on one core takes {one / md5:.1f} times as long")
        if dxv:
            print(f"  dxv {dxv[0] * 1000:.0f} ms: check on one core is {dxv[0] / one:.1f} times as fast")
    if not has_dxv:
        print("SKIPPED dxv: none on PATH takes several files")
    typical = sorted(blobs, key=lambda blob: blob.stat().st_size)[len(blobs) // 2]
    own, md5 = timed([[dxquad(), "check", typical], [shutil.which("md5sum"), typical]], 500)
    print(f"one shader of {typical.stat().st_size} bytes: {own * 1000:.2f} ms, md5sum {md5 * 1000:.2f} ms ({own / md5:.2f} times)")


def write_inputs(folder):
    write = ["cargo", "test", "--quiet", "--bench", "scaling"]
    subprocess.run(write, cwd=ROOT, env={**os.environ, "DXQUAD_INPUTS": str(folder)}, check=True)


def measure_shapes(scratch):
    write_inputs(scratch)
    for small in sorted(scratch.glob("*-2000.bc")):
        for command in (["check"], ["fix", "-o", "/dev/null"]):
            commands = [[dxquad(), *command, file] for file in (small, str(small).replace("-2000", "-20000"))]
            (a, b), (x, y) = timed(commands, 7), [peak_megabytes(*command) for command in commands]
            print(f"{small.name.split('-')[0]:15}{command[0]:6}{a * 1000:5.0f} -> {b * 1000:4.0f} ms ({b / a:4.1f} times){x:5.0f} -> {y:3.0f} MB ({y / x:.1f} times)")


def measure_many(scratch):
    """Each file gets a few bytes of its own at the end, so that none is taken for a duplicate."""
    blobs = [path.read_bytes() for path in sorted(TESTDATA.glob("*.dxil"))]
    for number in range(100_000):
        folder = scratch / str(number // 10_000)
        folder.mkdir(exist_ok=True)
        (folder / f"{number}.dxil").write_bytes(blobs[number % len(blobs)] + number.to_bytes(4, "little"))
    commands = [[dxquad(), "check", "--format", "json", folder] for folder in (scratch / "0", scratch)]
    few, all = timed(commands, 3)
    print(f"10,000 shaders {few:.2f} s; 100,000 shaders {all:.2f} s ({all / few:.1f} times), {peak_megabytes(*commands[1]):.0f} MB")


def measure_search(scratch):
    noise, pack = os.urandom(64 << 20), scratch / "large.pak"
    with pack.open("wb") as file:
        for _ in range(64):
            file.write(noise + (TESTDATA / "early-return.dxil").read_bytes())
    assert "checked 64 shaders" in run(dxquad(), "check", pack).stdout
    [seconds] = timed([[dxquad(), "check", pack]], 5, clock=processor_time)
    print(f"a file of 4 GiB with 64 shaders: {pack.stat().st_size / seconds / 1e9:.1f} GB/s, {peak_megabytes(dxquad(), 'check', pack):.0f} MB")


def measure_directml(scratch):
    if "DXQUAD_DIRECTML" not in os.environ:
        return print("SKIPPED DirectML.dll: DXQUAD_DIRECTML is not set")
    dll = Path(os.environ["DXQUAD_DIRECTML"]).resolve()
    data = dll.read_bytes()
    # The last dictionary is the real one; the others are constants in the code of a zstd decoder.
    dictionary = data.rindex(b"\x37\xa4\x30\xec")
    frames = data.index(b"\x28\xb5\x2f\xfd", dictionary)
    (scratch / "dictionary").write_bytes(data[dictionary:frames])
    (scratch / "frames").write_bytes(data[frames:])
    # It fails at the end of the frames, and has written them all by then.
    unpack = ["zstd", "-d", "-c", "-D", "dictionary", "frames"]
    (scratch / "unpacked").write_bytes(subprocess.run(unpack, cwd=scratch, capture_output=True).stdout)
    checks = [[dxquad(), "check", "--jobs", 1, file] for file in (dll, "unpacked")]
    counts = {run(*check, cwd=scratch).stdout.split("checked ")[-1].split()[0] for check in checks}
    assert len(counts) == 1, counts
    own, plain, zstd = timed([*checks, unpack], 5, scratch, processor_time)
    print(f"DirectML.dll, {counts.pop()} shaders: {own * 1000:.0f} ms; zstd -d {zstd * 1000:.0f} ms and check {plain * 1000:.0f} ms ({own / (plain + zstd):.2f} times)")


def measure_captures(scratch):
    """Each piece is 1 MiB: a shader, and data that compresses to about half."""
    shader, noise = (TESTDATA / "early-return.dxil").read_bytes(), random.Random(0).randbytes
    piece = (shader + b"".join(noise(512) * 2 for _ in range(1024)))[:1 << 20]
    layouts = [("rdc", codec, packing.rdc_blocks(codec, piece)) for codec in ("lz4", "zstd")]
    layouts += [("gfxr", codec, packing.gfxr_call(codec, piece)) for codec in packing.GFXR_CODECS]
    for kind, codec, blocks in layouts:
        count, capture = (2 << 30) // len(blocks) + 1, scratch / "capture"
        with capture.open("wb") as file:
            file.write(packing.rdc_header(codec, count * len(blocks)) if kind == "rdc" else packing.gfxr_header(codec))
            file.writelines([blocks] * count)
        result = run("/usr/bin/time", "--quiet", "--format", "%U %S %M", dxquad(), "check", capture)
        assert f"checked {count} shaders" in result.stdout
        user, system, kilobytes = map(float, result.stderr.split())
        print(f"a .{kind} of 2 GiB in {codec}: {user + system:.1f} s, {kilobytes / 1024:.0f} MB", flush=True)


def floods():
    """What to repeat, for files of stream headers and of bombs."""
    zeros, noise = bytes(16 << 20), random.Random(0).randbytes
    yield "zlib headers", b"".join(b"\x78\x9c\x03" + noise(5) for _ in range(1000))
    yield "endless zlib", b"\x78\x5e\x4a\x4c"
    yield "gzip headers", b"\x1f\x8b\x08\x08\1\1\1\1\2\3"
    yield "zstd headers", b"\x28\xb5\x2f\xfd\x00\x88\x04\x00\x10"
    yield "dictionaries", (ROOT / "tests" / "cli" / "packed" / "dictionary").read_bytes()[:300]
    yield "LZ4 headers", packing.lz4(b"x")[:7] + struct.pack("<I", 60_000)
    yield "xz headers", lzma.compress(b"x", preset=9)[:30]
    yield "zip headers", b"PK\3\4" + struct.pack("<HHH16xHH", 20, 0, 8, 1, 0) + b"a"
    for name, compress in [("empty zlib", zlib.compress), ("empty zstd", packing.zstd), ("empty xz", lzma.compress)]:
        yield name, compress(b"")
    for name, compress in [("zlib bombs", zlib.compress), ("zstd bombs", packing.zstd), ("LZ4 bombs", packing.lz4), ("xz bombs", lzma.compress)]:
        yield name, compress(zeros)
    yield "cut zstd bombs", b"\x28\xb5\x2f\xfd\x00\x88" + b"\x02\x00\x10\x00" * 1000 + b"\xff" * 3


def measure_floods(scratch):
    for name, unit in floods():
        commands = []
        for megabytes in (2, 8):
            (scratch / str(megabytes)).write_bytes(b"\0" + unit * ((megabytes << 20) // len(unit)))
            commands.append([dxquad(), "check", scratch / str(megabytes)])
        small, large = timed(commands, 1, clock=processor_time)
        ending = "refused" if "past the limit" in run(*commands[1]).stderr else "finished"
        print(f"{name:16}2 MiB {small:5.2f} s, 8 MiB {large:5.2f} s ({large / small:.1f} times), {peak_megabytes(*commands[1]):3.0f} MB, {ending}", flush=True)


def measure_limits(scratch):
    write_inputs(scratch)
    megabyte_of_zeros = gzip.compress(bytes(1 << 20))
    (scratch / "past-unpacked.gz").write_bytes(megabyte_of_zeros * 10_000)
    # A frame with a window of 128 MiB, and blocks that each repeat one byte 128 Ki times.
    (scratch / "past-unpacked.zst").write_bytes(b"\x28\xb5\x2f\xfd\x00\x88" + b"\x02\x00\x10\x00" * 80_000)
    shader = ", ".join(map(str, (TESTDATA / "early-return.dxil").read_bytes()))
    (scratch / "past-header.h").write_text(f"const BYTE g[] = {{{shader}}};\n" * 6000)
    for file in sorted(scratch.glob("past-*")):
        assert "past the limit" in run(dxquad(), "check", file).stderr, file
        [seconds] = timed([[dxquad(), "check", file]], 3)
        print(f"{file.name:24}refused in {seconds * 1000:4.0f} ms and {peak_megabytes(dxquad(), 'check', file):3.0f} MB")


dxquad()
for part in sys.argv[1:] or ["corpus", "shapes", "many", "search", "directml", "captures", "floods", "limits"]:
    with tempfile.TemporaryDirectory() as scratch:
        globals()[f"measure_{part}"](Path(scratch))
