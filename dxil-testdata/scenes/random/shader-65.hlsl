// Written by scripts/random-hlsl.py --to-draw.
// dxc -T cs_6_7 -O3
#include "common.hlsli"
float quadSum(float v) { v += QuadReadAcrossX(v); return v + QuadReadAcrossY(v); }
bool2 quadOr(bool2 v) { v = or(v, QuadReadAcrossX(v)); return or(v, QuadReadAcrossY(v)); }
float tiled(float2 uv) { uint status; float v = tex.Sample(smp, uv, 0, 0.0, status).x; return CheckAccessFullyMapped(status) ? v : 0; }
float helper(float u, uint flat) {
float2 uv = float2(u, edge); uint2 lane = flat;
uint a = 0, b = 1, local[4] = {0, 1, count, mode};
float x = 0, y = 0.5;
[branch] if ((y > scale)) { [loop] for (uint i1 = 0; i1 < (count & 3); i1++) x += tex.Sample(smp, uv * x + table[mode].xy).x; [loop] for (uint i2 = 0; i2 < (count & 3); i2++) x += tex.Sample(smp, uv * x + table[mode].xy).x; } else { return y; [loop] for (uint i4 = 0; i4 < (count & 3); i4++) x += tex.Sample(smp, uv * x + table[mode].xy).x; }
{
if ((float(b & 7) > x)) {
x += tex.Sample(smp, uv * uv.x).x;
x += depth.SampleCmp(shadowSmp, uv + max(float3(x, (y * uv.x), edge).zxy * ddx(uv.x + uv.x), float3(scale, float(a & 7), 1)).z, max(float3(sin(y), y, edge).zxy * ddx(uv.y + uv.x), float3(scale, max(float3(uv.y, uv.x, edge).zxy * scale, float3(scale, scale, 1)).x, 1)).x);
}
[loop] for (uint i7 = 0, endi7 = ((b == a) ? a : a) & 3; i7 < endi7; i7++) {
b += a;
b += lane.y;
x = float(mode & 7);
}
}
return x + y + a + b;
}
float shade(float2 uv, uint2 lane, uint flat) {

uint a = 0, b = 1, local[4] = {0, 1, count, mode};
float x = 0, y = 0.5;
switch (a & 3) { case 0: case 1: { [branch] if ((uv.x > x)) { [loop] for (uint i8 = 0; i8 < (count & 3); i8++) x += tex.Sample(smp, uv * x + table[mode].xy).x; y *= x; }  } break; case 2: { y *= x; y *= x; } break; default: { [branch] if ((edge > y)) { [branch] if ((x > edge)) { return y; y = edge; } else { y *= x;  }  } else { y = edge;  }  } break; }
{
y += probes.Sample(smp, float4(uv + (x + table[b].x), (scale * uv.y), scale)).x;
}
return x + y + a + b;
}
[numthreads(32, 1, 1)]
void main(uint3 id : SV_DispatchThreadID, uint3 group : SV_GroupID) { results[id.x].y = shade(id.xy * 0.0625, id.xy, group.x); }
