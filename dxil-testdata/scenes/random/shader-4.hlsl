// Written by scripts/random-hlsl.py --to-draw.
// dxc -T ps_6_8 -O3
#include "common.hlsli"
float quadSum(float v) { v += QuadReadAcrossX(v); return v + QuadReadAcrossY(v); }
bool2 quadOr(bool2 v) { v = or(v, QuadReadAcrossX(v)); return or(v, QuadReadAcrossY(v)); }
float tiled(float2 uv) { uint status; float v = tex.Sample(smp, uv, 0, 0.0, status).x; return CheckAccessFullyMapped(status) ? v : 0; }
float helper(float u, uint flat) {
float2 uv = float2(u, edge); uint2 lane = flat;
uint a = 0, b = 1, local[4] = {0, 1, count, mode};
float x = 0, y = 0.5;
{
x += tex.Sample(smp, float2(uv.y, table[local[flat & 3]].x)).x;
if (((uv.x > 0.5) && QuadAll((x > scale)))) return x + y;
counters.InterlockedAdd(0, 1, a);
}
{
x = 0.5;
[branch] if ((((0.5 > uv.y) ? lane.x : 8u) < lane.x)) {
b += 8u;
x = uv.y;
}
}
return x + y + a + b;
}
float shade(float2 uv, uint2 lane, uint flat) {

uint a = 0, b = 1, local[4] = {0, 1, count, mode};
float x = 0, y = 0.5;
{
[loop] for (uint i1 = 0, endi1 = WaveReadLaneFirst(lane.x) & 3; i1 < endi1; i1++) {
b = i1;
counters.InterlockedAdd(0, 1, a);
}
y += bindless[NonUniformResourceIndex(3u & 7)].Sample(smp, float2(x, x)).x;
x += depth.SampleCmpBias(shadowSmp, uv * weights[b & 7].y, (uv.x + uv.x), edge);
}
{
if (((lane.x & count) == local[lane.x & 3])) return x + y;
if (((uv.y + y) > edge)) return x + y;
x += depth.SampleCmp(shadowSmp, uv * (max(float3(x, uv.x, edge).zxy * y, float3(scale, uv.x, 1)).y * y), sin(y));
}
return x + y + a + b;
}
[WaveOpsIncludeHelperLanes] float main(Pixel p) : SV_Target { return shade(p.uv, uint2(p.pos.xy * 4), p.material); }
