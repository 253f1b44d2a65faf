#!/usr/bin/env python3
"""Writes random scenes for build-scenes.py and the render tests: each a faulty shader, and the same written correctly.

Usage: random-scenes.py COUNT FIRST_SEED FOLDER

The correct shader has no branch. It runs both arms of each `if` on copies of the variables, and then selects.
"""

import random
import sys
from pathlib import Path
from typing import NamedTuple

TARGETS = ["ps_6_0", "ps_6_6", "ps_6_7", "ps_6_8", "ps_6_7 -Od"]


class Code(NamedTuple):
    faulty: str
    correct: str


def join(parts):
    return Code("".join(part.faulty for part in parts), "".join(part.correct for part in parts))


class Scene:
    """The variables are `at`, a coordinate, and `color`. No condition depends on what is sampled, so that a small
    difference in filtering stays small."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.names = 0

    def number(self, low, high):
        return f"{self.random.uniform(low, high):.3f}"

    def name(self, stem):
        self.names += 1
        return f"{stem}{self.names}"

    def condition(self):
        return self.random.choice([
            f"p.pos.x > {self.random.randrange(9, 55, 2)}",
            f"p.pos.y < {self.random.randrange(9, 55, 2)}",
            f"uint(p.pos.x + p.pos.y) % {self.random.randint(9, 23)} < 6",
            f"distance(p.uv, float2({self.number(0, 1)}, {self.number(0, 1)})) < {self.number(0.3, 0.6)}",
            f"mode == {self.random.randint(1, 2)}",
        ])

    def sample(self):
        texture = self.random.choice(["tex", "detail"])
        at = f"at * {self.number(0.6, 2)} + {self.number(0, 1)}"
        sample = f"{texture}.Sample(smp, {at})"
        if self.random.choice([False, False, True]):
            # A sample that feeds a coordinate stays a `Sample` under every strategy.
            return Code(f"at += {sample}.a * 0.02;\n", f"at += {sample}.a * 0.02;\n")
        blend = "color = color * 0.5 + {} * 0.5;\n"
        return Code(blend.format(sample), blend.format(f"fetch({texture}, {at})"))

    def arithmetic(self):
        text = self.random.choice([
            f"at = at.yx * {self.number(0.9, 1.1)};\n",
            f"at += 0.02 * sin(at.yx * {self.number(2, 9)});\n",
            f"at += 0.05 * weights[uint(p.pos.y / {self.random.randint(3, 9)}) & 7].xy;\n",
            "at += 0.05 * table[mode].zw;\n",
            "at += 0.03 * detail.SampleLevel(smp, at, 1).a;\n",
            "color += 0.2 * fwidth(at.x * at.y);\n",
        ])
        return Code(text, text)

    def branch(self, depth):
        condition, then = self.condition(), self.block(depth - 1)
        otherwise = self.block(depth - 1) if self.random.random() < 0.5 else Code("", "")
        before, after = self.name("before"), self.name("after")
        return Code(
            f"[branch] if ({condition}) {{\n{then.faulty}}} else {{\n{otherwise.faulty}}}\n",
            f"float2 {before}At = at; float4 {before}Color = color;\n{then.correct}"
            f"float2 {after}At = at; float4 {after}Color = color;\nat = {before}At; color = {before}Color;\n{otherwise.correct}"
            f"at = select({condition}, {after}At, at); color = select({condition}, {after}Color, color);\n",
        )

    def loop(self, depth):
        body = self.block(depth - 1)
        head = "[loop] for (uint N = 0; N < (count & 3); N++) {\n".replace("N", self.name("i"))
        return Code(head + body.faulty + "}\n", head + body.correct + "}\n")

    def statement(self, depth):
        kinds = [self.sample, self.sample, self.arithmetic, self.arithmetic]
        if depth > 0:
            kinds += [lambda: self.branch(depth)] * 4 + [lambda: self.loop(depth)]
        return self.random.choice(kinds)()

    def block(self, depth):
        return join([self.statement(depth) for _ in range(self.random.randint(1, 2))])

    def early_return(self):
        condition = f"p.pos.x + {self.number(0, 1)} * p.pos.y > {self.random.randrange(35, 70)}"
        return Code(f"if ({condition}) return color;\n", f"hasReturned = {condition}; returned = color;\n")

    def text(self):
        leave = self.early_return() if self.random.random() < 0.5 else Code("", "")
        body = join([self.statement(1), leave, self.branch(3), self.sample()])
        start = "(Pixel p) : SV_Target {\nfloat2 at = p.uv * scale; float4 color = 0.25;\n"
        return (
            f'// Written by scripts/random-scenes.py.\n// dxc -T {self.random.choice(TARGETS)}\n#include "scene.hlsli"\n\n'
            f"float4 faulty{start}{body.faulty}return color;\n}}\n\n"
            f"float4 correct{start}bool hasReturned = false; float4 returned = 0;\n{body.correct}"
            "return hasReturned ? returned : color;\n}\n"
        )


def main(count, first, folder):
    Path(folder).mkdir(parents=True, exist_ok=True)
    for seed in range(int(first), int(first) + int(count)):
        (Path(folder) / f"scene-{seed}.hlsl").write_text(Scene(seed).text())


main(*sys.argv[1:]) if len(sys.argv) == 4 else sys.exit(__doc__)
