// Written by scripts/random-hlsl.py --to-draw.
// dxc -T ps_6_7 -O3
#include "common.hlsli"
float quadSum(float v) { v += QuadReadAcrossX(v); return v + QuadReadAcrossY(v); }
bool2 quadOr(bool2 v) { v = or(v, QuadReadAcrossX(v)); return or(v, QuadReadAcrossY(v)); }
float tiled(float2 uv) { uint status; float v = tex.Sample(smp, uv, 0, 0.0, status).x; return CheckAccessFullyMapped(status) ? v : 0; }
float helper(float u, uint flat) {
float2 uv = float2(u, edge); uint2 lane = flat;
uint a = 0, b = 1, local[4] = {0, 1, count, mode};
float x = 0, y = 0.5;
[branch] if ((count < 3u)) { [loop] for (uint i1 = 0; i1 < (count & 3); i1++) x += tex.Sample(smp, uv * x + table[mode].xy).x; [loop] for (uint i2 = 0; i2 < (count & 3); i2++) x += tex.Sample(smp, uv * x + table[mode].xy).x; }
{
y += tex.SampleBias(smp, float2(float((flat >> 1) & 7), quadSum((x + uv.x))), tex.SampleLevel(smp, uv + 0.5, 1).x).y;
}
return x + y + a + b;
}
float shade(float2 uv, uint2 lane, uint flat) {

uint a = 0, b = 1, local[4] = {0, 1, count, mode};
float x = 0, y = 0.5;
{
x = ((uv.x + edge) * (uv.y + uv.y));
}
{
x += bindless[NonUniformResourceIndex(mode & 7)].Sample(smp, uv * uv.y).x;
switch (mode & 3) {
case 0: {
x += tex.Sample(smp, uv).x;
} break;
case 1: case 2: {
if (IsHelperLane()) {
[loop] for (uint i7 = 0, endi7 = uint(y * 4) & 3; i7 < endi7; i7++) {
x = uv.x;
a = counters.Load((b & 3) * 4);
local[lane.x & 3] = a;
}
x = ddx(ddx(scale + uv.x) + uv.x);
if (((uv.x * scale) > (0.5 + uv.x))) {
b += mode;
} else {
b += a;
results[(mode >> 1) & 3].x = x;
y += tex.Sample(smp, uv * ddy_fine((y + x) * uv.y)).x;
}
}
} break;
default: {
local[lane.x & 3] = b;
if ((uint(x * 4) < local[b & 3])) return x + y;
} break;
}
}
return x + y + a + b;
}
[WaveOpsIncludeHelperLanes] float main(Pixel p) : SV_Target { return shade(p.uv, uint2(p.pos.xy * 4), p.material); }
