// The branch is what keeps this index from being negative.
// dxc -T ps_6_0
#include "common.hlsli"

float4 main(Pixel p) : SV_Target {
    int index = int(p.pos.x * 9) - 4;
    [branch] if (index < 0)
        return 0;
    return tex.Sample(smp, p.uv + weights[min(index, 7)].xy); //~ derivative-in-divergent-flow
}
