// Written by scripts/random-scenes.py.
// dxc -T ps_6_8
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
float2 at = p.uv * scale; float4 color = 0.25;
color += 0.2 * fwidth(at.x * at.y);
if (p.pos.x + 0.685 * p.pos.y > 46) return color;
[branch] if (p.pos.y < 17) {
[branch] if (distance(p.uv, float2(0.794, 0.888)) < 0.379) {
[branch] if (distance(p.uv, float2(0.898, 0.550)) < 0.594) {
color = color * 0.5 + detail.Sample(smp, at * 1.748 + 0.798) * 0.5;
at += 0.05 * table[mode].zw;
} else {
}
} else {
[branch] if (distance(p.uv, float2(0.356, 0.371)) < 0.379) {
color += 0.2 * fwidth(at.x * at.y);
} else {
at = at.yx * 1.030;
}
}
} else {
}
at += tex.Sample(smp, at * 0.915 + 0.498).a * 0.02;
return color;
}

float4 correct(Pixel p) : SV_Target {
float2 at = p.uv * scale; float4 color = 0.25;
bool hasReturned = false; float4 returned = 0;
color += 0.2 * fwidth(at.x * at.y);
hasReturned = p.pos.x + 0.685 * p.pos.y > 46; returned = color;
float2 before7At = at; float4 before7Color = color;
float2 before5At = at; float4 before5Color = color;
float2 before1At = at; float4 before1Color = color;
color = color * 0.5 + fetch(detail, at * 1.748 + 0.798) * 0.5;
at += 0.05 * table[mode].zw;
float2 after2At = at; float4 after2Color = color;
at = before1At; color = before1Color;
at = select(distance(p.uv, float2(0.898, 0.550)) < 0.594, after2At, at); color = select(distance(p.uv, float2(0.898, 0.550)) < 0.594, after2Color, color);
float2 after6At = at; float4 after6Color = color;
at = before5At; color = before5Color;
float2 before3At = at; float4 before3Color = color;
color += 0.2 * fwidth(at.x * at.y);
float2 after4At = at; float4 after4Color = color;
at = before3At; color = before3Color;
at = at.yx * 1.030;
at = select(distance(p.uv, float2(0.356, 0.371)) < 0.379, after4At, at); color = select(distance(p.uv, float2(0.356, 0.371)) < 0.379, after4Color, color);
at = select(distance(p.uv, float2(0.794, 0.888)) < 0.379, after6At, at); color = select(distance(p.uv, float2(0.794, 0.888)) < 0.379, after6Color, color);
float2 after8At = at; float4 after8Color = color;
at = before7At; color = before7Color;
at = select(p.pos.y < 17, after8At, at); color = select(p.pos.y < 17, after8Color, color);
at += tex.Sample(smp, at * 0.915 + 0.498).a * 0.02;
return hasReturned ? returned : color;
}
