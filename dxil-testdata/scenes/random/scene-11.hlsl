// Written by scripts/random-scenes.py.
// dxc -T ps_6_6
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
float2 at = p.uv * scale; float4 color = 0.25;
[branch] if (p.pos.x > 41) {
color += 0.2 * fwidth(at.x * at.y);
at += detail.Sample(smp, at * 1.951 + 0.654).a * 0.02;
} else {
}
if (p.pos.x + 0.560 * p.pos.y > 64) return color;
[branch] if (mode == 1) {
[branch] if (p.pos.x > 29) {
[branch] if (uint(p.pos.x + p.pos.y) % 15 < 6) {
at += 0.05 * table[mode].zw;
} else {
at = at.yx * 0.913;
color = color * 0.5 + tex.Sample(smp, at * 1.898 + 0.052) * 0.5;
}
} else {
}
} else {
at += 0.05 * weights[uint(p.pos.y / 3) & 7].xy;
}
color = color * 0.5 + detail.Sample(smp, at * 0.621 + 0.410) * 0.5;
return color;
}

float4 correct(Pixel p) : SV_Target {
float2 at = p.uv * scale; float4 color = 0.25;
bool hasReturned = false; float4 returned = 0;
float2 before1At = at; float4 before1Color = color;
color += 0.2 * fwidth(at.x * at.y);
at += detail.Sample(smp, at * 1.951 + 0.654).a * 0.02;
float2 after2At = at; float4 after2Color = color;
at = before1At; color = before1Color;
at = select(p.pos.x > 41, after2At, at); color = select(p.pos.x > 41, after2Color, color);
hasReturned = p.pos.x + 0.560 * p.pos.y > 64; returned = color;
float2 before7At = at; float4 before7Color = color;
float2 before5At = at; float4 before5Color = color;
float2 before3At = at; float4 before3Color = color;
at += 0.05 * table[mode].zw;
float2 after4At = at; float4 after4Color = color;
at = before3At; color = before3Color;
at = at.yx * 0.913;
color = color * 0.5 + fetch(tex, at * 1.898 + 0.052) * 0.5;
at = select(uint(p.pos.x + p.pos.y) % 15 < 6, after4At, at); color = select(uint(p.pos.x + p.pos.y) % 15 < 6, after4Color, color);
float2 after6At = at; float4 after6Color = color;
at = before5At; color = before5Color;
at = select(p.pos.x > 29, after6At, at); color = select(p.pos.x > 29, after6Color, color);
float2 after8At = at; float4 after8Color = color;
at = before7At; color = before7Color;
at += 0.05 * weights[uint(p.pos.y / 3) & 7].xy;
at = select(mode == 1, after8At, at); color = select(mode == 1, after8Color, color);
color = color * 0.5 + fetch(detail, at * 0.621 + 0.410) * 0.5;
return hasReturned ? returned : color;
}
