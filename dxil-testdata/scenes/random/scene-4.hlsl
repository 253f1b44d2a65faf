// Written by scripts/random-scenes.py.
// dxc -T ps_6_7 -Od
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
float2 at = p.uv * scale; float4 color = 0.25;
[branch] if (p.pos.y < 13) {
at += 0.02 * sin(at.yx * 7.788);
color = color * 0.5 + detail.Sample(smp, at * 1.721 + 0.193) * 0.5;
} else {
color = color * 0.5 + detail.Sample(smp, at * 1.540 + 0.506) * 0.5;
at += detail.Sample(smp, at * 0.992 + 0.945).a * 0.02;
}
if (p.pos.x + 0.103 * p.pos.y > 60) return color;
[branch] if (distance(p.uv, float2(0.292, 0.705)) < 0.394) {
[branch] if (p.pos.x > 35) {
[branch] if (p.pos.x > 41) {
at += detail.Sample(smp, at * 0.987 + 0.356).a * 0.02;
at = at.yx * 1.027;
} else {
}
at += 0.02 * sin(at.yx * 6.075);
} else {
[branch] if (uint(p.pos.x + p.pos.y) % 9 < 6) {
color += 0.2 * fwidth(at.x * at.y);
} else {
at += 0.02 * sin(at.yx * 8.259);
}
}
[branch] if (uint(p.pos.x + p.pos.y) % 11 < 6) {
[branch] if (p.pos.x > 45) {
at += tex.Sample(smp, at * 1.449 + 0.546).a * 0.02;
} else {
color = color * 0.5 + detail.Sample(smp, at * 1.683 + 0.409) * 0.5;
}
[branch] if (distance(p.uv, float2(0.411, 0.037)) < 0.426) {
at += 0.02 * sin(at.yx * 2.258);
} else {
}
} else {
}
} else {
at += 0.03 * detail.SampleLevel(smp, at, 1).a;
at += detail.Sample(smp, at * 1.948 + 0.653).a * 0.02;
}
color = color * 0.5 + tex.Sample(smp, at * 1.292 + 0.093) * 0.5;
return color;
}

float4 correct(Pixel p) : SV_Target {
float2 at = p.uv * scale; float4 color = 0.25;
bool hasReturned = false; float4 returned = 0;
float2 before1At = at; float4 before1Color = color;
at += 0.02 * sin(at.yx * 7.788);
color = color * 0.5 + fetch(detail, at * 1.721 + 0.193) * 0.5;
float2 after2At = at; float4 after2Color = color;
at = before1At; color = before1Color;
color = color * 0.5 + fetch(detail, at * 1.540 + 0.506) * 0.5;
at += detail.Sample(smp, at * 0.992 + 0.945).a * 0.02;
at = select(p.pos.y < 13, after2At, at); color = select(p.pos.y < 13, after2Color, color);
hasReturned = p.pos.x + 0.103 * p.pos.y > 60; returned = color;
float2 before15At = at; float4 before15Color = color;
float2 before7At = at; float4 before7Color = color;
float2 before3At = at; float4 before3Color = color;
at += detail.Sample(smp, at * 0.987 + 0.356).a * 0.02;
at = at.yx * 1.027;
float2 after4At = at; float4 after4Color = color;
at = before3At; color = before3Color;
at = select(p.pos.x > 41, after4At, at); color = select(p.pos.x > 41, after4Color, color);
at += 0.02 * sin(at.yx * 6.075);
float2 after8At = at; float4 after8Color = color;
at = before7At; color = before7Color;
float2 before5At = at; float4 before5Color = color;
color += 0.2 * fwidth(at.x * at.y);
float2 after6At = at; float4 after6Color = color;
at = before5At; color = before5Color;
at += 0.02 * sin(at.yx * 8.259);
at = select(uint(p.pos.x + p.pos.y) % 9 < 6, after6At, at); color = select(uint(p.pos.x + p.pos.y) % 9 < 6, after6Color, color);
at = select(p.pos.x > 35, after8At, at); color = select(p.pos.x > 35, after8Color, color);
float2 before13At = at; float4 before13Color = color;
float2 before9At = at; float4 before9Color = color;
at += tex.Sample(smp, at * 1.449 + 0.546).a * 0.02;
float2 after10At = at; float4 after10Color = color;
at = before9At; color = before9Color;
color = color * 0.5 + fetch(detail, at * 1.683 + 0.409) * 0.5;
at = select(p.pos.x > 45, after10At, at); color = select(p.pos.x > 45, after10Color, color);
float2 before11At = at; float4 before11Color = color;
at += 0.02 * sin(at.yx * 2.258);
float2 after12At = at; float4 after12Color = color;
at = before11At; color = before11Color;
at = select(distance(p.uv, float2(0.411, 0.037)) < 0.426, after12At, at); color = select(distance(p.uv, float2(0.411, 0.037)) < 0.426, after12Color, color);
float2 after14At = at; float4 after14Color = color;
at = before13At; color = before13Color;
at = select(uint(p.pos.x + p.pos.y) % 11 < 6, after14At, at); color = select(uint(p.pos.x + p.pos.y) % 11 < 6, after14Color, color);
float2 after16At = at; float4 after16Color = color;
at = before15At; color = before15Color;
at += 0.03 * detail.SampleLevel(smp, at, 1).a;
at += detail.Sample(smp, at * 1.948 + 0.653).a * 0.02;
at = select(distance(p.uv, float2(0.292, 0.705)) < 0.394, after16At, at); color = select(distance(p.uv, float2(0.292, 0.705)) < 0.394, after16Color, color);
color = color * 0.5 + fetch(tex, at * 1.292 + 0.093) * 0.5;
return hasReturned ? returned : color;
}
