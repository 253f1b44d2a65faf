// Written by scripts/random-hlsl.py --to-draw.
// dxc -T ps_6_0 -O3
#include "common.hlsli"
float quadSum(float v) { v += QuadReadAcrossX(v); return v + QuadReadAcrossY(v); }
bool2 quadOr(bool2 v) { v = or(v, QuadReadAcrossX(v)); return or(v, QuadReadAcrossY(v)); }
float tiled(float2 uv) { uint status; float v = tex.Sample(smp, uv, 0, 0.0, status).x; return CheckAccessFullyMapped(status) ? v : 0; }
float helper(float u, uint flat) {
float2 uv = float2(u, edge); uint2 lane = flat;
uint a = 0, b = 1, local[4] = {0, 1, count, mode};
float x = 0, y = 0.5;
[branch] if ((lane.y < flat)) { y = edge; y = edge; }
{
if ((QuadReadLaneAt(mode, 1) < lane.x)) return x + y;
x += tex.Sample(smp, uv * uv.x).x;
}
return x + y + a + b;
}
float shade(float2 uv, uint2 lane, uint flat) {

uint a = 0, b = 1, local[4] = {0, 1, count, mode};
float x = 0, y = 0.5;
{
[unroll] for (uint i7 = 0; i7 < 2; i7++) {
[loop] for (uint i8 = 0, endi8 = counters.Load((8u & 3) * 4) & 3; i8 < endi8; i8++) {
b = i8;
if ((((uv.y > x) && (x > uv.y)) || ((b == 3u) && (a == b)))) break;
}
x += bindless[NonUniformResourceIndex(((a >> 1) + b) & 7)].Sample(smp, uv * mad(table[3u].x, uv.x, x)).x;
}
switch (b & 3) {
case 0: {
[loop] for (uint i9 = 0, endi9 = a & 3; i9 < endi9; i9++) {
if (WaveActiveAnyTrue(QuadAny((x > edge)))) return x + y;
}
} break;
case 1: case 2: {
b += (3u / 4);
a = b;
} break;
default: {
[branch] if ((b < (a + count))) {
[unroll] for (uint i10 = 0; i10 < 2; i10++) {
b = i10;
y += tex.Sample(smp, float2(((uv.x * x) * float(flat & 7)), scale)).x;
counters.InterlockedAdd(0, 1, a);
b += ((b >> 1) & (flat / (count + 1)));
}
x = table[a].x;
}
b += ((lane.x + a) + lane.y);
if (((a < a) || (x > y))) return x + y;
} break;
}
}
{
if (((3u / 4) < b)) return x + y;
if ((ddx(uv.x + uv.x) > quadSum(uv.x))) return x + y;
y += tex.Sample(smp, uv * float(lane.x & 7)).x;
}
return x + y + a + b;
}
float main(Pixel p) : SV_Target { return shade(p.uv, uint2(p.pos.xy * 4), p.material); }
