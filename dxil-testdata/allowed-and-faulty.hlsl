// A comment allows the first two samples, of which only one has a repair. The third has to be repaired.
// dxc -T ps_6_0
#include "common.hlsli"

float4 main(Pixel p) : SV_Target {
    float2 uv = p.uv;
    [loop] while (depth.Sample(smp, uv) < edge) // dxquad: allow(derivative-in-divergent-flow)
        uv += fixedUv;
    if (p.pos.x < edge)
        return 0;
    // dxquad: allow(derivative-in-divergent-flow)
    float4 color = scale *
        detail.Sample(smp, uv * 2);
    return color * tex.Sample(smp, uv * scale); //~ derivative-in-divergent-flow
}
