// Two samples share their derivatives.
// dxc -T ps_6_0
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
    [branch] if (!inDisc(p.uv))
        return 0;
    float2 at = warp(p.uv);
    return tex.Sample(smp, at) * detail.Sample(smp, at);
}

float4 correct(Pixel p) : SV_Target {
    float2 at = warp(p.uv);
    float4 color = fetch(tex, at) * fetch(detail, at);
    return inDisc(p.uv) ? color : 0;
}
