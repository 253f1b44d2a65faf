// The coordinate is chosen inside the branch, in a debug build.
// dxc -T ps_6_0 -Od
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
