// No branch is needed to keep these indices in range.
// dxc -T ps_6_0
#include "common.hlsli"

float4 main(Pixel p) : SV_Target {
    if (p.uv.x < edge)
        return 0;
    int index = int(p.pos.x * 9) - 4;
    float2 offset = weights[clamp(index, 0, 7)].xy + weights[min(uint(index), 5)].zw;
    offset += weights[index > 2 ? 6 : 3].xz + weights[index < 1].yw;
    return tex.Sample(smp, p.uv + offset); //~ derivative-in-divergent-flow
}
