// A masked index is in range on every lane.
// dxc -T ps_6_0
#include "common.hlsli"

float4 main(Pixel p) : SV_Target {
    [branch] if (p.pos.x > edge)
        return tex.Sample(smp, p.uv + weights[uint(p.pos.y * 8) & 7].xy); //~ derivative-in-divergent-flow
    return 0;
}
