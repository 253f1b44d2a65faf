// Written by scripts/random-scenes.py.
// dxc -T ps_6_6
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
float2 at = p.uv * scale; float4 color = 0.25;
at += 0.05 * weights[uint(p.pos.y / 6) & 7].xy;
if (p.pos.x + 0.657 * p.pos.y > 57) return color;
[branch] if (distance(p.uv, float2(0.864, 0.228)) < 0.300) {
at += 0.02 * sin(at.yx * 3.472);
color = color * 0.5 + detail.Sample(smp, at * 1.554 + 0.798) * 0.5;
} else {
[loop] for (uint i1 = 0; i1 < (count & 3); i1++) {
color = color * 0.5 + detail.Sample(smp, at * 1.925 + 0.113) * 0.5;
}
}
at += tex.Sample(smp, at * 1.355 + 0.882).a * 0.02;
return color;
}

float4 correct(Pixel p) : SV_Target {
float2 at = p.uv * scale; float4 color = 0.25;
bool hasReturned = false; float4 returned = 0;
at += 0.05 * weights[uint(p.pos.y / 6) & 7].xy;
hasReturned = p.pos.x + 0.657 * p.pos.y > 57; returned = color;
float2 before2At = at; float4 before2Color = color;
at += 0.02 * sin(at.yx * 3.472);
color = color * 0.5 + fetch(detail, at * 1.554 + 0.798) * 0.5;
float2 after3At = at; float4 after3Color = color;
at = before2At; color = before2Color;
[loop] for (uint i1 = 0; i1 < (count & 3); i1++) {
color = color * 0.5 + fetch(detail, at * 1.925 + 0.113) * 0.5;
}
at = select(distance(p.uv, float2(0.864, 0.228)) < 0.300, after3At, at); color = select(distance(p.uv, float2(0.864, 0.228)) < 0.300, after3Color, color);
at += tex.Sample(smp, at * 1.355 + 0.882).a * 0.02;
return hasReturned ? returned : color;
}
