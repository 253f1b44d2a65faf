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
[branch] if ((y > uv.y)) { [loop] for (uint i1 = 0; i1 < (count & 3); i1++) x += tex.Sample(smp, uv * x + table[mode].xy).x;  } else { y *= x;  }
{
if ((QuadAll((3u < 3u)) || (b < lane.x))) {
x = scale;
y += tex.Sample(smp, uv + weights[uint(edge * 4) & 7].y).x;
}
a = ((lane.x & mode) >> 1);
}
return x + y + a + b;
}
float shade(float2 uv, uint2 lane, uint flat) {

uint a = 0, b = 1, local[4] = {0, 1, count, mode};
float x = 0, y = 0.5;
{
if ((x > tex.Sample(smp, uv + y).x)) {
y += tex.Sample(smp, uv * tex.Sample(smp, uv + (uv.y + scale)).x).x;
a = uint(ddy_fine(uv.y * uv.y) * 4);
} else {
if ((x > weights[lane.x & 7].y)) {
x += cube.Sample(smp, float3(uv * uv.y, x)).x;
b += uint(tex.Load(int3((mode / 4), flat, 0)).x * 4);
[branch] if (((mode / 4) < lane.x)) {
a = mode;
a = local[(lane.x >> 1) & 3];
x += tex.Sample(smp, float2(x, 0.5)).x;
}
}
[branch] if (QuadAny(any(quadOr(float2(0.5, uv.x) > edge)))) {
[loop] for (uint i7 = 0, endi7 = mode & 3; i7 < endi7; i7++) {
b = i7;
local[QuadReadAcrossX((count & b)) & 3] = mode;
}
}
}
if (((mode + a) < count)) return x + y;
if (WaveActiveAnyTrue((3u == a))) return x + y;
}
{
if (IsHelperLane()) return x + y;
a = WaveReadLaneFirst(lane.x);
}
return x + y + a + b;
}
[WaveOpsIncludeHelperLanes] float main(Pixel p) : SV_Target { return shade(p.uv, uint2(p.pos.xy * 4), p.material); }
