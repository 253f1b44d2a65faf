// The texture is chosen by a flat input.
// dxc -T ps_6_0
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
    [branch] if (inDisc(p.uv))
        return bindless[NonUniformResourceIndex(p.material)].Sample(smp, warp(p.uv));
    return 0;
}

float4 correct(Pixel p) : SV_Target {
    float4 color = fetch(bindless[NonUniformResourceIndex(p.material)], warp(p.uv));
    return inDisc(p.uv) ? color : 0;
}
