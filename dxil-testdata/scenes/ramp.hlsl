// A texture with one coordinate.
// dxc -T ps_6_0
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
    [branch] if (inDisc(p.uv))
        return ramp.Sample(smp, warp(p.uv).x * 2);
    return 0;
}

float4 correct(Pixel p) : SV_Target {
    float4 color = fetch(ramp, warp(p.uv).x * 2);
    return inDisc(p.uv) ? color : 0;
}
