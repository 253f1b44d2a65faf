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
switch (QuadReadAcrossX(a) & 3) {
case 0: {
x += tex.SampleBias(smp, uv * uv.x, table[(a & lane.y)].x).y;
y += tex.Sample(smp, float2(x, scale)).x;
} break;
case 1: case 2: {
x += layers.Sample(smp, float3(uv * (x + (edge * 0.5)), y)).z;
} break;
default: {
x += tex.Sample(smp, uv * mad(x, (y + scale), (x * x))).x;
x += cube.Sample(smp, float3(uv * edge, y)).x;
} break;
}
[loop] for (uint i1 = 0, endi1 = 8u & 3; i1 < endi1; i1++) {
y += weights[i1].x;
if (((uv.x * uv.x) > table[3u].x)) discard;
counters.InterlockedAdd(0, 1, a);
}
[branch] if ((weights[clamp(int(3u) - 2, 0, 7)].x > x)) {
y += bindless[NonUniformResourceIndex(mode & 7)].Sample(smp, uv + edge).x;
}
}
{
[branch] if (QuadAll((lane.x < b))) {
b += uint(edge * 4);
a = a;
a = 8u;
} else {
x += tex.Sample(smp, uv + ((x + uv.x) + 0.5)).x;
}
switch (3u & 3) {
case 0: {
x = ddx(sin(uv.x) + uv.x);
} break;
case 1: case 2: {
x += dot(detail.Sample(smp, uv * ddx((x + y) + uv.x), int2(1, -1), 1.0), 0.25);
} break;
default: {
b += uint(tex.Load(int3((a + 3u), (8u + lane.y), 0)).x * 4);
x = y;
} break;
}
}
return x + y + a + b;
}
float shade(float2 uv, uint2 lane, uint flat) {

uint a = 0, b = 1, local[4] = {0, 1, count, mode};
float x = 0, y = 0.5;
[branch] if ((8u == lane.x)) { [branch] if ((y > uv.x)) { [branch] if ((lane.x == mode)) { y = edge;  }  } else { [branch] if ((scale > uv.y)) { y *= x;  } else { return y; [loop] for (uint i12 = 0; i12 < (count & 3); i12++) x += tex.Sample(smp, uv * x + table[mode].xy).x; }  } return y; } else { [loop] for (uint i24 = 0; i24 < (count & 3); i24++) x += tex.Sample(smp, uv * x + table[mode].xy).x;  }
{
if ((((x > y) ? b : 3u) < 3u)) {
b += ((a < 8u) ? a : WaveReadLaneFirst(mode));
if ((0.5 > weights[clamp(int(3u) - 2, 0, 7)].x)) discard;
}
a = uint(tex.Load(int3(lane.y, 3u, 0)).x * 4);
y += tex.Sample(smp, float2((weights[clamp(int(lane.x) - 2, 0, 7)].x * x), uv.x)).x;
}
return x + y + a + b;
}
[shader("pixel")] float main(Pixel p) : SV_Target { return shade(p.uv, uint2(p.pos.xy * 4), p.material); }
