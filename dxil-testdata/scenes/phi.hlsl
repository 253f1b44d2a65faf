// The coordinate is chosen inside the branch.
// dxc -T ps_6_7
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
    [branch] if (inDisc(p.uv))
        return tex.Sample(smp, warp(p.uv));
    return 0;
}

float4 correct(Pixel p) : SV_Target {
    float4 color = fetch(tex, warp(p.uv));
    return inDisc(p.uv) ? color : 0;
}

float4 level_zero(Pixel p) : SV_Target {
    return inDisc(p.uv) ? tex.SampleLevel(smp, warp(p.uv), 0) : 0;
}
