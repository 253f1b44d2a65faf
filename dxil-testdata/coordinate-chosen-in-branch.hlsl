// The coordinate is a phi inside the branch.
// dxc -T ps_6_0
#include "common.hlsli"

float4 main(Pixel p) : SV_Target {
    if (p.pos.x < edge)
        return 0;
    float2 uv = p.uv;
    [branch] switch (uint(p.pos.y * 4) & 3) {
    case 0: uv *= scale; break;
    case 1: uv += fixedUv; break;
    }
    return tex.SampleBias(smp, uv, edge, int2(1, 0), 2.0); //~ derivative-in-divergent-flow
}
