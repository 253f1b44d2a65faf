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
[branch] if ((edge > scale)) { y = edge;  }
{
a = local[lane.y & 3];
}
return x + y + a + b;
}
float shade(float2 uv, uint2 lane, uint flat) {

uint a = 0, b = 1, local[4] = {0, 1, count, mode};
float x = 0, y = 0.5;
[branch] if ((b < count)) { return y;  }
{
local[counters.Load((8u & 3) * 4) & 3] = (uint(uv.y * 4) + QuadReadAcrossX(mode));
[loop] for (uint i33 = 0, endi33 = lane.x & 3; i33 < endi33; i33++) {
b = i33;
if (((a + a) < mode)) return x + y;
[loop] for (uint i34 = 0, endi34 = (count & lane.x) & 3; i34 < endi34; i34++) {
b = i34;
switch (b & 3) {
case 0: {
y += tiled(float2((weights[lane.x & 7].y * weights[clamp(int(a) - 2, 0, 7)].x), x));
results[lane.x & 3].x = helper(uv.x, counters.Load((mode & 3) * 4));
} break;
case 1: case 2: {
y += cube.Sample(smp, float3(uv + (mad(uv.x, scale, scale) * mad(0.5, edge, scale)), y)).x;
y += tex.Sample(smp, uv * ddy_fine(ddx(uv.y + uv.x) * uv.y)).x;
} break;
default: {
x += depth.SampleCmp(shadowSmp, float2(0.5, y), y);
a = local[(lane.x >> 1) & 3];
} break;
}
if ((QuadReadLaneAt(a, 1) < 3u)) break;
if (((lane.x / (count + 1)) < local[mode & 3])) break;
}
}
}
return x + y + a + b;
}
[shader("pixel")] float main(Pixel p) : SV_Target { return shade(p.uv, uint2(p.pos.xy * 4), p.material); }
