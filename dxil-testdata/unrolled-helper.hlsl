// The copies of an unrolled loop are one finding, and were not moved by the compiler.
// dxc -T ps_6_0
#include "common.hlsli"

float tap(float2 uv) {
    return depth.Sample(smp, uv); //~ derivative-in-divergent-flow
}

float main(Pixel p) : SV_Target {
    float sum = 0;
    [unroll] for (uint i = 0; i < 4; i++) {
        sum += tap(p.uv + weights[i].xy);
        if (sum > edge)
            break;
    }
    return sum;
}
