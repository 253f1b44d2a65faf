#!/usr/bin/env python3
"""Puts random HLSL through the real compiler, and then through check, the interpreter, fix and the validator.

Usage: random-hlsl.py [COUNT [FIRST_SEED [FOLDER]]]    (default: 2000 shaders from seed 0, in a temporary folder)

Each shader is compiled at -Od and at -O3, and one in four with debug info.

       random-hlsl.py --to-draw COUNT FIRST_SEED FOLDER

only writes sources, for build-scenes.py and the render tests. They keep every descriptor index in range.
"""

import os
import random
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from common import ROOT, TESTDATA, dxquad, finish, in_parallel, is_valid_and_signed, run, tool

TARGETS = ["ps_6_0", "ps_6_6", "ps_6_7", "ps_6_8", "ps_6_9", "cs_6_6", "cs_6_7", "cs_6_9", "lib_6_6", "lib_6_8"]


class Shader:
    def __init__(self, seed, is_to_draw=False):
        self.random = random.Random(seed)
        self.descriptor_index = "{i} & 7" if is_to_draw else "{i}"
        self.target = self.random.choice(TARGETS)
        self.is_pixel = not self.target.startswith("cs")
        self.has_heap = self.target != "ps_6_0" and not is_to_draw
        self.loops = 0
        self.may_call = False

    def pick(self, *forms):
        """Takes one of (weight, pattern), and fills in the pattern's {i}nts, {f}loats, {b}ools and {c}oordinates."""
        return self.random.choices([form for _, form in forms], [weight for weight, _ in forms])[0]

    def fill(self, pattern, depth):
        kinds = {"i": self.int, "f": self.float, "b": self.bool, "c": self.coordinate}
        parts = pattern.split("{")
        return parts[0] + "".join(kinds[part[0]](depth - 1) + part[2:] for part in parts[1:])

    def int(self, depth):
        leaves = [(2, "count"), (2, "mode"), (1, "flat"), (3, "lane.x"), (1, "lane.y"), (3, "a"), (3, "b"), (2, "3u"), (1, "8u")]
        inner = [(4, "({i} + {i})"), (2, "({i} & {i})"), (2, "({i} >> 1)"), (1, "({i} / 4)"), (1, "({i} / (count + 1))"), (3, "uint({f} * 4)"),
                 (1, "({b} ? {i} : {i})"), (2, "local[{i} & 3]"), (1, "QuadReadLaneAt({i}, 1)"), (1, "QuadReadAcrossX({i})"),
                 (1, "WaveReadLaneFirst({i})"), (1, "WaveActiveMax({i})"), (1, "counters.Load(({i} & 3) * 4)"),
                 (1, "uint(tex.Load(int3({i}, {i}, 0)).x * 4)"), (self.has_heap, "heapElement({i})")]
        return self.fill(self.pick(*leaves, *inner * (depth > 0)), depth)

    def float(self, depth):
        leaves = [(2, "edge"), (2, "scale"), (3, "uv.x"), (2, "uv.y"), (3, "x"), (3, "y"), (1, "0.5")]
        inner = [(4, "({f} + {f})"), (4, "({f} * {f})"), (1, "mad({f}, {f}, {f})"), (1, "sin({f})"), (2, "float({i} & 7)"), (2, "table[{i}].x"),
                 (1, "weights[{i} & 7].y"), (1, "weights[clamp(int({i}) - 2, 0, 7)].x"), (1, "ddx({f} + uv.x)"), (1, "ddy_fine({f} * uv.y)"), (1, "quadSum({f})"), (2, self.sample()),
                 (1, "max(float3({f}, {f}, edge).zxy * {f}, float3(scale, {f}, 1))." + self.random.choice("xyz")),
                 (self.may_call, "helper({f}, {i})")]
        return self.fill(self.pick(*leaves, *inner * (depth > 0)), depth)

    def bool(self, depth):
        inner = [(1, "and({b}, {b})"), (1, "({b} && {b})"), (1, "({b} || {b})"), (2, "QuadAny({b})"), (1, "QuadAll({b})"),
                 (1, "WaveActiveAnyTrue({b})"), (1, "any(quadOr(float2({f}, {f}) > edge))"), (0.3 * self.is_pixel, "IsHelperLane()")]
        return self.fill(self.pick((6, "({f} > {f})"), (4, "({i} < {i})"), (2, "({i} == {i})"), *inner * (depth > 0)), depth)

    def coordinate(self, depth):
        return self.fill(self.pick((1, "uv"), (3, "uv * {f}"), (3, "uv + {f}"), (2, "float2({f}, {f})")), depth + 1)

    def sample(self):
        is_new = self.target[-1] in "89"
        return self.pick((6, "tex.Sample(smp, {c}).x"), (1, "dot(detail.Sample(smp, {c}, int2(1, -1), 1.0), 0.25)"), (2, "tex.SampleBias(smp, {c}, {f}).y"),
                         (1, "depth.SampleCmp(shadowSmp, {c}, {f})"), (is_new, "depth.SampleCmpBias(shadowSmp, {c}, {f}, edge)"),
                         (1, "layers.Sample(smp, float3({c}, {f})).z"), (1, "cube.Sample(smp, float3({c}, {f})).x"),
                         (1, "probes.Sample(smp, float4({c}, {f}, {f})).x"), (1, "tex.CalculateLevelOfDetail(smp, {c})"),
                         (1, "tex.SampleLevel(smp, {c}, 1).x"), (1, "bindless[NonUniformResourceIndex(" + self.descriptor_index + ")].Sample(smp, {c}).x"), (0.5, "tiled({c})"))

    def block(self, depth, in_loop):
        return "{\n" + "".join(self.statement(depth, in_loop) + "\n" for _ in range(self.random.randint(1, 3))) + "}"

    def filter(self, depth):
        """Uniform loops under branches, which only a vote on whole arms repairs."""
        if depth == 0:
            self.loops += 1
            loop = "[loop] for (uint N = 0; N < (count & 3); N++) ".replace("N", f"i{self.loops}")
            return self.pick((4, loop + "x += tex.Sample(smp, uv * x + table[mode].xy).x;"), (1, "y *= x;"), (1, "y = edge;"), (1, "return y;"))
        arms = [f"{{ {self.filter(self.random.randrange(depth))} {self.filter(0) * self.random.randint(0, 1)} }}" for _ in range(3)]
        branch, switch = self.fill("[branch] if ({b}) ", 1), self.fill("switch ({i} & 3) ", 1)
        return self.pick((3, branch + arms[0]), (2, f"{branch}{arms[0]} else {arms[1]}"),
                         (1, f"{switch}{{ case 0: case 1: {arms[0]} break; case 2: {arms[1]} break; default: {arms[2]} break; }}"))

    def statement(self, depth, in_loop):
        kind = self.pick((6, "simple"), *[(4, "if"), (1, "switch"), (2, "loop"), (2, "jump")] * (depth > 0))
        if kind == "simple":
            return self.fill(self.pick((2, "a = {i};"), (2, "b += {i};"), (2, "x = {f};"), (3, f"x += {self.sample()};"), (3, f"y += {self.sample()};"),
                                       (1, "local[{i} & 3] = {i};"), (1, "results[{i} & 3].x = {f};"), (0.5, "counters.InterlockedAdd(0, 1, a);"),
                                       (0.5 * self.is_pixel, "if ({b}) discard;")), 3)
        if kind == "if":
            otherwise = " else " + self.block(depth - 1, in_loop) if self.random.random() < 0.4 else ""
            return self.fill(self.pick((1, "[branch] "), (1, "")) + "if ({b}) ", 3) + self.block(depth - 1, in_loop) + otherwise
        if kind == "switch":
            arms = "".join(f"{label}: {self.block(depth - 1, False)} break;\n" for label in ("case 0", "case 1: case 2", "default"))
            return self.fill("switch ({i} & 3) ", 2) + "{\n" + arms + "}"
        if kind == "loop":
            self.loops += 1
            head = self.pick((3, "[loop] for (uint N = 0, endN = {i} & 3; N < endN; N++) "), (1, "[unroll] for (uint N = 0; N < 2; N++) "),
                             (1, "[loop] for (uint N = 0; N < 3; N++) "))
            name = f"i{self.loops}"
            start = self.pick((2, ""), (2, "b = N;\n"), (1, "y += weights[N].x;\n")).replace("N", name)
            return self.fill(head.replace("N", name), 2) + self.block(depth - 1, True).replace("{\n", "{\n" + start, 1)
        return self.fill("if ({b}) " + self.pick((1, "return x + y;"), (2 * in_loop, "break;"), (2 * in_loop, "continue;")), 3)

    def function(self, head, depth, start):
        state = "uint a = 0, b = 1, local[4] = {0, 1, count, mode};\nfloat x = 0, y = 0.5;"
        first = self.filter(depth) if self.random.random() < 0.3 else self.block(depth, False)
        return f"{head} {{\n{start}\n{state}\n{first}\n{self.block(depth, False)}\nreturn x + y + a + b;\n}}\n"

    def text(self):
        is_library = self.target.startswith("lib")
        text = """#include "common.hlsli"
float quadSum(float v) { v += QuadReadAcrossX(v); return v + QuadReadAcrossY(v); }
bool2 quadOr(bool2 v) { v = or(v, QuadReadAcrossX(v)); return or(v, QuadReadAcrossY(v)); }
float tiled(float2 uv) { uint status; float v = tex.Sample(smp, uv, 0, 0.0, status).x; return CheckAccessFullyMapped(status) ? v : 0; }
"""
        text += "uint heapElement(uint i) { StructuredBuffer<uint> heap = ResourceDescriptorHeap[mode & 3]; return heap[i]; }\n" * self.has_heap
        text += self.function("[noinline] " * is_library + "float helper(float u, uint flat)", 1, "float2 uv = float2(u, edge); uint2 lane = flat;")
        self.may_call = True
        text += self.function("float shade(float2 uv, uint2 lane, uint flat)", 3, "")
        if not self.is_pixel:
            return text + f"""[numthreads({self.random.choice(["8, 8", "32, 1"])}, 1)]
void main(uint3 id : SV_DispatchThreadID, uint3 group : SV_GroupID) {{ results[id.x].y = shade(id.xy * 0.0625, id.xy, group.x); }}
"""
        with_helpers = self.target in ("ps_6_7", "ps_6_8") and self.random.random() < 0.5
        text += '[shader("pixel")] ' * is_library + "[WaveOpsIncludeHelperLanes] " * with_helpers
        return text + "float main(Pixel p) : SV_Target { return shade(p.uv, uint2(p.pos.xy * 4), p.material); }\n"


def compile_and_repair(job):
    seed, level, folder = job
    shader, name = Shader(seed), f"{seed}{level}"
    (folder / f"{name}.hlsl").write_text(shader.text())
    debug = ["-Zi", "-Qembed_debug"] * (seed % 4 == 0)
    if run(tool("dxc"), "-T", shader.target, level, *debug, f"{name}.hlsl", "-Fo", f"{name}.dxil", cwd=folder).returncode != 0:
        return "refused by dxc", None
    blob, fixed = folder / f"{name}.dxil", folder / "fixed" / f"{name}.dxil"
    checked = run(dxquad(), "check", "--no-config", blob)
    strategy = random.Random(name).choice(["auto", "auto", "auto", "gradient", "hoist", "quad-any", "analytic", "level-zero"])
    repaired = run(dxquad(), "fix", "--no-config", blob, "-o", fixed, "--strategy", strategy, *["--approximate"] * (seed % 2))
    if max(checked.returncode, repaired.returncode) > 1 or any(word in checked.stdout for word in ("[waveops-flag", "[feature-flags", "[container")):
        return "failed", f"{name}: {checked.stdout}{checked.stderr}{repaired.stderr}"
    if fixed.read_bytes() == blob.read_bytes():
        return "unchanged", None
    return "changed and valid" if (is_valid := is_valid_and_signed(fixed)) else "failed", None if is_valid else f"{name}: invalid after {strategy}"


def main(count=2000, first=0, folder=None):
    dxquad()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(folder or scratch).resolve()
        folder.mkdir(exist_ok=True)
        shutil.copy(TESTDATA / "common.hlsli", folder)
        seeds = range(int(first), int(first) + int(count))
        results = in_parallel(compile_and_repair, [(seed, level, folder) for seed in seeds for level in ("-Od", "-O3")])
        print(dict(Counter(outcome for outcome, _ in results)), flush=True)
        judge = ["cargo", "test", "--quiet", "--test", "proof", "real_compiler", "--", "--nocapture"]
        is_judged_sound = subprocess.run(judge, cwd=ROOT, env={**os.environ, "DXQUAD_COMPILED": str(folder)}).returncode == 0
    finish([problem for _, problem in results if problem] + ["the interpreter disagrees"] * (not is_judged_sound))


def write_to_draw(count, first, folder):
    Path(folder).mkdir(parents=True, exist_ok=True)
    for seed in range(int(first), int(first) + int(count)):
        shader = Shader(seed, is_to_draw=True)
        level = "-Od" if seed % 3 == 0 else "-O3"
        head = f"// Written by scripts/random-hlsl.py --to-draw.\n// dxc -T {shader.target} {level}\n"
        (Path(folder) / f"shader-{seed}.hlsl").write_text(head + shader.text())


if sys.argv[1:2] == ["--to-draw"]:
    write_to_draw(*sys.argv[2:])
else:
    main(*sys.argv[1:])
