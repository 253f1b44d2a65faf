// A bias must reach the gradients.
// dxc -T ps_6_0
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
    [branch] if (!inDisc(p.uv))
        return 0;
    float2 at = warp(p.uv);
    return tex.SampleBias(smp, at, fixedUv.y + 1);
}

float4 correct(Pixel p) : SV_Target {
    float2 at = warp(p.uv);
    float4 color = SAMPLE_BIAS(tex, at, fixedUv.y + 1, 0, 0.0);
    return inDisc(p.uv) ? color : 0;
}
