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
x += tex.SampleLevel(smp, float2(tex.Sample(smp, uv + float(lane.y & 7)).x, uv.x), 1).x;
counters.InterlockedAdd(0, 1, a);
}
{
[loop] for (uint i1 = 0, endi1 = uint(scale * 4) & 3; i1 < endi1; i1++) {
b = i1;
b += lane.y;
}
}
return x + y + a + b;
}
float shade(float2 uv, uint2 lane, uint flat) {

uint a = 0, b = 1, local[4] = {0, 1, count, mode};
float x = 0, y = 0.5;
{
a = b;
}
{
local[WaveActiveMax(count) & 3] = uint(y * 4);
if (WaveActiveAnyTrue((a == a))) return x + y;
}
return x + y + a + b;
}
[numthreads(8, 8, 1)]
void main(uint3 id : SV_DispatchThreadID, uint3 group : SV_GroupID) { results[id.x].y = shade(id.xy * 0.0625, id.xy, group.x); }
