// From shader model 6.9 on, the position is scaled as a vector.
// dxc -T ps_6_9
#include "common.hlsli"

float4 main(Pixel p) : SV_Target {
    uint2 tile = uint2(p.pos.xy / 32);
    float4 color = 0;
    [branch] if (table[tile.y * count + tile.x].x > 0)
        color = tex.Sample(smp, p.uv * scale); //~ derivative-assumes-aligned-quads
    return color;
}
