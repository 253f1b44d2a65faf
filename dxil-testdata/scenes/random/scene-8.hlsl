// Written by scripts/random-scenes.py.
// dxc -T ps_6_7 -Od
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
float2 at = p.uv * scale; float4 color = 0.25;
at += 0.03 * detail.SampleLevel(smp, at, 1).a;
if (p.pos.x + 0.962 * p.pos.y > 43) return color;
[branch] if (distance(p.uv, float2(0.030, 0.487)) < 0.417) {
[branch] if (p.pos.x > 23) {
color = color * 0.5 + tex.Sample(smp, at * 1.141 + 0.830) * 0.5;
at += detail.Sample(smp, at * 0.928 + 0.086).a * 0.02;
} else {
}
} else {
at += tex.Sample(smp, at * 1.284 + 0.194).a * 0.02;
}
color = color * 0.5 + detail.Sample(smp, at * 1.621 + 0.881) * 0.5;
return color;
}

float4 correct(Pixel p) : SV_Target {
float2 at = p.uv * scale; float4 color = 0.25;
bool hasReturned = false; float4 returned = 0;
at += 0.03 * detail.SampleLevel(smp, at, 1).a;
hasReturned = p.pos.x + 0.962 * p.pos.y > 43; returned = color;
float2 before3At = at; float4 before3Color = color;
float2 before1At = at; float4 before1Color = color;
color = color * 0.5 + fetch(tex, at * 1.141 + 0.830) * 0.5;
at += detail.Sample(smp, at * 0.928 + 0.086).a * 0.02;
float2 after2At = at; float4 after2Color = color;
at = before1At; color = before1Color;
at = select(p.pos.x > 23, after2At, at); color = select(p.pos.x > 23, after2Color, color);
float2 after4At = at; float4 after4Color = color;
at = before3At; color = before3Color;
at += tex.Sample(smp, at * 1.284 + 0.194).a * 0.02;
at = select(distance(p.uv, float2(0.030, 0.487)) < 0.417, after4At, at); color = select(distance(p.uv, float2(0.030, 0.487)) < 0.417, after4Color, color);
color = color * 0.5 + fetch(detail, at * 1.621 + 0.881) * 0.5;
return hasReturned ? returned : color;
}
