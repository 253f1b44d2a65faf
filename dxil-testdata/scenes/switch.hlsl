// Two arms of a switch sample.
// dxc -T ps_6_0
#include "scene.hlsli"

float4 faulty(Pixel p) : SV_Target {
    [branch] switch (uint(p.pos.x / 9) & 3) {
    case 0: return tex.Sample(smp, warp(p.uv));
    case 1: return table[mode];
    case 2: return detail.Sample(smp, warp(p.uv.yx) * 2);
    }
    return 0;
}

float4 correct(Pixel p) : SV_Target {
    float4 first = fetch(tex, warp(p.uv)), third = fetch(detail, warp(p.uv.yx) * 2);
    uint arm = uint(p.pos.x / 9) & 3;
    return arm == 0 ? first : arm == 1 ? table[mode] : arm == 2 ? third : 0;
}
