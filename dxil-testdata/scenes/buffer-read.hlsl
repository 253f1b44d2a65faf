// The coordinate comes from a buffer that is read in the branch.
// dxc -T ps_6_0
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
    [branch] if (inDisc(p.uv))
        return tex.Sample(smp, sin(p.uv + table[mode].xy) * 3);
    return 0;
}

float4 correct(Pixel p) : SV_Target {
    float4 color = fetch(tex, sin(p.uv + table[mode].xy) * 3);
    return inDisc(p.uv) ? color : 0;
}
