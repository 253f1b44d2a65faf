// Written by scripts/random-hlsl.py --to-draw.
// dxc -T cs_6_9 -O3
#include "common.hlsli"
float quadSum(float v) { v += QuadReadAcrossX(v); return v + QuadReadAcrossY(v); }
bool2 quadOr(bool2 v) { v = or(v, QuadReadAcrossX(v)); return or(v, QuadReadAcrossY(v)); }
float tiled(float2 uv) { uint status; float v = tex.Sample(smp, uv, 0, 0.0, status).x; return CheckAccessFullyMapped(status) ? v : 0; }
float helper(float u, uint flat) {
float2 uv = float2(u, edge); uint2 lane = flat;
uint a = 0, b = 1, local[4] = {0, 1, count, mode};
float x = 0, y = 0.5;
{
[branch] if (QuadAny((a < mode))) {
y += tex.CalculateLevelOfDetail(smp, uv);
x += bindless[NonUniformResourceIndex(lane.x & 7)].Sample(smp, uv).x;
}
if (any(quadOr(float2(x, x) > edge))) {
x = ddx(tex.Sample(smp, uv).x + uv.x);
} else {
x = (edge + x);
}
}
{
if ((x > edge)) return x + y;
[branch] if (((scale > uv.y) || any(quadOr(float2(x, 0.5) > edge)))) {
x = uv.y;
}
}
return x + y + a + b;
}
float shade(float2 uv, uint2 lane, uint flat) {

uint a = 0, b = 1, local[4] = {0, 1, count, mode};
float x = 0, y = 0.5;
{
[branch] if (and((uv.y > y), (scale > scale))) {
y += depth.SampleCmp(shadowSmp, uv * ((x + uv.y) + helper(uv.y, 3u)), uv.y);
} else {
x = scale;
}
if ((scale > (uv.x * x))) return x + y;
switch (3u & 3) {
case 0: {
if (WaveActiveAnyTrue((lane.x < lane.x))) return x + y;
a = b;
x = table[lane.x].x;
} break;
case 1: case 2: {
local[3u & 3] = uint(edge * 4);
if ((y > edge)) {
if (((y > x) || QuadAll((3u < lane.y)))) {
y += tex.SampleLevel(smp, float2(tex.Sample(smp, float2(helper(y, 3u), edge)).x, table[(count + b)].x), 1).x;
x = ((0.5 * edge) + (x * uv.x));
x += bindless[NonUniformResourceIndex(a & 7)].Sample(smp, uv * (uv.x * edge)).x;
} else {
y += tex.Sample(smp, uv + mad(float(mode & 7), float(b & 7), uv.x)).x;
x += dot(detail.Sample(smp, uv + ddy_fine(scale * uv.y), int2(1, -1), 1.0), 0.25);
}
} else {
if (((3u < lane.x) && ((y > y) && (y > edge)))) {
results[local[b & 3] & 3].x = y;
a = count;
} else {
x = (scale * y);
a = uint(x * 4);
b += lane.x;
}
}
} break;
default: {
if (((b + count) == (lane.x + 8u))) {
x += tex.SampleBias(smp, float2((mad(x, scale, uv.x) * mad(x, uv.x, y)), ((x * x) + tex.CalculateLevelOfDetail(smp, uv + uv.x))), uv.y).y;
if ((scale > ddx(scale + uv.x))) return x + y;
}
} break;
}
}
{
[loop] for (uint i1 = 0, endi1 = (lane.x & b) & 3; i1 < endi1; i1++) {
x += tex.SampleBias(smp, uv + ((scale * scale) + tex.Sample(smp, uv).x), (0.5 + (x + scale))).y;
[branch] if ((weights[lane.x & 7].y > quadSum(x))) {
if ((table[mode].x > quadSum(uv.x))) {
a = b;
y += dot(detail.Sample(smp, uv + x, int2(1, -1), 1.0), 0.25);
}
}
}
if ((counters.Load((a & 3) * 4) < (b / (count + 1)))) {
b += 3u;
a = a;
if ((WaveActiveMax(a) == counters.Load((a & 3) * 4))) return x + y;
}
[loop] for (uint i2 = 0, endi2 = (b & count) & 3; i2 < endi2; i2++) {
x += bindless[NonUniformResourceIndex((3u & (lane.x + lane.x)) & 7)].Sample(smp, uv * sin(sin(edge))).x;
}
}
return x + y + a + b;
}
[numthreads(8, 8, 1)]
void main(uint3 id : SV_DispatchThreadID, uint3 group : SV_GroupID) { results[id.x].y = shade(id.xy * 0.0625, id.xy, group.x); }
