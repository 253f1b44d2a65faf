// The texel offset and the lowest level must survive too.
// dxc -T ps_6_0
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
    [branch] if (!inDisc(p.uv))
        return 0;
    float2 at = warp(p.uv);
    return tex.SampleBias(smp, at, -0.75, int2(3, -2), 0.25);
}

float4 correct(Pixel p) : SV_Target {
    float2 at = warp(p.uv);
    float4 color = SAMPLE_BIAS(tex, at, -0.75, int2(3, -2), 0.25);
    return inDisc(p.uv) ? color : 0;
}
