// Written by scripts/random-scenes.py.
// dxc -T ps_6_8
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
float2 at = p.uv * scale; float4 color = 0.25;
[branch] if (p.pos.x > 53) {
at += detail.Sample(smp, at * 1.257 + 0.247).a * 0.02;
} else {
color = color * 0.5 + tex.Sample(smp, at * 1.171 + 0.182) * 0.5;
}
[branch] if (p.pos.y < 13) {
at += 0.03 * detail.SampleLevel(smp, at, 1).a;
} else {
}
color = color * 0.5 + tex.Sample(smp, at * 0.854 + 0.969) * 0.5;
return color;
}

float4 correct(Pixel p) : SV_Target {
float2 at = p.uv * scale; float4 color = 0.25;
bool hasReturned = false; float4 returned = 0;
float2 before1At = at; float4 before1Color = color;
at += detail.Sample(smp, at * 1.257 + 0.247).a * 0.02;
float2 after2At = at; float4 after2Color = color;
at = before1At; color = before1Color;
color = color * 0.5 + fetch(tex, at * 1.171 + 0.182) * 0.5;
at = select(p.pos.x > 53, after2At, at); color = select(p.pos.x > 53, after2Color, color);
float2 before3At = at; float4 before3Color = color;
at += 0.03 * detail.SampleLevel(smp, at, 1).a;
float2 after4At = at; float4 after4Color = color;
at = before3At; color = before3Color;
at = select(p.pos.y < 13, after4At, at); color = select(p.pos.y < 13, after4Color, color);
color = color * 0.5 + fetch(tex, at * 0.854 + 0.969) * 0.5;
return hasReturned ? returned : color;
}
