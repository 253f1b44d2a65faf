// Tiles of an even size hold whole quads. Odd, shifted and unknown ones need not.
// dxc -T ps_6_0
#include "common.hlsli"

float4 main(Pixel p) : SV_Target {
    float4 color = 0;
    [branch] if (table[floor(p.pos.x / 24)].x > 0)
        color += tex.Sample(smp, p.uv * 2); //~ derivative-assumes-aligned-quads
    [branch] if (table[int(p.pos.y) / 6].x > 0)
        color += tex.Sample(smp, p.uv * 3); //~ derivative-assumes-aligned-quads
    [branch] if (table[uint(floor(p.pos.y)) & ~7].x > 0)
        color += QuadReadAcrossX(p.uv.x); //~ derivative-assumes-aligned-quads
    [branch] if (table[uint(p.pos.x) / 15].x > 0)
        color += tex.Sample(smp, p.uv * 4); //~ derivative-in-divergent-flow
    [branch] if (table[(uint(p.pos.x) + 1) / 16].x > 0)
        color += tex.Sample(smp, p.uv * 5); //~ derivative-in-divergent-flow
    [branch] if (table[uint(p.pos.x) / count].x > 0)
        color += tex.Sample(smp, p.uv * 6); //~ derivative-in-divergent-flow
    [branch] if (table[uint(p.pos.x) / 16 + uint(p.pos.z * 16)].x > 0)
        color += tex.Sample(smp, p.uv * 7); //~ derivative-in-divergent-flow
    return color;
}
