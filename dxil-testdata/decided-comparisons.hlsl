// A range decides the first three tests, and not the last two.
// dxc -T ps_6_0 -Od
#include "common.hlsli"

float4 main(Pixel p) : SV_Target {
    float4 color = 0;
    if (saturate(p.uv.x) <= 1)
        color += tex.Sample(smp, p.uv * 2);
    if (uint(p.uv.x) % 4 < 4)
        color += tex.Sample(smp, p.uv * 3);
    if (max(p.uv.y, 0.5) > 0)
        color += tex.Sample(smp, p.uv * 4);
    if (saturate(p.uv.x) < 1)
        color += tex.Sample(smp, p.uv * 5); //~ derivative-in-divergent-flow
    if (uint(p.uv.x) % 4 < 3)
        color += tex.Sample(smp, p.uv * 6); //~ derivative-in-divergent-flow
    return color;
}
