// The condition holds for both values of its bool, so the derivatives in the repair's vote are 0.
// dxc -T ps_6_0 -Od
#include "common.hlsli"

float4 main(Pixel p) : SV_Target {
    float side = p.pos.x > edge;
    float4 color = 0;
    [branch] if ((uint(side * 4 + 2) & 1) == 0)
        color = tex.Sample(smp, p.uv * scale); //~ derivative-in-divergent-flow
    return color;
}
