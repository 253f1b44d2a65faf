// Written by scripts/random-hlsl.py --to-draw.
// dxc -T lib_6_6 -Od
#include "common.hlsli"
float quadSum(float v) { v += QuadReadAcrossX(v); return v + QuadReadAcrossY(v); }
bool2 quadOr(bool2 v) { v = or(v, QuadReadAcrossX(v)); return or(v, QuadReadAcrossY(v)); }
float tiled(float2 uv) { uint status; float v = tex.Sample(smp, uv, 0, 0.0, status).x; return CheckAccessFullyMapped(status) ? v : 0; }
[noinline] float helper(float u, uint flat) {
float2 uv = float2(u, edge); uint2 lane = flat;
uint a = 0, b = 1, local[4] = {0, 1, count, mode};
float x = 0, y = 0.5;
{
b += 3u;
[branch] if (IsHelperLane()) {
local[(3u + local[lane.x & 3]) & 3] = QuadReadAcrossX(3u);
}
x += depth.SampleCmp(shadowSmp, uv, quadSum(tex.Sample(smp, uv * uv.x).x));
}
{
a = WaveReadLaneFirst((mode + a));
}
return x + y + a + b;
}
float shade(float2 uv, uint2 lane, uint flat) {

uint a = 0, b = 1, local[4] = {0, 1, count, mode};
float x = 0, y = 0.5;
{
if ((mode == WaveActiveMax(8u))) {
if (((3u & 3u) < lane.x)) return x + y;
y += tex.Sample(smp, float2(tex.SampleBias(smp, float2(sin(y), (x + y)), uv.x).y, (table[b].x * (uv.y + uv.y)))).x;
}
if (QuadAll(((b < a) || (a < flat)))) {
[branch] if ((edge > (scale + y))) {
y += tex.Sample(smp, float2(mad((uv.x * uv.y), (0.5 + x), edge), ((uv.y * scale) + float(lane.x & 7)))).x;
y += tex.Sample(smp, uv + (mad(uv.x, uv.x, uv.y) + scale)).x;
}
} else {
[branch] if ((edge > y)) {
[unroll] for (uint i1 = 0; i1 < 2; i1++) {
b = i1;
a = (uint(edge * 4) + b);
a = 3u;
}
results[(lane.x / 4) & 3].x = y;
}
[branch] if ((float(lane.x & 7) > uv.y)) {
[loop] for (uint i3 = 0, endi3 = (a >> 1) & 3; i3 < endi3; i3++) {
y += weights[i3].x;
results[3u & 3].x = sin((y * y));
}
y += tex.Sample(smp, uv + float(QuadReadLaneAt(8u, 1) & 7)).x;
a = (lane.x / 4);
} else {
x += tex.Sample(smp, uv * tex.SampleBias(smp, uv * uv.x, edge).y).x;
[unroll] for (uint i2 = 0; i2 < 2; i2++) {
x = weights[(lane.y & 3u) & 7].y;
y += layers.Sample(smp, float3(uv * ((uv.y * x) + table[mode].x), scale)).z;
}
}
}
}
{
y += tex.Sample(smp, uv * tex.Sample(smp, float2(float(b & 7), 0.5)).x).x;
if ((uint(0.5 * 4) < QuadReadLaneAt(lane.x, 1))) return x + y;
}
return x + y + a + b;
}
[shader("pixel")] float main(Pixel p) : SV_Target { return shade(p.uv, uint2(p.pos.xy * 4), p.material); }
