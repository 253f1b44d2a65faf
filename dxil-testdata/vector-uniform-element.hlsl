// One element of a vector is uniform, and the others are not.
// dxc -T ps_6_9
#include "common.hlsli"

float4 main(Pixel p) : SV_Target {
    float4 v = sin(float4(p.uv, edge, 1) * scale).wzyx;
    float4 color = v;
    [branch] if (v.y > 0.5)
        color += tex.Sample(smp, v.zw);
    [branch] if (v.z > 0.5)
        color += detail.SampleBias(smp, v.zw, 1); //~ derivative-in-divergent-flow
    return color;
}
