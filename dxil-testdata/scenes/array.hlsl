// The third coordinate picks a layer, and has no gradient.
// dxc -T ps_6_0
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
    [branch] if (inDisc(p.uv))
        return layers.Sample(smp, float3(warp(p.uv), uint(p.pos.x) % 3));
    return 0;
}

float4 correct(Pixel p) : SV_Target {
    float4 color = fetch(layers, float3(warp(p.uv), uint(p.pos.x) % 3));
    return inDisc(p.uv) ? color : 0;
}
