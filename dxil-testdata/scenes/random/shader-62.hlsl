// Written by scripts/random-hlsl.py --to-draw.
// dxc -T lib_6_8 -O3
#include "common.hlsli"
float quadSum(float v) { v += QuadReadAcrossX(v); return v + QuadReadAcrossY(v); }
bool2 quadOr(bool2 v) { v = or(v, QuadReadAcrossX(v)); return or(v, QuadReadAcrossY(v)); }
float tiled(float2 uv) { uint status; float v = tex.Sample(smp, uv, 0, 0.0, status).x; return CheckAccessFullyMapped(status) ? v : 0; }
[noinline] float helper(float u, uint flat) {
float2 uv = float2(u, edge); uint2 lane = flat;
uint a = 0, b = 1, local[4] = {0, 1, count, mode};
float x = 0, y = 0.5;
[branch] if ((b < lane.x)) { return y; [loop] for (uint i2 = 0; i2 < (count & 3); i2++) x += tex.Sample(smp, uv * x + table[mode].xy).x; }
{
switch (lane.x & 3) {
case 0: {
counters.InterlockedAdd(0, 1, a);
counters.InterlockedAdd(0, 1, a);
} break;
case 1: case 2: {
y += tex.Sample(smp, uv * (uv.x * y)).x;
x = y;
} break;
default: {
a = (QuadReadAcrossX(count) + uint(tex.Load(int3(b, lane.y, 0)).x * 4));
x = layers.Sample(smp, float3(uv, max(float3(0.5, uv.x, edge).zxy * uv.x, float3(scale, x, 1)).x)).z;
} break;
}
}
return x + y + a + b;
}
float shade(float2 uv, uint2 lane, uint flat) {

uint a = 0, b = 1, local[4] = {0, 1, count, mode};
float x = 0, y = 0.5;
{
x += tex.SampleBias(smp, uv * x, x).y;
[loop] for (uint i7 = 0, endi7 = (lane.x / 4) & 3; i7 < endi7; i7++) {
y += weights[i7].x;
if ((x > ddy_fine(uv.x * uv.y))) {
a = uint((uv.x + uv.x) * 4);
}
[loop] for (uint i8 = 0, endi8 = (lane.x + 3u) & 3; i8 < endi8; i8++) {
b = i8;
[loop] for (uint i9 = 0; i9 < 3; i9++) {
b = i9;
a = lane.x;
y += tex.Sample(smp, uv * (ddy_fine(x * uv.y) + float(a & 7))).x;
}
}
a = uint(ddx(uv.y + uv.x) * 4);
}
if (((flat / (count + 1)) < 3u)) return x + y;
}
{
x = x;
x = x;
}
return x + y + a + b;
}
[shader("pixel")] float main(Pixel p) : SV_Target { return shade(p.uv, uint2(p.pos.xy * 4), p.material); }
