// Lanes that are discarded stay on as helpers, and may feed a repair.
// dxc -T ps_6_6
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
    if (inStripe(p.uv.x))
        discard;
    [branch] if (inDisc(p.uv))
        return tex.Sample(smp, warp(p.uv));
    return 0;
}

float4 correct(Pixel p) : SV_Target {
    float4 color = fetch(tex, warp(p.uv));
    if (inStripe(p.uv.x))
        discard;
    return inDisc(p.uv) ? color : 0;
}
