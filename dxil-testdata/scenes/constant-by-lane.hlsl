// Each lane indexes the constants for itself.
// dxc -T ps_6_0
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
    [branch] if (inDisc(p.uv))
        return tex.Sample(smp, p.uv * 2 + weights[uint(p.pos.y / 8) & 7].xy);
    return 0;
}

float4 correct(Pixel p) : SV_Target {
    float4 color = fetch(tex, p.uv * 2 + weights[uint(p.pos.y / 8) & 7].xy);
    return inDisc(p.uv) ? color : 0;
}
