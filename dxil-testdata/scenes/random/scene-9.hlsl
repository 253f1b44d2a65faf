// Written by scripts/random-scenes.py.
// dxc -T ps_6_6
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
float2 at = p.uv * scale; float4 color = 0.25;
at += 0.05 * table[mode].zw;
if (p.pos.x + 0.373 * p.pos.y > 43) return color;
[branch] if (p.pos.y < 13) {
[branch] if (distance(p.uv, float2(0.051, 0.132)) < 0.562) {
[branch] if (p.pos.y < 51) {
at = at.yx * 0.968;
at += 0.02 * sin(at.yx * 4.652);
} else {
color = color * 0.5 + tex.Sample(smp, at * 0.770 + 0.579) * 0.5;
at = at.yx * 0.902;
}
} else {
}
[branch] if (p.pos.y < 21) {
color = color * 0.5 + detail.Sample(smp, at * 1.377 + 0.606) * 0.5;
} else {
}
} else {
}
color = color * 0.5 + tex.Sample(smp, at * 0.770 + 0.705) * 0.5;
return color;
}

float4 correct(Pixel p) : SV_Target {
float2 at = p.uv * scale; float4 color = 0.25;
bool hasReturned = false; float4 returned = 0;
at += 0.05 * table[mode].zw;
hasReturned = p.pos.x + 0.373 * p.pos.y > 43; returned = color;
float2 before7At = at; float4 before7Color = color;
float2 before3At = at; float4 before3Color = color;
float2 before1At = at; float4 before1Color = color;
at = at.yx * 0.968;
at += 0.02 * sin(at.yx * 4.652);
float2 after2At = at; float4 after2Color = color;
at = before1At; color = before1Color;
color = color * 0.5 + fetch(tex, at * 0.770 + 0.579) * 0.5;
at = at.yx * 0.902;
at = select(p.pos.y < 51, after2At, at); color = select(p.pos.y < 51, after2Color, color);
float2 after4At = at; float4 after4Color = color;
at = before3At; color = before3Color;
at = select(distance(p.uv, float2(0.051, 0.132)) < 0.562, after4At, at); color = select(distance(p.uv, float2(0.051, 0.132)) < 0.562, after4Color, color);
float2 before5At = at; float4 before5Color = color;
color = color * 0.5 + fetch(detail, at * 1.377 + 0.606) * 0.5;
float2 after6At = at; float4 after6Color = color;
at = before5At; color = before5Color;
at = select(p.pos.y < 21, after6At, at); color = select(p.pos.y < 21, after6Color, color);
float2 after8At = at; float4 after8Color = color;
at = before7At; color = before7Color;
at = select(p.pos.y < 13, after8At, at); color = select(p.pos.y < 13, after8Color, color);
color = color * 0.5 + fetch(tex, at * 0.770 + 0.705) * 0.5;
return hasReturned ? returned : color;
}
