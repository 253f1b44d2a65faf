// The level itself is the result.
// dxc -T ps_6_0
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
    [branch] if (inDisc(p.uv))
        return tex.CalculateLevelOfDetail(smp, warp(p.uv)) / 4;
    return 0;
}

float4 correct(Pixel p) : SV_Target {
    float4 color = tex.CalculateLevelOfDetail(smp, warp(p.uv)) / 4;
    return inDisc(p.uv) ? color : 0;
}
