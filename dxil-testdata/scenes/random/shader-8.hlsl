// Written by scripts/random-hlsl.py --to-draw.
// dxc -T ps_6_8 -O3
#include "common.hlsli"
float quadSum(float v) { v += QuadReadAcrossX(v); return v + QuadReadAcrossY(v); }
bool2 quadOr(bool2 v) { v = or(v, QuadReadAcrossX(v)); return or(v, QuadReadAcrossY(v)); }
float tiled(float2 uv) { uint status; float v = tex.Sample(smp, uv, 0, 0.0, status).x; return CheckAccessFullyMapped(status) ? v : 0; }
float helper(float u, uint flat) {
float2 uv = float2(u, edge); uint2 lane = flat;
uint a = 0, b = 1, local[4] = {0, 1, count, mode};
float x = 0, y = 0.5;
{
b += counters.Load((lane.y & 3) * 4);
[branch] if ((lane.x == local[count & 3])) {
x += cube.Sample(smp, float3(float2(x, y), sin(scale))).x;
}
}
{
[branch] if (QuadAll((uv.y > 0.5))) {
x += tex.Sample(smp, uv + quadSum(x)).x;
x += dot(detail.Sample(smp, uv * uv.x, int2(1, -1), 1.0), 0.25);
} else {
y += tex.Sample(smp, uv * float(QuadReadLaneAt(lane.x, 1) & 7)).x;
}
if ((uv.x > y)) discard;
x += tex.SampleBias(smp, uv + scale, scale).y;
}
return x + y + a + b;
}
float shade(float2 uv, uint2 lane, uint flat) {

uint a = 0, b = 1, local[4] = {0, 1, count, mode};
float x = 0, y = 0.5;
[branch] if ((a < lane.x)) { [branch] if ((lane.x < count)) { switch (count & 3) { case 0: case 1: { y = edge;  } break; case 2: { [loop] for (uint i3 = 0; i3 < (count & 3); i3++) x += tex.Sample(smp, uv * x + table[mode].xy).x; return y; } break; default: { y *= x; [loop] for (uint i6 = 0; i6 < (count & 3); i6++) x += tex.Sample(smp, uv * x + table[mode].xy).x; } break; }  } else { [loop] for (uint i8 = 0; i8 < (count & 3); i8++) x += tex.Sample(smp, uv * x + table[mode].xy).x;  }  }
{
y += bindless[NonUniformResourceIndex(3u & 7)].Sample(smp, uv * ((uv.x * edge) + ddx(uv.x + uv.x))).x;
y += tex.Sample(smp, uv).x;
}
return x + y + a + b;
}
[WaveOpsIncludeHelperLanes] float main(Pixel p) : SV_Target { return shade(p.uv, uint2(p.pos.xy * 4), p.material); }
