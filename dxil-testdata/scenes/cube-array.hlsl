// The fourth coordinate picks a cube, and has no gradient.
// dxc -T ps_6_0
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
    [branch] if (inDisc(p.uv))
        return probes.Sample(smp, float4(warp(p.uv) - 1, 0.5, p.uv.x > 0.4));
    return 0;
}

float4 correct(Pixel p) : SV_Target {
    float4 color = fetch(probes, float4(warp(p.uv) - 1, 0.5, p.uv.x > 0.4));
    return inDisc(p.uv) ? color : 0;
}
