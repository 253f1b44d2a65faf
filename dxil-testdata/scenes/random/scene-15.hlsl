// Written by scripts/random-scenes.py.
// dxc -T ps_6_7 -Od
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
float2 at = p.uv * scale; float4 color = 0.25;
color = color * 0.5 + tex.Sample(smp, at * 0.821 + 0.986) * 0.5;
[branch] if (distance(p.uv, float2(0.857, 1.000)) < 0.372) {
[branch] if (p.pos.y < 25) {
[loop] for (uint i1 = 0; i1 < (count & 3); i1++) {
color = color * 0.5 + detail.Sample(smp, at * 1.777 + 0.490) * 0.5;
color += 0.2 * fwidth(at.x * at.y);
}
[branch] if (mode == 1) {
at = at.yx * 1.006;
} else {
}
} else {
[branch] if (p.pos.x > 43) {
at += 0.05 * table[mode].zw;
} else {
}
}
[branch] if (distance(p.uv, float2(0.907, 0.796)) < 0.442) {
[branch] if (p.pos.x > 9) {
color = color * 0.5 + detail.Sample(smp, at * 1.391 + 0.872) * 0.5;
color = color * 0.5 + tex.Sample(smp, at * 1.264 + 0.082) * 0.5;
} else {
at += 0.05 * weights[uint(p.pos.y / 3) & 7].xy;
at += 0.05 * weights[uint(p.pos.y / 8) & 7].xy;
}
[branch] if (p.pos.x > 27) {
at += 0.02 * sin(at.yx * 2.020);
color += 0.2 * fwidth(at.x * at.y);
} else {
}
} else {
[branch] if (mode == 1) {
at = at.yx * 1.075;
at += 0.03 * detail.SampleLevel(smp, at, 1).a;
} else {
at += 0.02 * sin(at.yx * 6.068);
}
}
} else {
}
at += detail.Sample(smp, at * 1.774 + 0.656).a * 0.02;
return color;
}

float4 correct(Pixel p) : SV_Target {
float2 at = p.uv * scale; float4 color = 0.25;
bool hasReturned = false; float4 returned = 0;
color = color * 0.5 + fetch(tex, at * 0.821 + 0.986) * 0.5;
float2 before16At = at; float4 before16Color = color;
float2 before6At = at; float4 before6Color = color;
[loop] for (uint i1 = 0; i1 < (count & 3); i1++) {
color = color * 0.5 + fetch(detail, at * 1.777 + 0.490) * 0.5;
color += 0.2 * fwidth(at.x * at.y);
}
float2 before2At = at; float4 before2Color = color;
at = at.yx * 1.006;
float2 after3At = at; float4 after3Color = color;
at = before2At; color = before2Color;
at = select(mode == 1, after3At, at); color = select(mode == 1, after3Color, color);
float2 after7At = at; float4 after7Color = color;
at = before6At; color = before6Color;
float2 before4At = at; float4 before4Color = color;
at += 0.05 * table[mode].zw;
float2 after5At = at; float4 after5Color = color;
at = before4At; color = before4Color;
at = select(p.pos.x > 43, after5At, at); color = select(p.pos.x > 43, after5Color, color);
at = select(p.pos.y < 25, after7At, at); color = select(p.pos.y < 25, after7Color, color);
float2 before14At = at; float4 before14Color = color;
float2 before8At = at; float4 before8Color = color;
color = color * 0.5 + fetch(detail, at * 1.391 + 0.872) * 0.5;
color = color * 0.5 + fetch(tex, at * 1.264 + 0.082) * 0.5;
float2 after9At = at; float4 after9Color = color;
at = before8At; color = before8Color;
at += 0.05 * weights[uint(p.pos.y / 3) & 7].xy;
at += 0.05 * weights[uint(p.pos.y / 8) & 7].xy;
at = select(p.pos.x > 9, after9At, at); color = select(p.pos.x > 9, after9Color, color);
float2 before10At = at; float4 before10Color = color;
at += 0.02 * sin(at.yx * 2.020);
color += 0.2 * fwidth(at.x * at.y);
float2 after11At = at; float4 after11Color = color;
at = before10At; color = before10Color;
at = select(p.pos.x > 27, after11At, at); color = select(p.pos.x > 27, after11Color, color);
float2 after15At = at; float4 after15Color = color;
at = before14At; color = before14Color;
float2 before12At = at; float4 before12Color = color;
at = at.yx * 1.075;
at += 0.03 * detail.SampleLevel(smp, at, 1).a;
float2 after13At = at; float4 after13Color = color;
at = before12At; color = before12Color;
at += 0.02 * sin(at.yx * 6.068);
at = select(mode == 1, after13At, at); color = select(mode == 1, after13Color, color);
at = select(distance(p.uv, float2(0.907, 0.796)) < 0.442, after15At, at); color = select(distance(p.uv, float2(0.907, 0.796)) < 0.442, after15Color, color);
float2 after17At = at; float4 after17Color = color;
at = before16At; color = before16Color;
at = select(distance(p.uv, float2(0.857, 1.000)) < 0.372, after17At, at); color = select(distance(p.uv, float2(0.857, 1.000)) < 0.372, after17Color, color);
at += detail.Sample(smp, at * 1.774 + 0.656).a * 0.02;
return hasReturned ? returned : color;
}
