// Each arm samples.
// dxc -T ps_6_0
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
    [branch] if (inDisc(p.uv))
        return tex.Sample(smp, warp(p.uv));
    return detail.Sample(smp, warp(p.uv.yx) * 2);
}

float4 correct(Pixel p) : SV_Target {
    float4 inside = fetch(tex, warp(p.uv)), outside = fetch(detail, warp(p.uv.yx) * 2);
    return inDisc(p.uv) ? inside : outside;
}
