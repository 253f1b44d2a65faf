// Written by scripts/random-scenes.py.
// dxc -T ps_6_7
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
float2 at = p.uv * scale; float4 color = 0.25;
at += tex.Sample(smp, at * 1.112 + 0.058).a * 0.02;
if (p.pos.x + 0.151 * p.pos.y > 38) return color;
[branch] if (p.pos.x > 21) {
at += 0.03 * detail.SampleLevel(smp, at, 1).a;
} else {
}
color = color * 0.5 + tex.Sample(smp, at * 1.967 + 0.047) * 0.5;
return color;
}

float4 correct(Pixel p) : SV_Target {
float2 at = p.uv * scale; float4 color = 0.25;
bool hasReturned = false; float4 returned = 0;
at += tex.Sample(smp, at * 1.112 + 0.058).a * 0.02;
hasReturned = p.pos.x + 0.151 * p.pos.y > 38; returned = color;
float2 before1At = at; float4 before1Color = color;
at += 0.03 * detail.SampleLevel(smp, at, 1).a;
float2 after2At = at; float4 after2Color = color;
at = before1At; color = before1Color;
at = select(p.pos.x > 21, after2At, at); color = select(p.pos.x > 21, after2Color, color);
color = color * 0.5 + fetch(tex, at * 1.967 + 0.047) * 0.5;
return hasReturned ? returned : color;
}
