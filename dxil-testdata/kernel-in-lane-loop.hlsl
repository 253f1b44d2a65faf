// The offset changes in the loop, but it is the same for the quad, and so has no derivative.
// dxc -T ps_6_0
#include "common.hlsli"

float4 main(Pixel p) : SV_Target {
    float4 color = 0;
    [loop] for (uint i = 0; i < uint(p.pos.x * 4); i++)
        color += tex.Sample(smp, p.uv * table[i].z + table[i].xy); //~ derivative-in-divergent-flow
    return color;
}
