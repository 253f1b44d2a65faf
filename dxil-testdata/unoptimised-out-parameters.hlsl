// Without optimisation, the size passes through two variables.
// dxc -T ps_6_0 -Od
#include "common.hlsli"

float4 main(Pixel p) : SV_Target {
    if (p.uv.x < edge)
        return 0;
    uint width, height;
    tex.GetDimensions(width, height);
    return tex.Sample(smp, p.pos.xy / float2(width + 1, height + 1)); //~ derivative-in-divergent-flow
}
