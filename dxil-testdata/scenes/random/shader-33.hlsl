// Written by scripts/random-hlsl.py --to-draw.
// dxc -T lib_6_8 -Od
#include "common.hlsli"
float quadSum(float v) { v += QuadReadAcrossX(v); return v + QuadReadAcrossY(v); }
bool2 quadOr(bool2 v) { v = or(v, QuadReadAcrossX(v)); return or(v, QuadReadAcrossY(v)); }
float tiled(float2 uv) { uint status; float v = tex.Sample(smp, uv, 0, 0.0, status).x; return CheckAccessFullyMapped(status) ? v : 0; }
[noinline] float helper(float u, uint flat) {
float2 uv = float2(u, edge); uint2 lane = flat;
uint a = 0, b = 1, local[4] = {0, 1, count, mode};
float x = 0, y = 0.5;
switch (3u & 3) { case 0: case 1: { y = edge;  } break; case 2: { return y; [loop] for (uint i4 = 0; i4 < (count & 3); i4++) x += tex.Sample(smp, uv * x + table[mode].xy).x; } break; default: { return y; y *= x; } break; }
{
[loop] for (uint i7 = 0, endi7 = b & 3; i7 < endi7; i7++) {
y += weights[i7].x;
x = ((uv.x + uv.x) + (edge * edge));
y += tex.Sample(smp, uv + ((uv.x + x) * mad(y, x, y))).x;
}
if ((x > y)) return x + y;
[loop] for (uint i8 = 0, endi8 = lane.x & 3; i8 < endi8; i8++) {
y += weights[i8].x;
results[lane.x & 3].x = weights[clamp(int(8u) - 2, 0, 7)].x;
}
}
return x + y + a + b;
}
float shade(float2 uv, uint2 lane, uint flat) {

uint a = 0, b = 1, local[4] = {0, 1, count, mode};
float x = 0, y = 0.5;
{
if (((3u + a) == uint(y * 4))) return x + y;
[loop] for (uint i9 = 0, endi9 = QuadReadLaneAt(mode, 1) & 3; i9 < endi9; i9++) {
x += bindless[NonUniformResourceIndex(uint(tex.Load(int3((count / (count + 1)), WaveActiveMax(lane.x), 0)).x * 4) & 7)].Sample(smp, float2((weights[b & 7].y + y), (table[3u].x + (uv.x + edge)))).x;
results[(local[flat & 3] + lane.x) & 3].x = weights[clamp(int((lane.y + a)) - 2, 0, 7)].x;
x = x;
}
[branch] if (and((8u == flat), QuadAny((uv.x > x)))) {
b += ((b == lane.x) ? QuadReadAcrossX(count) : (mode >> 1));
local[a & 3] = uint((0.5 + x) * 4);
}
}
{
local[flat & 3] = lane.x;
}
return x + y + a + b;
}
[shader("pixel")] float main(Pixel p) : SV_Target { return shade(p.uv, uint2(p.pos.xy * 4), p.material); }
