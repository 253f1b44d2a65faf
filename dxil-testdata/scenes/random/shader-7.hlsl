// Written by scripts/random-hlsl.py --to-draw.
// dxc -T cs_6_6 -O3
#include "common.hlsli"
float quadSum(float v) { v += QuadReadAcrossX(v); return v + QuadReadAcrossY(v); }
bool2 quadOr(bool2 v) { v = or(v, QuadReadAcrossX(v)); return or(v, QuadReadAcrossY(v)); }
float tiled(float2 uv) { uint status; float v = tex.Sample(smp, uv, 0, 0.0, status).x; return CheckAccessFullyMapped(status) ? v : 0; }
float helper(float u, uint flat) {
float2 uv = float2(u, edge); uint2 lane = flat;
uint a = 0, b = 1, local[4] = {0, 1, count, mode};
float x = 0, y = 0.5;
{
if (((b + count) == (mode & count))) {
y += tex.Sample(smp, uv * tex.Sample(smp, uv * float(flat & 7)).x).x;
y += tex.SampleLevel(smp, uv * (uv.x + tex.SampleBias(smp, uv, uv.x).y), 1).x;
a = mode;
} else {
b += mode;
a = (WaveReadLaneFirst(a) & (count & a));
a = 3u;
}
y += tex.Sample(smp, uv * weights[clamp(int(a) - 2, 0, 7)].x).x;
}
{
if (WaveActiveAnyTrue((a < lane.y))) return x + y;
x = scale;
}
return x + y + a + b;
}
float shade(float2 uv, uint2 lane, uint flat) {

uint a = 0, b = 1, local[4] = {0, 1, count, mode};
float x = 0, y = 0.5;
{
x += tex.Sample(smp, uv + quadSum(scale)).x;
local[lane.x & 3] = a;
x = max(float3(scale, weights[clamp(int(lane.x) - 2, 0, 7)].x, edge).zxy * (edge + edge), float3(scale, edge, 1)).z;
}
{
if ((uv.x > (y * uv.y))) {
b += local[lane.x & 3];
b += (count + (8u + 3u));
}
}
return x + y + a + b;
}
[numthreads(32, 1, 1)]
void main(uint3 id : SV_DispatchThreadID, uint3 group : SV_GroupID) { results[id.x].y = shade(id.xy * 0.0625, id.xy, group.x); }
