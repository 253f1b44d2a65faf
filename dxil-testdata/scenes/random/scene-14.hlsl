// Written by scripts/random-scenes.py.
// dxc -T ps_6_6
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
float2 at = p.uv * scale; float4 color = 0.25;
at = at.yx * 0.954;
if (p.pos.x + 0.703 * p.pos.y > 68) return color;
[branch] if (uint(p.pos.x + p.pos.y) % 13 < 6) {
[branch] if (p.pos.y < 25) {
color = color * 0.5 + tex.Sample(smp, at * 1.433 + 0.028) * 0.5;
} else {
[branch] if (mode == 1) {
at += tex.Sample(smp, at * 1.646 + 0.487).a * 0.02;
color = color * 0.5 + detail.Sample(smp, at * 1.234 + 0.218) * 0.5;
} else {
}
color = color * 0.5 + tex.Sample(smp, at * 1.745 + 0.090) * 0.5;
}
} else {
[branch] if (mode == 1) {
[branch] if (distance(p.uv, float2(0.437, 0.595)) < 0.328) {
at += 0.03 * detail.SampleLevel(smp, at, 1).a;
} else {
at = at.yx * 0.904;
at += 0.05 * weights[uint(p.pos.y / 6) & 7].xy;
}
[branch] if (distance(p.uv, float2(0.043, 0.560)) < 0.539) {
at += tex.Sample(smp, at * 1.037 + 0.983).a * 0.02;
} else {
}
} else {
}
}
color = color * 0.5 + detail.Sample(smp, at * 1.986 + 0.114) * 0.5;
return color;
}

float4 correct(Pixel p) : SV_Target {
float2 at = p.uv * scale; float4 color = 0.25;
bool hasReturned = false; float4 returned = 0;
at = at.yx * 0.954;
hasReturned = p.pos.x + 0.703 * p.pos.y > 68; returned = color;
float2 before11At = at; float4 before11Color = color;
float2 before3At = at; float4 before3Color = color;
color = color * 0.5 + fetch(tex, at * 1.433 + 0.028) * 0.5;
float2 after4At = at; float4 after4Color = color;
at = before3At; color = before3Color;
float2 before1At = at; float4 before1Color = color;
at += tex.Sample(smp, at * 1.646 + 0.487).a * 0.02;
color = color * 0.5 + fetch(detail, at * 1.234 + 0.218) * 0.5;
float2 after2At = at; float4 after2Color = color;
at = before1At; color = before1Color;
at = select(mode == 1, after2At, at); color = select(mode == 1, after2Color, color);
color = color * 0.5 + fetch(tex, at * 1.745 + 0.090) * 0.5;
at = select(p.pos.y < 25, after4At, at); color = select(p.pos.y < 25, after4Color, color);
float2 after12At = at; float4 after12Color = color;
at = before11At; color = before11Color;
float2 before9At = at; float4 before9Color = color;
float2 before5At = at; float4 before5Color = color;
at += 0.03 * detail.SampleLevel(smp, at, 1).a;
float2 after6At = at; float4 after6Color = color;
at = before5At; color = before5Color;
at = at.yx * 0.904;
at += 0.05 * weights[uint(p.pos.y / 6) & 7].xy;
at = select(distance(p.uv, float2(0.437, 0.595)) < 0.328, after6At, at); color = select(distance(p.uv, float2(0.437, 0.595)) < 0.328, after6Color, color);
float2 before7At = at; float4 before7Color = color;
at += tex.Sample(smp, at * 1.037 + 0.983).a * 0.02;
float2 after8At = at; float4 after8Color = color;
at = before7At; color = before7Color;
at = select(distance(p.uv, float2(0.043, 0.560)) < 0.539, after8At, at); color = select(distance(p.uv, float2(0.043, 0.560)) < 0.539, after8Color, color);
float2 after10At = at; float4 after10Color = color;
at = before9At; color = before9Color;
at = select(mode == 1, after10At, at); color = select(mode == 1, after10Color, color);
at = select(uint(p.pos.x + p.pos.y) % 13 < 6, after12At, at); color = select(uint(p.pos.x + p.pos.y) % 13 < 6, after12Color, color);
color = color * 0.5 + fetch(detail, at * 1.986 + 0.114) * 0.5;
return hasReturned ? returned : color;
}
