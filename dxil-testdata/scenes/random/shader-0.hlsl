// Written by scripts/random-hlsl.py --to-draw.
// dxc -T cs_6_7 -Od
#include "common.hlsli"
float quadSum(float v) { v += QuadReadAcrossX(v); return v + QuadReadAcrossY(v); }
bool2 quadOr(bool2 v) { v = or(v, QuadReadAcrossX(v)); return or(v, QuadReadAcrossY(v)); }
float tiled(float2 uv) { uint status; float v = tex.Sample(smp, uv, 0, 0.0, status).x; return CheckAccessFullyMapped(status) ? v : 0; }
float helper(float u, uint flat) {
float2 uv = float2(u, edge); uint2 lane = flat;
uint a = 0, b = 1, local[4] = {0, 1, count, mode};
float x = 0, y = 0.5;
{
results[local[WaveActiveMax(lane.x) & 3] & 3].x = ((0.5 * uv.x) + y);
[branch] if (((3u + count) < (b + a))) {
x = y;
a = counters.Load((a & 3) * 4);
b += count;
} else {
x += bindless[NonUniformResourceIndex(local[a & 3] & 7)].Sample(smp, float2(scale, weights[clamp(int((count / 4)) - 2, 0, 7)].x)).x;
x = quadSum(weights[lane.y & 7].y);
}
}
{
if ((3u == (flat / (count + 1)))) return x + y;
}
return x + y + a + b;
}
float shade(float2 uv, uint2 lane, uint flat) {

uint a = 0, b = 1, local[4] = {0, 1, count, mode};
float x = 0, y = 0.5;
{
if (WaveActiveAnyTrue((lane.y == a))) return x + y;
}
{
if (((scale * x) > y)) return x + y;
[loop] for (uint i1 = 0, endi1 = lane.x & 3; i1 < endi1; i1++) {
results[(mode & flat) & 3].x = uv.x;
x += tex.CalculateLevelOfDetail(smp, uv * uv.x);
a = 3u;
}
[loop] for (uint i2 = 0, endi2 = mode & 3; i2 < endi2; i2++) {
a = mode;
if ((uint(scale * 4) < (8u / 4))) return x + y;
}
}
return x + y + a + b;
}
[numthreads(8, 8, 1)]
void main(uint3 id : SV_DispatchThreadID, uint3 group : SV_GroupID) { results[id.x].y = shade(id.xy * 0.0625, id.xy, group.x); }
