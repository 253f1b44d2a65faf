// The coordinate changes in a loop that the quad runs together, if it runs it at all.
// dxc -T ps_6_7
#include "common.hlsli"

float4 main(Pixel p) : SV_Target {
    if (p.pos.x < edge)
        return 0;
    float4 noise = 0;
    float2 uv = p.uv;
    [loop] for (uint i = 0; i < count; i++, uv *= 2)
        noise += tex.Sample(smp, uv); //~ derivative-in-divergent-flow
    return noise;
}
