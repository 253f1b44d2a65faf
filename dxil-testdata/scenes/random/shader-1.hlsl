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
{
y += tex.SampleBias(smp, float2(ddy_fine(table[count].x * uv.y), weights[(count & lane.x) & 7].y), (float(8u & 7) * uv.y)).y;
}
{
if (((b / 4) < WaveActiveMax(3u))) return x + y;
if ((ddx(y + uv.x) > tiled(uv * scale))) {
x += tex.SampleLevel(smp, uv + table[3u].x, 1).x;
y += tex.SampleLevel(smp, uv + (weights[clamp(int(lane.x) - 2, 0, 7)].x + edge), 1).x;
}
}
return x + y + a + b;
}
float shade(float2 uv, uint2 lane, uint flat) {

uint a = 0, b = 1, local[4] = {0, 1, count, mode};
float x = 0, y = 0.5;
{
if ((QuadReadAcrossX(a) < (b & lane.x))) {
if (any(quadOr(float2(ddx(x + uv.x), y) > edge))) {
if ((WaveReadLaneFirst(lane.x) < (count + a))) {
x = y;
results[b & 3].x = (x * uv.x);
}
} else {
x = (y + weights[lane.x & 7].y);
if ((lane.x == mode)) {
local[(mode / 4) & 3] = count;
a = (b >> 1);
b += a;
}
switch (QuadReadLaneAt(count, 1) & 3) {
case 0: {
x = x;
counters.InterlockedAdd(0, 1, a);
} break;
case 1: case 2: {
b += uint((0.5 + uv.y) * 4);
x += layers.Sample(smp, float3(uv * table[flat].x, x)).z;
} break;
default: {
x += bindless[NonUniformResourceIndex(a & 7)].Sample(smp, uv).x;
} break;
}
}
x = y;
y += tex.SampleLevel(smp, float2((edge * ddx(x + uv.x)), (max(float3(x, y, edge).zxy * y, float3(scale, edge, 1)).x * uv.y)), 1).x;
} else {
b += QuadReadAcrossX((lane.x + lane.x));
}
[loop] for (uint i1 = 0, endi1 = lane.x & 3; i1 < endi1; i1++) {
a = QuadReadAcrossX(b);
if ((y > edge)) continue;
}
[unroll] for (uint i2 = 0; i2 < 2; i2++) {
b = i2;
[branch] if ((max(float3(y, y, edge).zxy * uv.x, float3(scale, scale, 1)).z > scale)) {
b += WaveActiveMax(count);
results[a & 3].x = (uv.y * scale);
}
if (((a + mode) < lane.x)) {
[loop] for (uint i3 = 0, endi3 = flat & 3; i3 < endi3; i3++) {
b += (uint(y * 4) + QuadReadAcrossX(3u));
x += cube.Sample(smp, float3(uv * x, max(float3(x, (scale + y), edge).zxy * scale, float3(scale, (uv.x * edge), 1)).z)).x;
results[QuadReadAcrossX(WaveReadLaneFirst(a)) & 3].x = (float(lane.x & 7) + layers.Sample(smp, float3(uv * y, y)).z);
}
} else {
x = scale;
}
[branch] if ((a < (mode + b))) {
if (any(quadOr(float2(uv.x, table[b].x) > edge))) {
x += cube.Sample(smp, float3(uv * (mad(0.5, y, edge) * max(float3(uv.x, scale, edge).zxy * edge, float3(scale, y, 1)).x), x)).x;
x += tex.Sample(smp, uv).x;
}
if ((uv.y > ddx(uv.y + uv.x))) {
results[lane.x & 3].x = uv.x;
y += bindless[NonUniformResourceIndex(WaveActiveMax(lane.x) & 7)].Sample(smp, uv + (y + (uv.x + uv.y))).x;
}
}
}
}
{
x += tex.Sample(smp, float2(uv.y, ddx(float(8u & 7) + uv.x))).x;
switch (count & 3) {
case 0: {
[branch] if ((max(float3(x, edge, edge).zxy * x, float3(scale, edge, 1)).y > mad(y, edge, uv.x))) {
if ((y > float(3u & 7))) {
results[WaveReadLaneFirst(a) & 3].x = mad((scale + uv.y), quadSum(y), uv.y);
} else {
x += tex.SampleBias(smp, uv + scale, (scale + (scale * edge))).y;
x += tex.SampleBias(smp, uv + table[counters.Load((a & 3) * 4)].x, x).y;
}
switch ((mode + lane.x) & 3) {
case 0: {
a = lane.x;
} break;
case 1: case 2: {
y += probes.Sample(smp, float4(uv + max(float3(sin(x), x, edge).zxy * max(float3(uv.y, uv.y, edge).zxy * x, float3(scale, edge, 1)).x, float3(scale, y, 1)).z, x, quadSum(weights[count & 7].y))).x;
} break;
default: {
x = sin(edge);
x = uv.y;
} break;
}
[loop] for (uint i4 = 0, endi4 = 8u & 3; i4 < endi4; i4++) {
b = i4;
b += mode;
y += tex.Sample(smp, uv + tex.SampleBias(smp, uv + quadSum(edge), table[b].x).y).x;
}
}
b += 3u;
} break;
case 1: case 2: {
x += tex.Sample(smp, uv * uv.x).x;
} break;
default: {
[branch] if (((uv.x * uv.y) > uv.x)) {
if ((QuadReadAcrossX(3u) < WaveActiveMax(b))) discard;
if (QuadAny((y > x))) return x + y;
[loop] for (uint i7 = 0, endi7 = WaveReadLaneFirst(a) & 3; i7 < endi7; i7++) {
b = i7;
x += depth.SampleCmp(shadowSmp, uv, (table[3u].x * helper(edge, flat)));
a = local[(mode >> 1) & 3];
}
} else {
[unroll] for (uint i5 = 0; i5 < 2; i5++) {
b = i5;
local[mode & 3] = count;
a = uint(x * 4);
}
[loop] for (uint i6 = 0, endi6 = lane.y & 3; i6 < endi6; i6++) {
b = i6;
x += dot(detail.Sample(smp, uv * helper(float(a & 7), QuadReadLaneAt(b, 1)), int2(1, -1), 1.0), 0.25);
x += tex.Sample(smp, uv).x;
}
}
} break;
}
}
return x + y + a + b;
}
[WaveOpsIncludeHelperLanes] float main(Pixel p) : SV_Target { return shade(p.uv, uint2(p.pos.xy * 4), p.material); }
