// One sample is the coordinate of the next.
// dxc -T ps_6_0
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
    [branch] if (!inDisc(p.uv))
        return 0;
    float2 at = warp(p.uv);
    return tex.Sample(smp, p.uv + detail.Sample(smp, at).a / 4);
}

float4 correct(Pixel p) : SV_Target {
    float2 at = warp(p.uv);
    float4 color = fetch(tex, p.uv + detail.Sample(smp, at).a / 4);
    return inDisc(p.uv) ? color : 0;
}
