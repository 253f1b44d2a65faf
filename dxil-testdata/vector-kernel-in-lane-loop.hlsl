// The derivative of a coordinate is worked out through whole vectors.
// dxc -T ps_6_9
#include "common.hlsli"

float4 main(Pixel p) : SV_Target {
    float4 color = 0;
    [loop] for (uint i = 0; i < uint(p.pos.x * 4); i++)
        color += tex.Sample(smp, (p.uv * table[i].zw + table[i].xy).yx / (weights[i & 7].xy + 1)); //~ derivative-in-divergent-flow
    return color;
}
