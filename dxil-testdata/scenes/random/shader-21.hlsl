// Written by scripts/random-hlsl.py --to-draw.
// dxc -T ps_6_7 -Od
#include "common.hlsli"
float quadSum(float v) { v += QuadReadAcrossX(v); return v + QuadReadAcrossY(v); }
bool2 quadOr(bool2 v) { v = or(v, QuadReadAcrossX(v)); return or(v, QuadReadAcrossY(v)); }
float tiled(float2 uv) { uint status; float v = tex.Sample(smp, uv, 0, 0.0, status).x; return CheckAccessFullyMapped(status) ? v : 0; }
float helper(float u, uint flat) {
float2 uv = float2(u, edge); uint2 lane = flat;
uint a = 0, b = 1, local[4] = {0, 1, count, mode};
float x = 0, y = 0.5;
{
[branch] if (QuadAny(QuadAny((a < flat)))) {
b += uint(edge * 4);
}
if (QuadAll(and((x > edge), (count < b)))) return x + y;
}
{
[branch] if ((lane.x < count)) {
local[(WaveActiveMax(3u) / 4) & 3] = uint(tex.Load(int3(mode, (a & lane.x), 0)).x * 4);
}
}
return x + y + a + b;
}
float shade(float2 uv, uint2 lane, uint flat) {

uint a = 0, b = 1, local[4] = {0, 1, count, mode};
float x = 0, y = 0.5;
{
if (((lane.x + 8u) < 3u)) return x + y;
}
{
[loop] for (uint i1 = 0, endi1 = uint(tex.Load(int3(count, count, 0)).x * 4) & 3; i1 < endi1; i1++) {
b = i1;
[loop] for (uint i2 = 0, endi2 = (a & mode) & 3; i2 < endi2; i2++) {
b = i2;
[branch] if (QuadAny(WaveActiveAnyTrue((y > edge)))) {
if (any(quadOr(float2((y + edge), (y + uv.x)) > edge))) discard;
results[uint(tex.Load(int3(uint(scale * 4), (3u / 4), 0)).x * 4) & 3].x = tex.SampleBias(smp, uv * (y * uv.y), edge).y;
x += bindless[NonUniformResourceIndex((QuadReadLaneAt(a, 1) >> 1) & 7)].Sample(smp, uv * uv.x).x;
}
}
x += tex.Sample(smp, uv * x).x;
results[(lane.x >> 1) & 3].x = float((count & b) & 7);
}
}
return x + y + a + b;
}
float main(Pixel p) : SV_Target { return shade(p.uv, uint2(p.pos.xy * 4), p.material); }
