// Written by scripts/random-scenes.py.
// dxc -T ps_6_0
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
float2 at = p.uv * scale; float4 color = 0.25;
[branch] if (p.pos.x > 39) {
at += 0.05 * weights[uint(p.pos.y / 8) & 7].xy;
color = color * 0.5 + detail.Sample(smp, at * 1.804 + 0.603) * 0.5;
} else {
at += 0.02 * sin(at.yx * 4.122);
at += 0.03 * detail.SampleLevel(smp, at, 1).a;
}
[branch] if (mode == 2) {
at += 0.05 * table[mode].zw;
color = color * 0.5 + detail.Sample(smp, at * 1.782 + 0.156) * 0.5;
} else {
}
at += tex.Sample(smp, at * 0.652 + 0.497).a * 0.02;
return color;
}

float4 correct(Pixel p) : SV_Target {
float2 at = p.uv * scale; float4 color = 0.25;
bool hasReturned = false; float4 returned = 0;
float2 before1At = at; float4 before1Color = color;
at += 0.05 * weights[uint(p.pos.y / 8) & 7].xy;
color = color * 0.5 + fetch(detail, at * 1.804 + 0.603) * 0.5;
float2 after2At = at; float4 after2Color = color;
at = before1At; color = before1Color;
at += 0.02 * sin(at.yx * 4.122);
at += 0.03 * detail.SampleLevel(smp, at, 1).a;
at = select(p.pos.x > 39, after2At, at); color = select(p.pos.x > 39, after2Color, color);
float2 before3At = at; float4 before3Color = color;
at += 0.05 * table[mode].zw;
color = color * 0.5 + fetch(detail, at * 1.782 + 0.156) * 0.5;
float2 after4At = at; float4 after4Color = color;
at = before3At; color = before3Color;
at = select(mode == 2, after4At, at); color = select(mode == 2, after4Color, color);
at += tex.Sample(smp, at * 0.652 + 0.497).a * 0.02;
return hasReturned ? returned : color;
}
