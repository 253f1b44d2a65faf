// A lane that has returned may be the only one to want an arm, and its neighbours difference what it gets there.
// dxc -T ps_6_7
#include "common.hlsli"

float4 main(Pixel p) : SV_Target {
    if (uint(p.pos.x * 4) & 1)
        return 0;
    float2 shift;
    [branch] if (uint(p.pos.x * 4) & 2)
        shift = detail.Sample(smp, p.uv * scale).xy; //~ derivative-in-divergent-flow
    else
        shift = tex.Sample(smp, p.uv.yx * edge).zw; //~ derivative-in-divergent-flow
    return ddx_fine(shift.x) + ddy_fine(shift.y); //~ derivative-in-divergent-flow
}
