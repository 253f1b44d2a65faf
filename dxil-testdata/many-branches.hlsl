// One fault among many branches that have nothing to do with it, which a folded graph leaves out.
// dxc -T ps_6_0
#include "common.hlsli"

float4 main(Pixel p) : SV_Target {
    float2 uv = p.uv * scale;
    float4 color = 0;
    [unroll] for (uint i = 0; i < 6; i++)
        [branch] if (mode & (1 << i))
            color += table[i];
    if (p.pos.x > edge)
        color *= tex.Sample(smp, uv); //~ derivative-in-divergent-flow
    [unroll] for (uint j = 6; j < 12; j++)
        [branch] if (mode & (1 << j))
            color += table[j];
    return color;
}
