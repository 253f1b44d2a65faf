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
[branch] if ((uv.x > uv.x)) { y *= x; [loop] for (uint i2 = 0; i2 < (count & 3); i2++) x += tex.Sample(smp, uv * x + table[mode].xy).x; }
{
if (and((scale > uv.x), WaveActiveAnyTrue((uv.y > y)))) discard;
a = (((a < 3u) ? mode : a) + b);
}
return x + y + a + b;
}
float shade(float2 uv, uint2 lane, uint flat) {

uint a = 0, b = 1, local[4] = {0, 1, count, mode};
float x = 0, y = 0.5;
{
if ((counters.Load((mode & 3) * 4) < b)) return x + y;
}
{
[branch] if ((local[flat & 3] == a)) {
if ((b < 3u)) {
if ((3u < (a / (count + 1)))) {
a = (count + mode);
} else {
b += QuadReadAcrossX((3u + b));
x += tex.Sample(smp, uv * uv.x).x;
}
}
x += tex.SampleBias(smp, uv + tex.SampleBias(smp, uv * (y + uv.x), sin(uv.y)).y, (x + tex.Sample(smp, uv + scale).x)).y;
[branch] if (and(and((y > y), (b < lane.x)), (lane.x < mode))) {
x += cube.Sample(smp, float3(uv * y, ddy_fine(float(b & 7) * uv.y))).x;
[loop] for (uint i7 = 0, endi7 = uint(x * 4) & 3; i7 < endi7; i7++) {
b = i7;
x += cube.Sample(smp, float3(uv + (x * weights[3u & 7].y), scale)).x;
}
if (QuadAll((scale > y))) discard;
} else {
if ((mode < lane.x)) return x + y;
results[(uint(x * 4) + 8u) & 3].x = x;
}
}
if ((edge > y)) return x + y;
}
return x + y + a + b;
}
[shader("pixel")] float main(Pixel p) : SV_Target { return shade(p.uv, uint2(p.pos.xy * 4), p.material); }
