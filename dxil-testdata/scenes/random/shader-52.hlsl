// Written by scripts/random-hlsl.py --to-draw.
// dxc -T ps_6_9 -O3
#include "common.hlsli"
float quadSum(float v) { v += QuadReadAcrossX(v); return v + QuadReadAcrossY(v); }
bool2 quadOr(bool2 v) { v = or(v, QuadReadAcrossX(v)); return or(v, QuadReadAcrossY(v)); }
float tiled(float2 uv) { uint status; float v = tex.Sample(smp, uv, 0, 0.0, status).x; return CheckAccessFullyMapped(status) ? v : 0; }
float helper(float u, uint flat) {
float2 uv = float2(u, edge); uint2 lane = flat;
uint a = 0, b = 1, local[4] = {0, 1, count, mode};
float x = 0, y = 0.5;
[branch] if ((scale > scale)) { y = edge;  } else { [loop] for (uint i3 = 0; i3 < (count & 3); i3++) x += tex.Sample(smp, uv * x + table[mode].xy).x; return y; }
{
x = sin(uv.x);
x = ((scale + uv.y) + table[count].x);
}
return x + y + a + b;
}
float shade(float2 uv, uint2 lane, uint flat) {

uint a = 0, b = 1, local[4] = {0, 1, count, mode};
float x = 0, y = 0.5;
{
x += depth.SampleCmp(shadowSmp, uv + (weights[clamp(int(lane.y) - 2, 0, 7)].x + (y * y)), sin(mad(edge, y, x)));
}
{
[loop] for (uint i7 = 0, endi7 = uint(tex.Load(int3(mode, mode, 0)).x * 4) & 3; i7 < endi7; i7++) {
x = uv.y;
}
a = mode;
switch (count & 3) {
case 0: {
x = 0.5;
} break;
case 1: case 2: {
[branch] if (QuadAny(((x > edge) || (a == lane.y)))) {
x += tex.Sample(smp, uv * table[QuadReadAcrossX(a)].x).x;
x += probes.Sample(smp, float4(float2(uv.y, scale), scale, weights[a & 7].y)).x;
if (IsHelperLane()) {
x += tex.Sample(smp, uv + max(float3(edge, (0.5 + y), edge).zxy * sin(x), float3(scale, tex.CalculateLevelOfDetail(smp, uv + x), 1)).x).x;
}
}
} break;
default: {
if ((and((mode < lane.x), (b < mode)) || (uv.y > x))) {
if (any(quadOr(float2(mad(x, x, uv.y), y) > edge))) return x + y;
[loop] for (uint i8 = 0; i8 < 3; i8++) {
y += tex.Sample(smp, uv * scale).x;
}
} else {
y += depth.SampleCmp(shadowSmp, uv + ((x + scale) + quadSum(uv.x)), (scale + (uv.x + scale)));
results[count & 3].x = x;
b += ((mode / (count + 1)) & flat);
}
} break;
}
}
return x + y + a + b;
}
float main(Pixel p) : SV_Target { return shade(p.uv, uint2(p.pos.xy * 4), p.material); }
