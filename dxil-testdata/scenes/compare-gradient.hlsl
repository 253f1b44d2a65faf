// Shader model 6.8 has `SampleCmpGrad`.
// dxc -T ps_6_8
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
    [branch] if (inDisc(p.uv))
        return depth.SampleCmp(shadowSmp, warp(p.uv), p.pos.z);
    return 0;
}

float4 correct(Pixel p) : SV_Target {
    float4 color = compare(warp(p.uv), p.pos.z);
    return inDisc(p.uv) ? color : 0;
}
