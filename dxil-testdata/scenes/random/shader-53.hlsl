// Written by scripts/random-hlsl.py --to-draw.
// dxc -T lib_6_8 -O3
#include "common.hlsli"
float quadSum(float v) { v += QuadReadAcrossX(v); return v + QuadReadAcrossY(v); }
bool2 quadOr(bool2 v) { v = or(v, QuadReadAcrossX(v)); return or(v, QuadReadAcrossY(v)); }
float tiled(float2 uv) { uint status; float v = tex.Sample(smp, uv, 0, 0.0, status).x; return CheckAccessFullyMapped(status) ? v : 0; }
[noinline] float helper(float u, uint flat) {
float2 uv = float2(u, edge); uint2 lane = flat;
uint a = 0, b = 1, local[4] = {0, 1, count, mode};
float x = 0, y = 0.5;
{
if ((uint(y * 4) == uint(tex.Load(int3(lane.x, mode, 0)).x * 4))) {
b += lane.x;
x += probes.Sample(smp, float4(uv * x, (mad(uv.y, y, y) * scale), quadSum(uv.y))).x;
b += ((a >> 1) + (a + 3u));
}
}
{
[branch] if (((scale > y) && and((flat == b), (lane.y == lane.x)))) {
b += counters.Load((b & 3) * 4);
}
}
return x + y + a + b;
}
float shade(float2 uv, uint2 lane, uint flat) {

uint a = 0, b = 1, local[4] = {0, 1, count, mode};
float x = 0, y = 0.5;
{
if (WaveActiveAnyTrue((uv.x > x))) return x + y;
}
{
if ((and((uv.x > uv.x), (count < a)) && any(quadOr(float2(x, y) > edge)))) return x + y;
if (any(quadOr(float2(weights[b & 7].y, table[mode].x) > edge))) {
a = (IsHelperLane() ? 3u : WaveReadLaneFirst(mode));
[branch] if ((y > mad(y, uv.x, x))) {
counters.InterlockedAdd(0, 1, a);
b += flat;
}
[branch] if ((y > 0.5)) {
local[uint(edge * 4) & 3] = 3u;
a = (QuadReadLaneAt(b, 1) / 4);
}
} else {
y += tex.Sample(smp, uv * ddy_fine(edge * uv.y)).x;
}
}
return x + y + a + b;
}
[shader("pixel")] float main(Pixel p) : SV_Target { return shade(p.uv, uint2(p.pos.xy * 4), p.material); }
