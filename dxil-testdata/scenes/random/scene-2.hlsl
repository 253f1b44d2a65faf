// Written by scripts/random-scenes.py.
// dxc -T ps_6_6
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
float2 at = p.uv * scale; float4 color = 0.25;
at += tex.Sample(smp, at * 0.719 + 0.835).a * 0.02;
[branch] if (distance(p.uv, float2(0.606, 0.607)) < 0.474) {
[loop] for (uint i3 = 0; i3 < (count & 3); i3++) {
[loop] for (uint i1 = 0; i1 < (count & 3); i1++) {
at += 0.05 * table[mode].zw;
at += 0.02 * sin(at.yx * 4.965);
}
[loop] for (uint i2 = 0; i2 < (count & 3); i2++) {
color = color * 0.5 + tex.Sample(smp, at * 0.633 + 0.325) * 0.5;
}
}
[loop] for (uint i7 = 0; i7 < (count & 3); i7++) {
[loop] for (uint i4 = 0; i4 < (count & 3); i4++) {
at += 0.05 * weights[uint(p.pos.y / 9) & 7].xy;
}
[branch] if (distance(p.uv, float2(0.955, 0.400)) < 0.522) {
color += 0.2 * fwidth(at.x * at.y);
color += 0.2 * fwidth(at.x * at.y);
} else {
}
}
} else {
}
at += detail.Sample(smp, at * 1.522 + 0.941).a * 0.02;
return color;
}

float4 correct(Pixel p) : SV_Target {
float2 at = p.uv * scale; float4 color = 0.25;
bool hasReturned = false; float4 returned = 0;
at += tex.Sample(smp, at * 0.719 + 0.835).a * 0.02;
float2 before8At = at; float4 before8Color = color;
[loop] for (uint i3 = 0; i3 < (count & 3); i3++) {
[loop] for (uint i1 = 0; i1 < (count & 3); i1++) {
at += 0.05 * table[mode].zw;
at += 0.02 * sin(at.yx * 4.965);
}
[loop] for (uint i2 = 0; i2 < (count & 3); i2++) {
color = color * 0.5 + fetch(tex, at * 0.633 + 0.325) * 0.5;
}
}
[loop] for (uint i7 = 0; i7 < (count & 3); i7++) {
[loop] for (uint i4 = 0; i4 < (count & 3); i4++) {
at += 0.05 * weights[uint(p.pos.y / 9) & 7].xy;
}
float2 before5At = at; float4 before5Color = color;
color += 0.2 * fwidth(at.x * at.y);
color += 0.2 * fwidth(at.x * at.y);
float2 after6At = at; float4 after6Color = color;
at = before5At; color = before5Color;
at = select(distance(p.uv, float2(0.955, 0.400)) < 0.522, after6At, at); color = select(distance(p.uv, float2(0.955, 0.400)) < 0.522, after6Color, color);
}
float2 after9At = at; float4 after9Color = color;
at = before8At; color = before8Color;
at = select(distance(p.uv, float2(0.606, 0.607)) < 0.474, after9At, at); color = select(distance(p.uv, float2(0.606, 0.607)) < 0.474, after9Color, color);
at += detail.Sample(smp, at * 1.522 + 0.941).a * 0.02;
return hasReturned ? returned : color;
}
