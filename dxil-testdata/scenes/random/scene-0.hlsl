// Written by scripts/random-scenes.py.
// dxc -T ps_6_6
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
float2 at = p.uv * scale; float4 color = 0.25;
[branch] if (uint(p.pos.x + p.pos.y) % 17 < 6) {
color = color * 0.5 + detail.Sample(smp, at * 0.796 + 0.095) * 0.5;
} else {
}
[branch] if (uint(p.pos.x + p.pos.y) % 21 < 6) {
[loop] for (uint i5 = 0; i5 < (count & 3); i5++) {
[branch] if (mode == 2) {
at += tex.Sample(smp, at * 0.731 + 0.840).a * 0.02;
at += detail.Sample(smp, at * 1.759 + 0.333).a * 0.02;
} else {
at += tex.Sample(smp, at * 0.934 + 0.968).a * 0.02;
}
}
[branch] if (mode == 2) {
at += detail.Sample(smp, at * 1.740 + 0.540).a * 0.02;
[loop] for (uint i6 = 0; i6 < (count & 3); i6++) {
at += 0.03 * detail.SampleLevel(smp, at, 1).a;
color = color * 0.5 + detail.Sample(smp, at * 0.857 + 0.821) * 0.5;
}
} else {
}
} else {
}
color = color * 0.5 + detail.Sample(smp, at * 0.697 + 0.679) * 0.5;
return color;
}

float4 correct(Pixel p) : SV_Target {
float2 at = p.uv * scale; float4 color = 0.25;
bool hasReturned = false; float4 returned = 0;
float2 before1At = at; float4 before1Color = color;
color = color * 0.5 + fetch(detail, at * 0.796 + 0.095) * 0.5;
float2 after2At = at; float4 after2Color = color;
at = before1At; color = before1Color;
at = select(uint(p.pos.x + p.pos.y) % 17 < 6, after2At, at); color = select(uint(p.pos.x + p.pos.y) % 17 < 6, after2Color, color);
float2 before9At = at; float4 before9Color = color;
[loop] for (uint i5 = 0; i5 < (count & 3); i5++) {
float2 before3At = at; float4 before3Color = color;
at += tex.Sample(smp, at * 0.731 + 0.840).a * 0.02;
at += detail.Sample(smp, at * 1.759 + 0.333).a * 0.02;
float2 after4At = at; float4 after4Color = color;
at = before3At; color = before3Color;
at += tex.Sample(smp, at * 0.934 + 0.968).a * 0.02;
at = select(mode == 2, after4At, at); color = select(mode == 2, after4Color, color);
}
float2 before7At = at; float4 before7Color = color;
at += detail.Sample(smp, at * 1.740 + 0.540).a * 0.02;
[loop] for (uint i6 = 0; i6 < (count & 3); i6++) {
at += 0.03 * detail.SampleLevel(smp, at, 1).a;
color = color * 0.5 + fetch(detail, at * 0.857 + 0.821) * 0.5;
}
float2 after8At = at; float4 after8Color = color;
at = before7At; color = before7Color;
at = select(mode == 2, after8At, at); color = select(mode == 2, after8Color, color);
float2 after10At = at; float4 after10Color = color;
at = before9At; color = before9Color;
at = select(uint(p.pos.x + p.pos.y) % 21 < 6, after10At, at); color = select(uint(p.pos.x + p.pos.y) % 21 < 6, after10Color, color);
color = color * 0.5 + fetch(detail, at * 0.697 + 0.679) * 0.5;
return hasReturned ? returned : color;
}
