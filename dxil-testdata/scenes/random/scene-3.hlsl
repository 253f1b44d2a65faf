// Written by scripts/random-scenes.py.
// dxc -T ps_6_8
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
float2 at = p.uv * scale; float4 color = 0.25;
[branch] if (p.pos.y < 45) {
color += 0.2 * fwidth(at.x * at.y);
color = color * 0.5 + detail.Sample(smp, at * 1.638 + 0.671) * 0.5;
} else {
at += 0.05 * table[mode].zw;
}
if (p.pos.x + 0.544 * p.pos.y > 58) return color;
[branch] if (p.pos.y < 33) {
at += tex.Sample(smp, at * 0.790 + 0.217).a * 0.02;
[branch] if (mode == 2) {
[branch] if (mode == 2) {
at += detail.Sample(smp, at * 0.999 + 0.063).a * 0.02;
} else {
}
} else {
[branch] if (distance(p.uv, float2(0.427, 0.415)) < 0.336) {
at = at.yx * 1.001;
color = color * 0.5 + tex.Sample(smp, at * 1.440 + 0.031) * 0.5;
} else {
}
}
} else {
at += 0.05 * weights[uint(p.pos.y / 5) & 7].xy;
[branch] if (mode == 1) {
[branch] if (mode == 2) {
color = color * 0.5 + detail.Sample(smp, at * 1.982 + 0.315) * 0.5;
color = color * 0.5 + tex.Sample(smp, at * 1.487 + 0.332) * 0.5;
} else {
}
[branch] if (uint(p.pos.x + p.pos.y) % 13 < 6) {
at += 0.05 * weights[uint(p.pos.y / 4) & 7].xy;
color = color * 0.5 + detail.Sample(smp, at * 1.661 + 0.844) * 0.5;
} else {
color = color * 0.5 + tex.Sample(smp, at * 1.960 + 0.684) * 0.5;
at += 0.02 * sin(at.yx * 6.576);
}
} else {
at += tex.Sample(smp, at * 1.441 + 0.949).a * 0.02;
at = at.yx * 0.988;
}
}
at += detail.Sample(smp, at * 1.639 + 0.218).a * 0.02;
return color;
}

float4 correct(Pixel p) : SV_Target {
float2 at = p.uv * scale; float4 color = 0.25;
bool hasReturned = false; float4 returned = 0;
float2 before1At = at; float4 before1Color = color;
color += 0.2 * fwidth(at.x * at.y);
color = color * 0.5 + fetch(detail, at * 1.638 + 0.671) * 0.5;
float2 after2At = at; float4 after2Color = color;
at = before1At; color = before1Color;
at += 0.05 * table[mode].zw;
at = select(p.pos.y < 45, after2At, at); color = select(p.pos.y < 45, after2Color, color);
hasReturned = p.pos.x + 0.544 * p.pos.y > 58; returned = color;
float2 before15At = at; float4 before15Color = color;
at += tex.Sample(smp, at * 0.790 + 0.217).a * 0.02;
float2 before7At = at; float4 before7Color = color;
float2 before3At = at; float4 before3Color = color;
at += detail.Sample(smp, at * 0.999 + 0.063).a * 0.02;
float2 after4At = at; float4 after4Color = color;
at = before3At; color = before3Color;
at = select(mode == 2, after4At, at); color = select(mode == 2, after4Color, color);
float2 after8At = at; float4 after8Color = color;
at = before7At; color = before7Color;
float2 before5At = at; float4 before5Color = color;
at = at.yx * 1.001;
color = color * 0.5 + fetch(tex, at * 1.440 + 0.031) * 0.5;
float2 after6At = at; float4 after6Color = color;
at = before5At; color = before5Color;
at = select(distance(p.uv, float2(0.427, 0.415)) < 0.336, after6At, at); color = select(distance(p.uv, float2(0.427, 0.415)) < 0.336, after6Color, color);
at = select(mode == 2, after8At, at); color = select(mode == 2, after8Color, color);
float2 after16At = at; float4 after16Color = color;
at = before15At; color = before15Color;
at += 0.05 * weights[uint(p.pos.y / 5) & 7].xy;
float2 before13At = at; float4 before13Color = color;
float2 before9At = at; float4 before9Color = color;
color = color * 0.5 + fetch(detail, at * 1.982 + 0.315) * 0.5;
color = color * 0.5 + fetch(tex, at * 1.487 + 0.332) * 0.5;
float2 after10At = at; float4 after10Color = color;
at = before9At; color = before9Color;
at = select(mode == 2, after10At, at); color = select(mode == 2, after10Color, color);
float2 before11At = at; float4 before11Color = color;
at += 0.05 * weights[uint(p.pos.y / 4) & 7].xy;
color = color * 0.5 + fetch(detail, at * 1.661 + 0.844) * 0.5;
float2 after12At = at; float4 after12Color = color;
at = before11At; color = before11Color;
color = color * 0.5 + fetch(tex, at * 1.960 + 0.684) * 0.5;
at += 0.02 * sin(at.yx * 6.576);
at = select(uint(p.pos.x + p.pos.y) % 13 < 6, after12At, at); color = select(uint(p.pos.x + p.pos.y) % 13 < 6, after12Color, color);
float2 after14At = at; float4 after14Color = color;
at = before13At; color = before13Color;
at += tex.Sample(smp, at * 1.441 + 0.949).a * 0.02;
at = at.yx * 0.988;
at = select(mode == 1, after14At, at); color = select(mode == 1, after14Color, color);
at = select(p.pos.y < 33, after16At, at); color = select(p.pos.y < 33, after16Color, color);
at += detail.Sample(smp, at * 1.639 + 0.218).a * 0.02;
return hasReturned ? returned : color;
}
