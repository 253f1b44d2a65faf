// Written by scripts/random-hlsl.py --to-draw.
// dxc -T ps_6_8 -Od
#include "common.hlsli"
float quadSum(float v) { v += QuadReadAcrossX(v); return v + QuadReadAcrossY(v); }
bool2 quadOr(bool2 v) { v = or(v, QuadReadAcrossX(v)); return or(v, QuadReadAcrossY(v)); }
float tiled(float2 uv) { uint status; float v = tex.Sample(smp, uv, 0, 0.0, status).x; return CheckAccessFullyMapped(status) ? v : 0; }
float helper(float u, uint flat) {
float2 uv = float2(u, edge); uint2 lane = flat;
uint a = 0, b = 1, local[4] = {0, 1, count, mode};
float x = 0, y = 0.5;
{
a = count;
}
{
x += tex.Sample(smp, float2(ddx(ddx(edge + uv.x) + uv.x), table[(lane.x & count)].x)).x;
[loop] for (uint i1 = 0, endi1 = uint(y * 4) & 3; i1 < endi1; i1++) {
b = i1;
counters.InterlockedAdd(0, 1, a);
b += WaveActiveMax(8u);
}
}
return x + y + a + b;
}
float shade(float2 uv, uint2 lane, uint flat) {

uint a = 0, b = 1, local[4] = {0, 1, count, mode};
float x = 0, y = 0.5;
{
[branch] if ((ddy_fine(x * uv.y) > max(float3(edge, y, edge).zxy * edge, float3(scale, 0.5, 1)).y)) {
a = 3u;
}
[branch] if ((a < a)) {
[branch] if (IsHelperLane()) {
x = dot(detail.Sample(smp, uv + (y + x), int2(1, -1), 1.0), 0.25);
[loop] for (uint i5 = 0, endi5 = (lane.y + a) & 3; i5 < endi5; i5++) {
b = i5;
y += tex.SampleBias(smp, float2(uv.x, (ddy_fine(x * uv.y) * ddy_fine(y * uv.y))), ((y * uv.y) + (uv.y * edge))).y;
}
[unroll] for (uint i6 = 0; i6 < 2; i6++) {
y += tex.Sample(smp, uv + x).x;
}
} else {
switch (local[mode & 3] & 3) {
case 0: {
x += depth.SampleCmp(shadowSmp, uv + weights[clamp(int((lane.x >> 1)) - 2, 0, 7)].x, table[b].x);
b += a;
} break;
case 1: case 2: {
results[WaveReadLaneFirst(b) & 3].x = uv.x;
local[(b + flat) & 3] = b;
x += tex.CalculateLevelOfDetail(smp, uv * scale);
} break;
default: {
x = ddx(max(float3(edge, uv.y, edge).zxy * x, float3(scale, uv.y, 1)).z + uv.x);
} break;
}
}
[loop] for (uint i7 = 0, endi7 = (b >> 1) & 3; i7 < endi7; i7++) {
if (QuadAll((lane.x < b))) break;
}
} else {
if ((lane.x == QuadReadLaneAt(lane.x, 1))) {
x = (uv.x * (scale + scale));
} else {
if ((y > (uv.x * edge))) {
x = 0.5;
if (QuadAny((scale > uv.y))) discard;
}
if (((x > edge) && QuadAny((scale > 0.5)))) {
x = scale;
x += depth.SampleCmpBias(shadowSmp, float2((edge + edge), helper(uv.y, uint(x * 4))), y, edge);
} else {
x += tex.Sample(smp, uv * ((edge * edge) + (scale + y))).x;
local[WaveActiveMax((mode / 4)) & 3] = ((flat >> 1) + b);
}
x = edge;
}
[unroll] for (uint i2 = 0; i2 < 2; i2++) {
[loop] for (uint i3 = 0, endi3 = (3u >> 1) & 3; i3 < endi3; i3++) {
b = i3;
x += tex.Sample(smp, uv).x;
}
}
[unroll] for (uint i4 = 0; i4 < 2; i4++) {
b = i4;
local[mode & 3] = (b + b);
}
}
}
{
x = y;
}
return x + y + a + b;
}
[WaveOpsIncludeHelperLanes] float main(Pixel p) : SV_Target { return shade(p.uv, uint2(p.pos.xy * 4), p.material); }
