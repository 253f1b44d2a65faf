// Two samples need one set of derivatives.
// dxc -T ps_6_0
#include "common.hlsli"

float4 main(Pixel p) : SV_Target {
    float2 uv = p.uv * scale;
    if (p.pos.x > edge)
        return tex.Sample(smp, uv) * detail.Sample(smp, uv); //~ derivative-in-divergent-flow
    return 0;
}
