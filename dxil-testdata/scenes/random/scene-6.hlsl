// Written by scripts/random-scenes.py.
// dxc -T ps_6_6
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
float2 at = p.uv * scale; float4 color = 0.25;
color = color * 0.5 + detail.Sample(smp, at * 1.667 + 0.037) * 0.5;
[branch] if (uint(p.pos.x + p.pos.y) % 16 < 6) {
at += 0.03 * detail.SampleLevel(smp, at, 1).a;
at += tex.Sample(smp, at * 1.389 + 0.700).a * 0.02;
} else {
[branch] if (p.pos.y < 13) {
at += tex.Sample(smp, at * 1.424 + 0.201).a * 0.02;
[branch] if (uint(p.pos.x + p.pos.y) % 17 < 6) {
at += 0.03 * detail.SampleLevel(smp, at, 1).a;
} else {
}
} else {
}
}
at += tex.Sample(smp, at * 1.451 + 0.268).a * 0.02;
return color;
}

float4 correct(Pixel p) : SV_Target {
float2 at = p.uv * scale; float4 color = 0.25;
bool hasReturned = false; float4 returned = 0;
color = color * 0.5 + fetch(detail, at * 1.667 + 0.037) * 0.5;
float2 before5At = at; float4 before5Color = color;
at += 0.03 * detail.SampleLevel(smp, at, 1).a;
at += tex.Sample(smp, at * 1.389 + 0.700).a * 0.02;
float2 after6At = at; float4 after6Color = color;
at = before5At; color = before5Color;
float2 before3At = at; float4 before3Color = color;
at += tex.Sample(smp, at * 1.424 + 0.201).a * 0.02;
float2 before1At = at; float4 before1Color = color;
at += 0.03 * detail.SampleLevel(smp, at, 1).a;
float2 after2At = at; float4 after2Color = color;
at = before1At; color = before1Color;
at = select(uint(p.pos.x + p.pos.y) % 17 < 6, after2At, at); color = select(uint(p.pos.x + p.pos.y) % 17 < 6, after2Color, color);
float2 after4At = at; float4 after4Color = color;
at = before3At; color = before3Color;
at = select(p.pos.y < 13, after4At, at); color = select(p.pos.y < 13, after4Color, color);
at = select(uint(p.pos.x + p.pos.y) % 16 < 6, after6At, at); color = select(uint(p.pos.x + p.pos.y) % 16 < 6, after6Color, color);
at += tex.Sample(smp, at * 1.451 + 0.268).a * 0.02;
return hasReturned ? returned : color;
}
