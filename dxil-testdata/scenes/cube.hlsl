// A cube map, on which `SampleGrad` filters differently.
// dxc -T ps_6_0
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
    [branch] if (inDisc(p.uv))
        return cube.Sample(smp, float3(warp(p.uv) - 1, 1));
    return 0;
}

float4 correct(Pixel p) : SV_Target {
    float4 color = fetch(cube, float3(warp(p.uv) - 1, 1));
    return inDisc(p.uv) ? color : 0;
}
