// A texture inside a disc, placed by a buffer that is read in the branch. This is the README's picture.
// dxc -T ps_6_0
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
    [branch] if (!inDisc(p.uv))
        return float4(0.09, 0.11, 0.16, 1);
    return tex.Sample(smp, p.uv * 0.9 + table[mode].xy);
}

float4 correct(Pixel p) : SV_Target {
    float4 color = fetch(tex, p.uv * 0.9 + table[mode].xy);
    return inDisc(p.uv) ? color : float4(0.09, 0.11, 0.16, 1);
}
