// The store beside the sample must stay with the lanes that took the branch.
// dxc -T ps_6_0
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
    [branch] if (inDisc(p.uv))
        results[uint(p.pos.y) * 64 + uint(p.pos.x)] = tex.Sample(smp, warp(p.uv));
    return p.pos.z;
}

float4 correct(Pixel p) : SV_Target {
    float4 color = fetch(tex, warp(p.uv));
    results[uint(p.pos.y) * 64 + uint(p.pos.x)] = inDisc(p.uv) ? color : 0;
    return p.pos.z;
}
