// Written by scripts/random-hlsl.py --to-draw.
// dxc -T ps_6_0 -Od
#include "common.hlsli"
float quadSum(float v) { v += QuadReadAcrossX(v); return v + QuadReadAcrossY(v); }
bool2 quadOr(bool2 v) { v = or(v, QuadReadAcrossX(v)); return or(v, QuadReadAcrossY(v)); }
float tiled(float2 uv) { uint status; float v = tex.Sample(smp, uv, 0, 0.0, status).x; return CheckAccessFullyMapped(status) ? v : 0; }
float helper(float u, uint flat) {
float2 uv = float2(u, edge); uint2 lane = flat;
uint a = 0, b = 1, local[4] = {0, 1, count, mode};
float x = 0, y = 0.5;
[branch] if ((0.5 > y)) { [loop] for (uint i1 = 0; i1 < (count & 3); i1++) x += tex.Sample(smp, uv * x + table[mode].xy).x; [loop] for (uint i2 = 0; i2 < (count & 3); i2++) x += tex.Sample(smp, uv * x + table[mode].xy).x; } else { y = edge; [loop] for (uint i4 = 0; i4 < (count & 3); i4++) x += tex.Sample(smp, uv * x + table[mode].xy).x; }
{
a = QuadReadLaneAt(uint(edge * 4), 1);
}
return x + y + a + b;
}
float shade(float2 uv, uint2 lane, uint flat) {

uint a = 0, b = 1, local[4] = {0, 1, count, mode};
float x = 0, y = 0.5;
[branch] if ((uv.y > y)) { [loop] for (uint i7 = 0; i7 < (count & 3); i7++) x += tex.Sample(smp, uv * x + table[mode].xy).x;  } else { switch (b & 3) { case 0: case 1: { y *= x; y *= x; } break; case 2: { [loop] for (uint i11 = 0; i11 < (count & 3); i11++) x += tex.Sample(smp, uv * x + table[mode].xy).x; y = edge; } break; default: { return y; y = edge; } break; } [loop] for (uint i15 = 0; i15 < (count & 3); i15++) x += tex.Sample(smp, uv * x + table[mode].xy).x; }
{
y += bindless[NonUniformResourceIndex(WaveReadLaneFirst(mode) & 7)].Sample(smp, uv + float((mode + a) & 7)).x;
}
return x + y + a + b;
}
float main(Pixel p) : SV_Target { return shade(p.uv, uint2(p.pos.xy * 4), p.material); }
