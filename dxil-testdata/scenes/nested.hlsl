// The second branch splits what the first left of the quad.
// dxc -T ps_6_7
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
    float4 color = 0;
    [branch] if (inDisc(p.uv)) {
        color = 0.25;
        [branch] if (inStripe(p.uv.x))
            color = tex.Sample(smp, warp(p.uv));
    }
    return color;
}

float4 correct(Pixel p) : SV_Target {
    float4 color = fetch(tex, warp(p.uv));
    return !inDisc(p.uv) ? 0 : inStripe(p.uv.x) ? color : 0.25;
}
