// All three coordinates have a gradient.
// dxc -T ps_6_0
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
    [branch] if (inDisc(p.uv))
        return volume.Sample(smp, float3(warp(p.uv), p.uv.x * 5));
    return 0;
}

float4 correct(Pixel p) : SV_Target {
    float4 color = fetch(volume, float3(warp(p.uv), p.uv.x * 5));
    return inDisc(p.uv) ? color : 0;
}
