// A filter of comparisons under a branch.
// dxc -T ps_6_0
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
    if (!inDisc(p.uv))
        return 0;
    float lit = 0;
    [loop] for (uint i = 0; i < count; i++)
        lit += depth.SampleCmp(shadowSmp, warp(p.uv) + table[i].xy, p.pos.z) / count;
    return lit;
}

float4 correct(Pixel p) : SV_Target {
    float lit = 0;
    [loop] for (uint i = 0; i < count; i++)
        lit += compare(warp(p.uv) + table[i].xy, p.pos.z) / count;
    return inDisc(p.uv) ? lit : 0;
}
