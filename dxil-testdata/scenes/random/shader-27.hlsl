// Written by scripts/random-hlsl.py --to-draw.
// dxc -T cs_6_9 -Od
#include "common.hlsli"
float quadSum(float v) { v += QuadReadAcrossX(v); return v + QuadReadAcrossY(v); }
bool2 quadOr(bool2 v) { v = or(v, QuadReadAcrossX(v)); return or(v, QuadReadAcrossY(v)); }
float tiled(float2 uv) { uint status; float v = tex.Sample(smp, uv, 0, 0.0, status).x; return CheckAccessFullyMapped(status) ? v : 0; }
float helper(float u, uint flat) {
float2 uv = float2(u, edge); uint2 lane = flat;
uint a = 0, b = 1, local[4] = {0, 1, count, mode};
float x = 0, y = 0.5;
{
x = uv.x;
if ((mad(y, uv.y, uv.y) > (scale * y))) return x + y;
}
{
[loop] for (uint i1 = 0, endi1 = uint(scale * 4) & 3; i1 < endi1; i1++) {
x += probes.Sample(smp, float4(uv * ddy_fine(y * uv.y), ((uv.y + y) + uv.x), float(mode & 7))).x;
a = a;
counters.InterlockedAdd(0, 1, a);
}
}
return x + y + a + b;
}
float shade(float2 uv, uint2 lane, uint flat) {

uint a = 0, b = 1, local[4] = {0, 1, count, mode};
float x = 0, y = 0.5;
[branch] if ((a == lane.y)) { switch (mode & 3) { case 0: case 1: { [loop] for (uint i2 = 0; i2 < (count & 3); i2++) x += tex.Sample(smp, uv * x + table[mode].xy).x;  } break; case 2: { [loop] for (uint i4 = 0; i4 < (count & 3); i4++) x += tex.Sample(smp, uv * x + table[mode].xy).x; [loop] for (uint i5 = 0; i5 < (count & 3); i5++) x += tex.Sample(smp, uv * x + table[mode].xy).x; } break; default: { [loop] for (uint i6 = 0; i6 < (count & 3); i6++) x += tex.Sample(smp, uv * x + table[mode].xy).x; return y; } break; } [loop] for (uint i8 = 0; i8 < (count & 3); i8++) x += tex.Sample(smp, uv * x + table[mode].xy).x; }
{
x += tex.SampleBias(smp, float2(float((b + b) & 7), float(WaveReadLaneFirst(mode) & 7)), float(a & 7)).y;
local[b & 3] = lane.y;
}
return x + y + a + b;
}
[numthreads(8, 8, 1)]
void main(uint3 id : SV_DispatchThreadID, uint3 group : SV_GroupID) { results[id.x].y = shade(id.xy * 0.0625, id.xy, group.x); }
