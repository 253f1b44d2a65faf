// Derivatives with no texture, coarse and fine.
// dxc -T ps_6_0
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
    [branch] if (!inDisc(p.uv))
        return 0;
    float2 at = warp(p.uv);
    return float4(ddx(at.x), ddy_fine(at.y), fwidth(at)) * 16;
}

float4 correct(Pixel p) : SV_Target {
    float2 at = warp(p.uv);
    float4 color = float4(ddx(at.x), ddy_fine(at.y), fwidth(at)) * 16;
    return inDisc(p.uv) ? color : 0;
}
