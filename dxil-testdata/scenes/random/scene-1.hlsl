// Written by scripts/random-scenes.py.
// dxc -T ps_6_8
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
float2 at = p.uv * scale; float4 color = 0.25;
[branch] if (distance(p.uv, float2(0.449, 0.652)) < 0.537) {
color += 0.2 * fwidth(at.x * at.y);
} else {
at += detail.Sample(smp, at * 0.643 + 0.025).a * 0.02;
}
if (p.pos.x + 0.847 * p.pos.y > 39) return color;
[branch] if (distance(p.uv, float2(0.217, 0.422)) < 0.309) {
[loop] for (uint i5 = 0; i5 < (count & 3); i5++) {
[branch] if (mode == 2) {
at += detail.Sample(smp, at * 0.769 + 0.333).a * 0.02;
} else {
}
}
[loop] for (uint i9 = 0; i9 < (count & 3); i9++) {
[loop] for (uint i6 = 0; i6 < (count & 3); i6++) {
at += 0.03 * detail.SampleLevel(smp, at, 1).a;
}
[branch] if (uint(p.pos.x + p.pos.y) % 16 < 6) {
color = color * 0.5 + detail.Sample(smp, at * 1.529 + 0.108) * 0.5;
at = at.yx * 0.974;
} else {
color = color * 0.5 + tex.Sample(smp, at * 1.303 + 0.982) * 0.5;
at += detail.Sample(smp, at * 1.319 + 0.952).a * 0.02;
}
}
} else {
[loop] for (uint i12 = 0; i12 < (count & 3); i12++) {
[branch] if (uint(p.pos.x + p.pos.y) % 17 < 6) {
at = at.yx * 0.997;
} else {
}
}
[branch] if (p.pos.x > 37) {
color = color * 0.5 + tex.Sample(smp, at * 0.717 + 0.017) * 0.5;
[branch] if (p.pos.y < 25) {
at += detail.Sample(smp, at * 1.507 + 0.294).a * 0.02;
at += 0.05 * table[mode].zw;
} else {
at += 0.02 * sin(at.yx * 8.299);
}
} else {
}
}
color = color * 0.5 + detail.Sample(smp, at * 1.744 + 0.021) * 0.5;
return color;
}

float4 correct(Pixel p) : SV_Target {
float2 at = p.uv * scale; float4 color = 0.25;
bool hasReturned = false; float4 returned = 0;
float2 before1At = at; float4 before1Color = color;
color += 0.2 * fwidth(at.x * at.y);
float2 after2At = at; float4 after2Color = color;
at = before1At; color = before1Color;
at += detail.Sample(smp, at * 0.643 + 0.025).a * 0.02;
at = select(distance(p.uv, float2(0.449, 0.652)) < 0.537, after2At, at); color = select(distance(p.uv, float2(0.449, 0.652)) < 0.537, after2Color, color);
hasReturned = p.pos.x + 0.847 * p.pos.y > 39; returned = color;
float2 before17At = at; float4 before17Color = color;
[loop] for (uint i5 = 0; i5 < (count & 3); i5++) {
float2 before3At = at; float4 before3Color = color;
at += detail.Sample(smp, at * 0.769 + 0.333).a * 0.02;
float2 after4At = at; float4 after4Color = color;
at = before3At; color = before3Color;
at = select(mode == 2, after4At, at); color = select(mode == 2, after4Color, color);
}
[loop] for (uint i9 = 0; i9 < (count & 3); i9++) {
[loop] for (uint i6 = 0; i6 < (count & 3); i6++) {
at += 0.03 * detail.SampleLevel(smp, at, 1).a;
}
float2 before7At = at; float4 before7Color = color;
color = color * 0.5 + fetch(detail, at * 1.529 + 0.108) * 0.5;
at = at.yx * 0.974;
float2 after8At = at; float4 after8Color = color;
at = before7At; color = before7Color;
color = color * 0.5 + fetch(tex, at * 1.303 + 0.982) * 0.5;
at += detail.Sample(smp, at * 1.319 + 0.952).a * 0.02;
at = select(uint(p.pos.x + p.pos.y) % 16 < 6, after8At, at); color = select(uint(p.pos.x + p.pos.y) % 16 < 6, after8Color, color);
}
float2 after18At = at; float4 after18Color = color;
at = before17At; color = before17Color;
[loop] for (uint i12 = 0; i12 < (count & 3); i12++) {
float2 before10At = at; float4 before10Color = color;
at = at.yx * 0.997;
float2 after11At = at; float4 after11Color = color;
at = before10At; color = before10Color;
at = select(uint(p.pos.x + p.pos.y) % 17 < 6, after11At, at); color = select(uint(p.pos.x + p.pos.y) % 17 < 6, after11Color, color);
}
float2 before15At = at; float4 before15Color = color;
color = color * 0.5 + fetch(tex, at * 0.717 + 0.017) * 0.5;
float2 before13At = at; float4 before13Color = color;
at += detail.Sample(smp, at * 1.507 + 0.294).a * 0.02;
at += 0.05 * table[mode].zw;
float2 after14At = at; float4 after14Color = color;
at = before13At; color = before13Color;
at += 0.02 * sin(at.yx * 8.299);
at = select(p.pos.y < 25, after14At, at); color = select(p.pos.y < 25, after14Color, color);
float2 after16At = at; float4 after16Color = color;
at = before15At; color = before15Color;
at = select(p.pos.x > 37, after16At, at); color = select(p.pos.x > 37, after16Color, color);
at = select(distance(p.uv, float2(0.217, 0.422)) < 0.309, after18At, at); color = select(distance(p.uv, float2(0.217, 0.422)) < 0.309, after18Color, color);
color = color * 0.5 + fetch(detail, at * 1.744 + 0.021) * 0.5;
return hasReturned ? returned : color;
}
