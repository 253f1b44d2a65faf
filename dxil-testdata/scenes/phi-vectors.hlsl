// Shader model 6.9 keeps the coordinate as a vector.
// dxc -T ps_6_9
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
    [branch] if (inDisc(p.uv))
        return tex.Sample(smp, warp(p.uv).yx);
    return 0;
}

float4 correct(Pixel p) : SV_Target {
    float4 color = fetch(tex, warp(p.uv).yx);
    return inDisc(p.uv) ? color : 0;
}
